"""The floor and the geofence."""

import math

from sheaf_coordination.flight.model.motion import Odometry, Vector
from sheaf_coordination.flight.model.settings import FlightSettings
from sheaf_coordination.flight.safety.avoidance import Bound, surface_bound

_STRAYED = 0.3  # Metres. A holding drone that is farther out was put there by someone else.


class Fence:
    """A box with any of its faces missing. A ground vehicle is bound only sideways."""

    def __init__(self, settings: FlightSettings, axes: int, ground: float = -math.inf) -> None:
        """``ground`` is the floor where the settings give none."""
        self._settings = settings
        box = list(settings.geofence or (-math.inf,) * 3 + (math.inf,) * 3)
        box[2] = max(box[2], ground if settings.floor is None else settings.floor)
        self._faces = [
            (axis, outward, box[axis + 3 * (outward > 0)])
            for axis in range(axes)
            for outward in (-1.0, 1.0)
            if math.isfinite(box[axis + 3 * (outward > 0)])
        ]

    def holds(self, position: Vector) -> bool:
        """Whether a point is inside."""
        return all(out * (place - position[axis]) >= 0 for axis, out, place in self._faces)

    def bounds(self, here: Odometry, margin: float, reach: float, *, engaged: bool) -> list[Bound]:
        """A bound for each face within ``reach``, for a position that is ``margin`` in doubt."""
        bounds = []
        for axis, out, place in self._faces:
            room = out * (place - here.position[axis]) - margin
            if room < reach:
                normal = (out * (axis == 0), out * (axis == 1), out * (axis == 2))
                strayed = not engaged and room < -_STRAYED - margin
                bound = surface_bound(self._settings, normal, room, here.velocity)
                bounds.append(Bound(normal, 0.0) if strayed else bound)
        return bounds
