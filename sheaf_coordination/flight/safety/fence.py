"""The floor and the geofence."""

import math

from sheaf_coordination.flight.model.motion import Vector
from sheaf_coordination.flight.model.settings import FlightSettings
from sheaf_coordination.flight.safety.avoidance import Bound, stoppable_speed

_INSET = 0.05  # Aim to stop this far inside, for the error in following a command.


class Fence:
    """A box with any of its faces missing. A ground vehicle is bound only sideways."""

    def __init__(self, settings: FlightSettings, axes: int) -> None:
        self._settings = settings
        box = list(settings.geofence or (-math.inf,) * 3 + (math.inf,) * 3)
        if settings.floor is not None:
            box[2] = max(box[2], settings.floor)
        self._faces = [
            (axis, outward, box[axis + 3 * (outward > 0)])
            for axis in range(axes)
            for outward in (-1.0, 1.0)
            if math.isfinite(box[axis + 3 * (outward > 0)])
        ]

    def holds(self, position: Vector) -> bool:
        return all(out * (place - position[axis]) >= 0 for axis, out, place in self._faces)

    def bounds(self, position: Vector) -> list[Bound]:
        return [
            (
                (out * (axis == 0), out * (axis == 1), out * (axis == 2)),
                stoppable_speed(self._settings, (out * (place - position[axis]) - _INSET) / 2),
            )
            for axis, out, place in self._faces
        ]
