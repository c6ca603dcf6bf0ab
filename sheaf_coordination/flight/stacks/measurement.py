"""What a stack's state messages do not say outright: how old they are, and whether they are new."""

import math

from sheaf_coordination.flight.model.motion import Vector

_EARLIEST, _LATEST = -0.02, 1.0  # Seconds from stamp to arrival that one clock can explain.
_DISTRUST = 5.0
_REPEATS = 0.3


class StampAge:
    """The age of a measurement, by its stamp while stamps seem to be of our own clock."""

    def __init__(self, delay: float) -> None:
        """``delay`` is ``flight.odometry_delay``."""
        self._delay = delay
        self._doubted_at = -math.inf

    def age(self, stamp: float, waited: float, now: float) -> float:
        """max(stamp to arrival, delay) + waited. A driver that stamps on sending hides a delay."""
        transit = now - waited - stamp
        if not _EARLIEST <= transit <= _LATEST:
            self._doubted_at = now
        trusted = abs(now - self._doubted_at) > _DISTRUST
        return max(transit if trusted else 0.0, self._delay) + waited


class Repeats:
    """Notices a position that is sent again, bit for bit, while the vehicle plainly moves."""

    def __init__(self) -> None:
        self._first: tuple[Vector, object, float] | None = None

    def is_stale(self, position: Vector, velocity: Vector, attitude: object, now: float) -> bool:
        """Whether this position has stood for 0.3 s against a speed or a change of attitude."""
        if self._first is None or position != self._first[0]:
            self._first = position, attitude, now
        _, first_attitude, since = self._first
        moving = math.hypot(*velocity) > 0.05 or attitude != first_attitude
        return moving and now - since > _REPEATS
