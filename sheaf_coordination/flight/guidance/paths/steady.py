"""Paths that go on as the target is already moving."""

import math

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.guidance.paths.limits import JERK, Limits
from sheaf_coordination.flight.model.motion import Vector, along
from sheaf_coordination.values import number


class Line:
    """Keeps its velocity."""

    def advance(self, position: Vector, velocity: Vector, dt: float) -> tuple[Vector, Vector]:
        """The position and velocity ``dt`` seconds on."""
        return along(position, velocity, dt), velocity


class Circle:
    """Keeps its speed and turns left, or right if the radius is negative."""

    def __init__(self, radius: float) -> None:
        self.radius = number(radius, "radius")
        if abs(self.radius) < 0.01:
            raise InputError("is too small; give metres, negative to turn right", "radius")
        self._limits: Limits | None = None
        self._braking = 0.0

    def limit(self, max_speed: float, max_acceleration: float, arm: float) -> None:
        """Slow down until a drone ``arm`` metres farther out keeps well within these limits."""
        self._limits = Limits.within(max_speed, max_acceleration, arm)

    def advance(self, position: Vector, velocity: Vector, dt: float) -> tuple[Vector, Vector]:
        """The position and velocity ``dt`` seconds on."""
        speed = math.hypot(velocity[0], velocity[1])
        slowed = self._slowed(speed, dt)
        before = math.atan2(velocity[1], velocity[0])
        after = before + (speed + slowed) / 2 * dt / self.radius
        moved = (
            position[0] + self.radius * (math.sin(after) - math.sin(before)),
            position[1] - self.radius * (math.cos(after) - math.cos(before)),
            position[2] + velocity[2] * dt,
        )
        return moved, (slowed * math.cos(after), slowed * math.sin(after), velocity[2])

    def _slowed(self, speed: float, dt: float) -> float:
        if (limits := self._limits) is None:
            return speed
        radius = abs(self.radius)
        outer = 1.0 + limits.arm / radius
        cap = math.sqrt(limits.turning * radius / outer)
        if limits.arm:
            cap = min(cap, limits.speed / outer)
        excess = max(speed - cap, 0.0)
        # The braking builds up, and dies away with the excess, so acceleration has no step.
        self._braking = min(self._braking + JERK / outer * dt, limits.pushing / outer, excess)
        return speed - min(self._braking * dt, excess)
