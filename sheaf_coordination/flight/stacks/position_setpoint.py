"""Commands as a moving position setpoint, for controllers that follow only positions."""

import math

from sheaf_coordination.flight.model.motion import ZERO, Command, Odometry, Setpoint, along, towards

LEASH = 0.4
"""Metres. A drone that was held back has no more than this to make up when it is let go."""

_FRESH = 0.5
_SHORTEST_STEP, _LONGEST_STEP = 0.02, 0.2


class PositionSetpoint:
    """Starts at the measured pose, and keeps the yaw that it started with until told another."""

    def __init__(self) -> None:
        self._seen: tuple[Odometry, float] | None = None
        self._setpoint: tuple[Odometry, float] | None = None

    def observe(self, odometry: Odometry, now: float) -> None:
        """Take the drone's motion, as measured at ``now``."""
        if math.isfinite(sum(odometry.position) + sum(odometry.velocity) + odometry.yaw):
            self._seen = odometry, now

    def lead(self, command: Command, going: bool, now: float) -> Command | None:
        """The command with a setpoint and a yaw; a stop unless ``going``.

        None until it is going while the pose is known. The setpoint is made from the velocity:
        so stiff a controller would leap at a command's own, far above ``max_speed``.
        """
        here = self._here(now)
        if self._setpoint is None:
            if here is None or not going:
                return None
            self._setpoint = Odometry(here.position, ZERO, here.yaw), now
        last, then = self._setpoint
        step = min(max(now - then, 0.0), _LONGEST_STEP)
        moving = going and here is not None and math.isfinite(sum(command.velocity))
        velocity = command.velocity if moving else ZERO
        position = along(last.position, velocity, step)
        change = along(velocity, last.velocity, -1.0) if moving and step else ZERO
        acceleration = along(ZERO, change, 1 / max(step, _SHORTEST_STEP))
        yaw = command.yaw if moving and command.yaw is not None else last.yaw
        if here and moving:
            position = towards(here.position, position, LEASH)
        elif here and math.dist(here.position, position) > LEASH:
            # The estimator jumped, or the drone overshot. Flying back would be a lunge.
            position = here.position
        self._setpoint = Odometry(position, velocity, yaw), now
        return Command(velocity, yaw=yaw, setpoint=Setpoint(position, velocity, acceleration))

    def drop(self) -> None:
        """Someone else flies now, so the next setpoint starts from wherever they leave it."""
        self._setpoint = None

    def _here(self, now: float) -> Odometry | None:
        if self._seen is None or not 0.0 <= (age := now - self._seen[1]) <= _FRESH:
            return None
        return self._seen[0].after(age)
