"""What a stack's state messages do not say outright: how old, how stale and how biased they are."""

import math

from sheaf_coordination.flight.model.motion import ZERO, Vector, along, limited

_EARLIEST, _LATEST = -0.02, 1.0  # Seconds from stamp to arrival that one clock can explain.
_DISTRUST = 5.0
_REPEATS = 0.3
_SLOWEST_CLOCK = 0.03  # The share by which a simulated autopilot's clock may run slow.
_PROMPT = 0.05
_BACKLOG = 10.0  # Seconds within which a stalled link has caught up.
_BIAS_LAG = 0.2
_MOST_BIAS = 1.0  # m/s. More is a fault, which the agent must still be able to see.
_MOST_STEP = 0.15  # Metres in one sample. More is a jump of the estimate or of its clock.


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


class Lateness:
    """By how much a sample was held up on its way, from stamps of a clock that is not ours.

    A link that stalls delivers its backlog as if it were new, and the drone then seems to jump.
    """

    def __init__(self) -> None:
        self._offset = math.inf  # The least of arrival less stamp, of late.
        self._stamp = self._arrived = self._prompt_at = -math.inf

    def of(self, stamp: float, arrived: float) -> float:
        """Seconds more than the promptest recent sample took. A clock that is set is no delay."""
        offset = min(self._offset + _SLOWEST_CLOCK * abs(arrived - self._arrived), arrived - stamp)
        late = arrived - stamp - offset
        if stamp <= self._stamp or (late > _PROMPT and arrived - self._prompt_at > _BACKLOG):
            offset, late = arrived - stamp, 0.0
        if late <= _PROMPT:
            self._prompt_at = arrived
        self._offset, self._stamp, self._arrived = offset, stamp, arrived
        return late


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


class VelocityBias:
    """b = dp/dt - v: by how much an estimator's position outruns its own velocity, in m/s.

    Corrections from GNSS move PX4's position without passing through its velocity, by some tenths
    of a m/s for seconds on end. Its position controller has no integrator, and turns that into as
    many tenths of a metre. Commands play no part in b, so allowing for it closes no new loop.
    """

    def __init__(self) -> None:
        self.value = ZERO
        self._last: tuple[Vector, Vector, float] | None = None

    def observe(self, position: Vector, velocity: Vector, stamp: float) -> None:
        """Take a finite sample, stamped in seconds by the estimator's own clock."""
        last, self._last = self._last, (position, velocity, stamp)
        if last is None or not 0.0 < (dt := stamp - last[2]) < 2 * _BIAS_LAG:
            return
        moved = along(position, last[0], -1.0)
        step = along(along(moved, velocity, -dt / 2), last[1], -dt / 2)
        if not any(moved):
            self.value = ZERO
        elif math.hypot(*step) < _MOST_STEP + _MOST_BIAS * dt:
            change = along(step, self.value, -dt)
            self.value = limited(along(self.value, change, 1 / (_BIAS_LAG + dt)), _MOST_BIAS)
