"""The pose that a formation follows: its target's, or where a piloted leader was `trail` ago."""

import math
from bisect import bisect_left
from typing import NamedTuple

from sheaf_coordination.flight.model.motion import Odometry, Vector, along
from sheaf_coordination.telemetry.snapshots import Sighting

_TURN_OVER = 0.15  # Seconds over which the rate of turn is taken.


class Lead(NamedTuple):
    """The origin and the heading of a formation's axes, in ``map``, and how they move."""

    position: Vector
    velocity: Vector
    yaw: float = 0.0
    """Radians; zero for a shape that does not turn."""
    yaw_rate: float = 0.0


class Track:
    """The last seconds of one leader's odometry, as it was heard."""

    def __init__(self) -> None:
        self._times: list[float] = []
        self._seen: list[Odometry] = []

    def add(self, sighting: Sighting, trail: float) -> None:
        """Extend it, if this is newer, and forget what lies well over ``trail`` seconds back."""
        seen, time = sighting
        if self._times and time <= self._times[-1]:
            return
        self._times.append(time)
        self._seen.append(seen)
        if self._times[0] < time - trail - 2.0:
            old = max(bisect_left(self._times, time - trail - 1.0) - 1, 0)
            del self._times[:old], self._seen[:old]

    def lead(self, time: float, *, turns: bool) -> Lead:
        """The pose at ``time``. Beyond the track's end its motion goes on."""
        known = min(time, self._times[-1])
        seen = self._at(known)
        position = along(seen.position, seen.velocity, time - known)
        if not turns:
            return Lead(position, seen.velocity)
        rate = math.remainder(seen.yaw - self._at(known - _TURN_OVER).yaw, math.tau) / _TURN_OVER
        return Lead(position, seen.velocity, seen.yaw + rate * (time - known), rate)

    def _at(self, time: float) -> Odometry:
        index = bisect_left(self._times, time)
        if index in (0, len(self._times)):
            return self._seen[0 if index == 0 else -1]
        (start, end), (a, b) = self._times[index - 1 : index + 1], self._seen[index - 1 : index + 1]
        share = (time - start) / (end - start)
        return Odometry(
            along(a.position, along(b.position, a.position, -1.0), share),
            along(a.velocity, along(b.velocity, a.velocity, -1.0), share),
            a.yaw + share * math.remainder(b.yaw - a.yaw, math.tau),
        )
