"""A route that says when the target is where."""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.guidance.paths.limits import Limits
from sheaf_coordination.flight.guidance.paths.pace import was_moved
from sheaf_coordination.flight.model.motion import ZERO, Vector, along
from sheaf_coordination.values import Array, matrix, vector

_JOINING_SPEED = 1.0  # The most m/s that making up a distance from the route adds.


class Timed:
    """Is at each point at its time, on the cubic spline that starts and ends at rest.

    It never slows for its followers. A target that is elsewhere flies gently to the first point,
    and the clock starts there. ``progress`` is the seconds since then.
    """

    def __init__(self, times: Sequence[float], points: Sequence[float]) -> None:
        places = matrix(points, "points", 3)
        clock = vector(times, "times", len(places))
        if len(clock) < 2 or (np.diff(clock) < 1e-3).any():
            raise InputError("give two or more, each at least 0.001 s after the last", "times")
        self.times: list[float] = (clock - clock[0]).tolist()
        self.points: list[Vector] = [(x, y, z) for x, y, z in places.tolist()]
        self._velocities = [(x, y, z) for x, y, z in _knot_velocities(clock, places).tolist()]
        self._time = 0.0  # Negative on the way to the first point.
        self._last: Vector | None = None
        self._joining = (0.0, 1.0, ZERO, ZERO)  # Since when, for how long, and the two errors.

    @property
    def progress(self) -> float:
        """Seconds along the route. Setting it resumes the route there."""
        return min(max(self._time, 0.0), self.times[-1])

    @progress.setter
    def progress(self, value: float) -> None:
        self._time, self._last = max(value, 0.0) if math.isfinite(value) else 0.0, None

    def at(self, time: float) -> tuple[Vector, Vector]:
        """The route's position and velocity, ``time`` seconds after its first point."""
        if not 0.0 < time < self.times[-1]:
            return self.points[0 if time <= 0.0 else -1], ZERO
        k = bisect_right(self.times, time) - 1
        span = self.times[k + 1] - self.times[k]
        x = (time - self.times[k]) / span
        y, step = 1.0 - x, along(self.points[k + 1], self.points[k], -1.0)
        position, velocity = self.points[k], ZERO
        for part, share, slope in (
            (step, x * x * (3 - 2 * x), 6 * x * y / span),
            (self._velocities[k], span * x * y * y, y * (1 - 3 * x)),
            (self._velocities[k + 1], -span * x * x * y, x * (3 * x - 2)),
        ):
            position, velocity = along(position, part, share), along(velocity, part, slope)
        return position, velocity

    def advance(self, position: Vector, velocity: Vector, dt: float) -> tuple[Vector, Vector]:
        """The position and velocity ``dt`` seconds on."""
        if self._last is None or was_moved(position, self._last):
            self._join(position, velocity)
        self._time += dt
        position, velocity = self.at(self._time)
        since, span, gap, drift = self._joining
        if (x := (self._time - since) / span) < 1.0:
            # Quintics that take each error to zero, with no acceleration at either end.
            y = 1.0 - x
            for part, share, slope in (
                (gap, y**3 * (1 + 3 * x + 6 * x * x), -30 * (x * y) ** 2 / span),
                (drift, span * x * y**3 * (1 + 3 * x), y * y * (1 + 2 * x - 15 * x * x)),
            ):
                position, velocity = along(position, part, share), along(velocity, part, slope)
        self._last = position
        return position, velocity

    def _join(self, position: Vector, velocity: Vector) -> None:
        self._time = self.progress
        there, moving = self.at(self._time)
        gap, drift = along(position, there, -1.0), along(velocity, moving, -1.0)
        distance, speed = math.hypot(*gap), math.hypot(*drift)
        span = max(
            1.875 * distance / _JOINING_SPEED,
            math.sqrt(5.8 * distance / Limits.pushing) + 2.0 * speed / Limits.pushing,
            1e-9,
        )
        if not self._time:
            self._time = -span
        self._joining = (self._time, span, gap, drift)


def _knot_velocities(times: Array, points: Array) -> Array:
    """Those that make acceleration continuous, by the Thomas algorithm. The ends are at rest."""
    spans = np.diff(times).tolist()
    slopes = np.diff(points, axis=0) / np.diff(times)[:, None]
    velocities, carried = np.zeros_like(points), [0.0] * len(points)
    for k in range(1, len(points) - 1):
        before, after = spans[k - 1], spans[k]
        pivot = 2 * (before + after) - after * carried[k - 1]
        pull = 3 * (after * slopes[k - 1] + before * slopes[k])
        velocities[k], carried[k] = (pull - after * velocities[k - 1]) / pivot, before / pivot
    for k in reversed(range(1, len(points) - 1)):
        velocities[k] -= carried[k] * velocities[k + 1]
    return velocities
