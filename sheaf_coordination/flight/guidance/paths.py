"""How a pinned target moves when no vehicle drives it."""

import math
from collections.abc import Sequence
from typing import Protocol

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.motion import Vector, along, limited, towards
from sheaf_coordination.plugins import Registry
from sheaf_coordination.values import flag, matrix, number


class Path(Protocol):
    """A path carries on from wherever the target is, so it can be replaced in flight."""

    def advance(self, position: Vector, velocity: Vector, dt: float) -> tuple[Vector, Vector]:
        """The position and velocity ``dt`` seconds on."""
        ...


class Line:
    """Keeps its velocity."""

    def advance(self, position: Vector, velocity: Vector, dt: float) -> tuple[Vector, Vector]:
        return along(position, velocity, dt), velocity


class Circle:
    """Keeps its speed and turns left, or right if the radius is negative."""

    def __init__(self, radius: float) -> None:
        self.radius = number(radius, "radius")
        if abs(self.radius) < 0.01:
            raise InputError("is too small; give metres, negative to turn right", "radius")

    def advance(self, position: Vector, velocity: Vector, dt: float) -> tuple[Vector, Vector]:
        speed = math.hypot(velocity[0], velocity[1])
        before = math.atan2(velocity[1], velocity[0])
        after = before + speed * dt / self.radius
        moved = (
            position[0] + self.radius * (math.sin(after) - math.sin(before)),
            position[1] - self.radius * (math.cos(after) - math.cos(before)),
            position[2] + velocity[2] * dt,
        )
        return moved, (speed * math.cos(after), speed * math.sin(after), velocity[2])


class Waypoints:
    """Visits points in turn, rounding the corners, and stops at the last unless it loops."""

    _ACCELERATION = 0.5  # Gentle, in m/s², because followers learn of a turn only after the delay.

    def __init__(self, points: Sequence[float], speed: float = 1.0, loop: bool = False) -> None:
        self.points: list[Vector] = [(x, y, z) for x, y, z in matrix(points, "points", 3).tolist()]
        self.speed = number(speed, "speed", above=0.0)
        self.loop = flag(loop, "loop")
        self._next = 0

    def advance(self, position: Vector, velocity: Vector, dt: float) -> tuple[Vector, Vector]:
        goal = self.points[self._next]
        distance = math.dist(position, goal)
        braking = math.sqrt(self._ACCELERATION * distance)
        if braking < self.speed / 2 and (self.loop or self._next + 1 < len(self.points)):
            self._next = (self._next + 1) % len(self.points)
        # Close in, a speed of one gap a second takes over from braking, and does not chatter.
        wanted = limited(along(goal, position, -1.0), min(self.speed, braking))
        after = towards(velocity, wanted, self._ACCELERATION * dt)
        return along(along(position, velocity, dt / 2), after, dt / 2), after


PATHS = Registry(
    "path",
    "sheaf_coordination.paths",
    {name.lower(): f"{__name__}:{name}" for name in ("Line", "Circle", "Waypoints")},
)
