"""The place that a holding drone keeps."""

import math

from sheaf_coordination.flight.model.motion import ZERO, Odometry, Vector, along, dot, towards

_LEASH = 0.25  # Metres. A drone that someone else has moved has no more than this to fly back.
_STOPPED = 0.1  # m/s


class Station:
    """It lies where the drone comes to rest, and follows on a short leash if the drone is moved."""

    def __init__(self) -> None:
        self.goal: Vector | None = None
        """A new station, while the drone is on its way there."""
        self._place: Vector | None = None

    def drop(self) -> None:
        """Forget the place, because the drone is flying or someone else has it."""
        self._place = self.goal = None

    def place(self, here: Odometry, commanded: Vector, response_time: float) -> Vector | None:
        """Where to be; None while it is still braking from the ``commanded`` velocity."""
        if self.goal is not None:
            self._place = self.goal
            if math.dist(here.position, self.goal) < _LEASH / 2:
                self.goal = None
        elif self._place is None:
            if math.hypot(*commanded) < _STOPPED:
                self._place = along(here.position, here.velocity, response_time)
        else:
            # A sluggish drone is judged by where it is bound to stop.
            way, off = (
                along(ZERO, here.velocity, response_time),
                along(self._place, here.position, -1.0),
            )
            share = min(max(dot(off, way) / (dot(way, way) or 1.0), 0.0), 1.0)
            self._place = towards(along(here.position, way, share), self._place, _LEASH)
        return self._place
