"""Taking off and landing: what an autopilot offers, and a stand-in for vehicles that have none."""

import math
from typing import Protocol

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import ZERO, Odometry, Vector, limited

_CLIMB, _DESCENT = 1.0, 0.7  # m/s.
_GAIN = 1.0  # Per second. It leaves a vehicle that responds within a second little overshoot.
_THERE = 0.03
_ALOFT = 0.3  # Metres above the ground beyond which a vehicle is taken to be flying.
_PROGRESS, _PATIENCE = 0.05, 3.0  # It must gain this many metres in this many seconds.
_NO_POSE = Failure("odometry_lost", "its position is not known", "check its odometry")


class Autopilot(Protocol):
    """No call blocks. One is done when there is neither ``activity`` nor ``failure``."""

    @property
    def airborne(self) -> bool:
        """Whether it flies."""

    @property
    def activity(self) -> str | None:
        """``taking_off`` or ``landing``."""

    @property
    def failure(self) -> Failure | None:
        """Why the last of those ended badly."""

    def unready(self) -> Failure | None:
        """Why ``take_off`` would fail."""

    def take_off(self, height: float) -> None:
        """Arm, climb this many metres, and take setpoints. In the air, only the last."""

    def land(self) -> None:
        """Land where it is."""

    def cancel(self) -> None:
        """Stop taking off or landing, and hover."""


class VelocityAutopilot:
    """Climbs and descends by velocity commands. The ground is where it took off, or else z = 0."""

    def __init__(self, max_speed: float, *, simulated: bool) -> None:
        self.activity: str | None = None
        self.failure: Failure | None = None
        self._max_speed, self._simulated = max_speed, simulated
        self.here: Odometry | None = None
        self._goal: Vector | None = None
        self._ground = 0.0
        self._landed = False
        self._best, self._best_at = math.inf, 0.0

    @property
    def airborne(self) -> bool:
        """Whether it is clear of the ground."""
        here = self.here
        return not self._landed and (here is None or here.position[2] > self._ground + _ALOFT)

    @property
    def fault(self) -> Failure | None:
        """Why the vehicle would not follow the formation now."""
        if self.activity:
            return Failure(self.activity, f"it is {self.activity.replace('_', ' ')}")
        return Failure("landed", "it has landed", "run `sheaf takeoff`") if self._landed else None

    def unready(self) -> Failure | None:
        """It needs only a position."""
        return None if self.here else _NO_POSE

    def take_off(self, height: float) -> None:
        """Climb ``height`` metres, unless it is flying."""
        if self.activity == "landing":
            self.cancel()
        self.failure = self.unready()
        if self.here and not self.airborne and not self.activity:
            x, y, self._ground = self.here.position
            self._begin("taking_off", (x, y, self._ground + height))

    def land(self) -> None:
        """Descend to the ground."""
        self.failure = self.unready()
        if self.here and not self._landed:
            x, y, z = self.here.position
            self._begin("landing", (x, y, min(z, self._ground)))

    def cancel(self) -> None:
        """Leave the vehicle to its agent, which keeps station."""
        self.activity = None

    def steer(self, here: Odometry | None, now: float) -> Vector | None:
        """The velocity that replaces the agent's, in m/s, if any."""
        self.here = here
        if self._goal is None or not (self.activity or self._landed):
            return None
        if here is None:
            if self.activity:
                self.activity, self.failure = None, _NO_POSE
            return ZERO
        x, y, z = (_GAIN * (goal - at) for goal, at in zip(self._goal, here.position, strict=True))
        if self.activity:
            self._judge(abs(self._goal[2] - here.position[2]), now)
        if self._landed and not self._simulated:
            return ZERO  # A real one would fight the ground.
        return limited((x, y, min(max(z, -_DESCENT), _CLIMB)), self._max_speed)

    def _begin(self, activity: str, goal: Vector) -> None:
        self.activity, self._goal, self._landed, self._best = activity, goal, False, math.inf

    def _judge(self, left: float, now: float) -> None:
        if left < self._best - min(_PROGRESS, left / 2):
            self._best, self._best_at = left, now
        stuck = now - self._best_at > _PATIENCE
        if left < _THERE or (stuck and left < _ALOFT):
            self._landed, self.activity = self.activity == "landing", None
        elif stuck:
            way = "descending" if self.activity == "landing" else "climbing"
            cure = "check that it is armed, follows velocity commands, and has nothing in its way"
            self.failure = Failure("stuck", f"it stopped {way} {left:.1f} m short", cure)
            self.activity = None
