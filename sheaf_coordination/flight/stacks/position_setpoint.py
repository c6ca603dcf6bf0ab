"""Velocity commands as a moving position setpoint, for controllers that follow only positions."""

import math

from sheaf_coordination.flight.model.motion import ZERO, Command, Odometry, along, towards

LEASH = 0.4
"""Metres. A drone that was held back has no more than this to make up when it is let go."""

_FRESH = 0.5
_LONGEST_STEP = 0.2


class PositionSetpoint:
    """Starts at the measured pose, and keeps the yaw that it started with."""

    def __init__(self) -> None:
        self._seen: tuple[Odometry, float] | None = None
        self._setpoint: tuple[Odometry, float] | None = None

    @property
    def leading(self) -> bool:
        return self._setpoint is not None

    def observe(self, odometry: Odometry, now: float) -> None:
        if math.isfinite(sum(odometry.position) + sum(odometry.velocity) + odometry.yaw):
            self._seen = odometry, now

    def lead(self, command: Command, now: float) -> Odometry | None:
        """The next setpoint. None until a command is engaged while the pose is known."""
        here = self._here(now)
        if self._setpoint is None:
            if here is None or not command.engaged:
                return None
            self._setpoint = here, now
        last, then = self._setpoint
        moving = command.engaged and here is not None and math.isfinite(sum(command.velocity))
        velocity = command.velocity if moving else ZERO
        position = along(last.position, velocity, min(max(now - then, 0.0), _LONGEST_STEP))
        if here and moving:
            position = towards(here.position, position, LEASH)
        elif here and math.dist(here.position, position) > LEASH:
            # The estimator jumped, or the drone overshot. Flying back would be a lunge.
            position = here.position
        self._setpoint = Odometry(position, velocity, last.yaw), now
        return self._setpoint[0]

    def drop(self) -> None:
        """Someone else flies now, so the next setpoint starts from wherever they leave it."""
        self._setpoint = None

    def _here(self, now: float) -> Odometry | None:
        if self._seen is None or not 0.0 <= (age := now - self._seen[1]) <= _FRESH:
            return None
        return self._seen[0].after(age)
