"""Whether a vehicle's odometry can be believed, and where it puts the vehicle now."""

import math

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.flight.model.settings import FlightSettings

_FARTHEST = 1e9
_SETTLE = 1.0  # Seconds of good odometry after which a fault is over.
_LATE = 0.25  # Seconds by which one sample may be held up more than the next.


class OdometryMonitor:
    def __init__(self, settings: FlightSettings) -> None:
        self.settings = settings
        self.latest: Odometry | None = None
        self._heard_at = -math.inf
        self._fault: tuple[Failure | None, float] = (None, -math.inf)

    def observe(self, odometry: Odometry, now: float) -> None:
        if not sum(map(abs, (*odometry.position, *odometry.velocity, odometry.yaw))) < _FARTHEST:
            self._fault = (Failure("odometry_not_finite", "odometry is not finite"), now)
            return
        if (last := self.latest) is not None:
            speed = max(math.hypot(*last.velocity), math.hypot(*odometry.velocity))
            explained = self.settings.max_jump + speed * (now - self._heard_at + _LATE)
            step = math.dist(last.position, odometry.position)
            if odometry.resets != last.resets:
                self._fault = (
                    Failure("pose_jump", "the estimator jumped (it reports a reset)"),
                    now,
                )
            elif step > explained:
                self._fault = (Failure("pose_jump", f"the estimator jumped by {step:.2f} m"), now)
        self.latest, self._heard_at = odometry, now

    def fault(self, now: float) -> Failure | None:
        """What is wrong."""
        if now - self._fault[1] < _SETTLE:
            return self._fault[0]
        if self.latest is None:
            return Failure("no_odometry", "no odometry yet")
        return Failure("odometry_lost", "odometry is lost") if self.is_lost(now) else None

    def is_lost(self, now: float) -> bool:
        return now - self._heard_at > self.settings.odometry_timeout

    def present(self, now: float) -> Odometry | None:
        """The latest odometry advanced to now, or None if it is lost."""
        if (last := self.latest) is None or self.is_lost(now):
            return None
        return last.after(now - self._heard_at)
