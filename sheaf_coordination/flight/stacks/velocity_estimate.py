"""A velocity for vehicles that report only where they are."""

import math
from collections import deque

from sheaf_coordination.flight.model.motion import ZERO, Vector, along

_SHORTEST = 0.05  # Seconds. Over less, jitter in the stamps would swamp the difference.
_LONGEST = 1.0


class VelocityEstimate:
    """The median, axis by axis, of the last three finite differences.

    A mean would turn an estimator's jump into a speed that explains the jump, and so hide it.
    """

    def __init__(self) -> None:
        self._last: tuple[Vector, float] = (ZERO, -math.inf)
        self._slopes = deque([ZERO] * 3, maxlen=3)

    def velocity(self, position: Vector, stamp: float) -> Vector:
        before, then = self._last
        dt = stamp - then
        if math.isfinite(sum(position)) and not 0.0 <= dt < _SHORTEST:
            if 0.0 < dt <= _LONGEST:
                self._slopes.append(along(ZERO, along(position, before, -1.0), 1 / dt))
            else:
                self._slopes.extend([ZERO] * 3)
            self._last = position, stamp
        x, y, z = (sorted(axis)[1] for axis in zip(*self._slopes, strict=True))
        return x, y, z
