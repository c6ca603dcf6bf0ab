"""Whether a vehicle's odometry agrees with itself, and the best estimate that it gives."""

import math

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import ZERO, Odometry, Vector, along
from sheaf_coordination.flight.model.settings import FlightSettings

FROZEN_FOR = 0.5
"""Seconds for which a position may repeat itself, as that of a slow sensor does."""

_FARTHEST = 1e9
_SETTLE = 1.0  # Seconds of good odometry after which a fault is over.
_LATE = 0.25  # Seconds by which one sample may be held up more than the next.
_GRACE = 0.2  # Seconds in which an agent that was paused reads what has arrived.
_OUTLIERS = 3  # In a row, they are no glitch.
_NOISE_SAMPLES = 20
_SMOOTHING = 6.0  # Seconds for each metre of noise, up to one second.

_NONE_YET = Failure("no_odometry", "no odometry yet")
_LOST = Failure("odometry_lost", "odometry is lost")
_NOT_FINITE = Failure("odometry_not_finite", "odometry is not finite")
_RESET = Failure("pose_jump", "the estimator jumped (it reports a reset)")
_FROZEN = Failure("pose_frozen", "its pose is frozen", "check its position source")
_INCONSISTENT = Failure(
    "odometry_inconsistent",
    "its reported velocity does not match its change of position",
    "check its position source and twist_frame",
)


class OdometryMonitor:
    """Samples are only stored as they come, so its work goes by the agent's rate, not the sensor's.

    The position is smoothed along the reported velocity, by as much as its measured noise calls
    for. A clean one passes untouched.
    """

    def __init__(self, settings: FlightSettings) -> None:
        self.settings = settings
        self.latest: Odometry | None = None
        self.taken_at = -math.inf
        """When ``latest`` was true."""
        self.noise = 0.0
        """The standard deviation of each axis of a sample, in metres."""
        self.unchanged_for = 0.0
        """Seconds for which the reported position has been the very same."""
        self._waiting: tuple[Odometry, float] | None = None
        self._raw = Odometry(ZERO)
        self._heard_at = self._excused_until = -math.inf
        self._resets: int | None = None
        self._samples = self._outliers = 0
        self._unexplained = self._surprise = ZERO
        self._fault: tuple[Failure | None, float] = (None, -math.inf)

    def observe(self, odometry: Odometry, now: float, age: float = 0.0) -> None:
        """Keep a sample that was ``age`` seconds old on arrival."""
        if not math.hypot(*odometry.position, *odometry.velocity, odometry.yaw) < _FARTHEST:
            self._fault = (_NOT_FINITE, now)
            return
        if odometry.resets != self._resets:
            if self._resets is not None:
                self._fault, self._samples = (_RESET, now), 0
            self._resets = odometry.resets
        delay = self.settings.odometry_delay
        self._waiting, self._heard_at = (odometry, now - (age if age > delay else delay)), now

    def excuse(self, now: float) -> None:
        """The agent itself was paused, so what seems like silence may be waiting unread."""
        self._excused_until = now + _GRACE

    def forget(self) -> None:
        """So much time has passed unseen that all it knows is void."""
        self._waiting, self._heard_at, self._samples = None, -math.inf, 0

    def fuse(self) -> bool:
        """Take the newest sample into ``latest``, and say whether there was one."""
        if self._waiting is None or (self._samples and self._waiting[1] <= self.taken_at):
            return False
        (raw, time), self._waiting = self._waiting, None
        last, dt, self.taken_at = self.latest, time - self.taken_at, time
        if last is None or not self._samples:
            self._restart(raw)
            return True
        before, self._raw = self._raw, raw
        self.unchanged_for = self.unchanged_for + dt if raw.position == before.position else 0.0
        speed = math.hypot(*last.velocity)
        if self.unchanged_for > FROZEN_FOR and (self.noise > 0.01 or speed > 0.25):
            self._fault, self._samples, self.latest = (_FROZEN, self._heard_at), 1, raw
            return True
        travel = along(along(ZERO, last.velocity, dt / 2), raw.velocity, dt / 2)
        expected = along(last.position, travel, 1.0)
        step = math.dist(expected, raw.position)
        # Over a long gap the vehicle may have done anything that its speed allows.
        explained = self.settings.max_jump + 2 * self.noise + speed * (_LATE + (dt > _LATE) * dt)
        if step > explained or math.dist(raw.velocity, last.velocity) > 2 + 30 * dt:
            self._outliers += 1
            if self._outliers < _OUTLIERS:
                self.latest = last.after(dt)
                return True
            if step > explained:
                cause = f"the estimator jumped by {step:.2f} m"
                self._fault = (Failure("pose_jump", cause), self._heard_at)
            self._restart(raw)
            return True
        if not self._outliers and dt < _LATE:
            self._weigh(along(along(raw.position, before.position, -1.0), travel, -1.0), speed, dt)
        self._samples, self._outliers = self._samples + 1, 0
        gain = dt / (dt + min(_SMOOTHING * self.noise, 1.0, dt * self._samples))
        position = along(expected, along(raw.position, expected, -1.0), gain)
        self.latest = Odometry(position, raw.velocity, raw.yaw)
        return True

    def fault(self, now: float) -> Failure | None:
        """What is wrong."""
        if now - self._fault[1] < _SETTLE:
            return self._fault[0]
        if self.latest is None:
            return _NONE_YET
        return _LOST if self.is_stale(now) and now > self._excused_until else None

    def is_stale(self, now: float) -> bool:
        """Whether ``latest`` is too old to fly by."""
        return now - self._heard_at > self.settings.odometry_timeout

    def _restart(self, raw: Odometry) -> None:
        self.latest = self._raw = raw
        self._samples, self._outliers, self._unexplained = 1, 0, ZERO

    def _weigh(self, surprise: Vector, speed: float, dt: float) -> None:
        """Noise makes surprises that cancel. A wrong velocity makes ones that add up."""
        if not self.unchanged_for:
            variance = math.dist(surprise, self._surprise) ** 2 / 18
            share = 1 / min(self._samples, _NOISE_SAMPLES)
            self.noise = math.sqrt(self.noise**2 + share * (variance - self.noise**2))
        self._surprise = surprise
        self._unexplained = along(surprise, self._unexplained, 1 - dt)
        if math.hypot(*self._unexplained) > 1 + 5 * self.noise + speed / 2:
            self._fault = (_INCONSISTENT, self._heard_at)
