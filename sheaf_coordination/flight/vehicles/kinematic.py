"""Three kinematic vehicles. Speeds are m/s, accelerations m/s², turn rates rad/s."""

import math

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.motion import ZERO, Odometry, Vector, along, limited
from sheaf_coordination.values import number


class _Multirotor:
    """Its nose turns at the commanded rate, wherever it is going."""

    _yaw_rate = 0.0

    def turn(self, yaw_rate: float) -> None:
        """Take the rad/s for the steps to come."""
        self._yaw_rate = yaw_rate

    def _yaw(self, before: float, dt: float) -> float:
        return math.remainder(before + self._yaw_rate * dt, math.tau) if self._yaw_rate else before


class SingleIntegrator(_Multirotor):
    """Moves at the commanded velocity at once."""

    def __init__(self, start: Odometry) -> None:
        self._now = start

    def step(self, velocity: Vector, dt: float) -> Odometry:
        """Follow a velocity for ``dt`` seconds."""
        position = along(self._now.position, velocity, dt)
        self._now = Odometry(position, velocity, self._yaw(self._now.yaw, dt))
        return self._now


class DoubleIntegrator(_Multirotor):
    """Approaches the commanded velocity with a time constant, within both limits."""

    def __init__(
        self,
        start: Odometry,
        max_speed: float = 15.0,
        max_acceleration: float = 6.0,
        time_constant: float = 0.15,
    ) -> None:
        self._now = start
        self._max_speed = number(max_speed, "max_speed", above=0.0)
        self._max_acceleration = number(max_acceleration, "max_acceleration", above=0.0)
        self._time_constant = number(time_constant, "time_constant", above=0.0)

    def step(self, velocity: Vector, dt: float) -> Odometry:
        """Follow a velocity for ``dt`` seconds."""
        (x, y, z), (a, b, c) = self._now.position, self._now.velocity
        u, v, w = limited(velocity, self._max_speed)
        u, v, w, share = u - a, v - b, w - c, -math.expm1(-dt / self._time_constant)
        if (lagging := math.hypot(u, v, w)) * share > self._max_acceleration * dt:
            share = self._max_acceleration * dt / lagging
        u, v, w = share * u, share * v, share * w
        position = x + dt * (a + u / 2), y + dt * (b + v / 2), z + dt * (c + w / 2)
        self._now = Odometry(position, (a + u, b + v, c + w), self._yaw(self._now.yaw, dt))
        return self._now


class FixedWing:
    """Flies along its nose and cannot stop: told to, it circles."""

    def __init__(
        self,
        start: Odometry,
        min_speed: float = 1.0,
        max_speed: float = 15.0,
        max_turn_rate: float = 1.5,
        max_climb_rate: float = 2.0,
    ) -> None:
        self._now = start
        self._min_speed = number(min_speed, "min_speed", at_least=0.0)
        self._max_speed = number(max_speed, "max_speed", above=0.0)
        self._max_turn_rate = number(max_turn_rate, "max_turn_rate", above=0.0)
        self._max_climb_rate = number(max_climb_rate, "max_climb_rate", above=0.0)
        if self._min_speed > self._max_speed:
            raise InputError("is above max_speed; lower it", "min_speed")

    def step(self, velocity: Vector, dt: float) -> Odometry:
        """Follow a velocity for ``dt`` seconds."""
        before = self._now.yaw
        heading = before + math.pi / 2 if velocity == ZERO else math.atan2(velocity[1], velocity[0])
        yaw = _turned(before, heading, self._max_turn_rate * dt)
        forward = velocity[0] * math.cos(yaw) + velocity[1] * math.sin(yaw)
        speed = min(max(forward, self._min_speed), self._max_speed)
        climb = min(max(velocity[2], -self._max_climb_rate), self._max_climb_rate)
        flown = (speed * math.cos(yaw), speed * math.sin(yaw), climb)
        self._now = Odometry(along(self._now.position, flown, dt), flown, yaw)
        return self._now


def _turned(yaw: float, heading: float, most: float) -> float:
    turn = math.remainder(heading - yaw, math.tau)
    return math.remainder(yaw + min(max(turn, -most), most), math.tau)
