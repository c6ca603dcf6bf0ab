"""An obstacle: an upright prism on a rectangle with rounded corners."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sheaf_coordination.flight.model.motion import ZERO, Vector

ENDLESS = 1e9
"""The height of a cylinder with no top, and the depth of every cylinder."""


class Obstacle(NamedTuple):
    """A cylinder has only a ``radius``, and a box only half sides. Metres, in ``map``."""

    x: float
    y: float
    half_x: float
    half_y: float
    radius: float
    bottom: float
    top: float
    yaw: float = 0.0
    velocity: Vector = ZERO

    @classmethod
    def cylinder(cls, x: float, y: float, radius: float, top: float = ENDLESS) -> "Obstacle":
        """One that stands on the ground."""
        return cls(x, y, 0.0, 0.0, radius, -ENDLESS, top)

    @classmethod
    def box(cls, corners: Sequence[float]) -> "Obstacle":
        """From x, y, z of its lowest corner, then of its highest."""
        west, south, bottom, east, north, top = corners
        halves = (east - west) / 2, (north - south) / 2
        return cls(west + halves[0], south + halves[1], *halves, 0.0, bottom, top)

    def is_finite(self) -> bool:
        """Whether its numbers can be worked with."""
        return math.hypot(*self[:8]) < 10 * ENDLESS

    def after(self, dt: float) -> "Obstacle":
        """Where a moving one is ``dt`` seconds on."""
        x, y, z = (speed * dt for speed in self.velocity)
        return self._replace(x=self.x + x, y=self.y + y, bottom=self.bottom + z, top=self.top + z)

    def gap(self, point: Vector) -> tuple[float, Vector]:
        """The distance from a point, negative inside, and the unit direction into the obstacle."""
        x, y, half_x, half_y, radius, bottom, top, yaw, _ = self
        x, y, cos, sin = point[0] - x, point[1] - y, 1.0, 0.0
        if yaw:
            cos, sin = math.cos(yaw), math.sin(yaw)
            x, y = cos * x + sin * y, cos * y - sin * x
        over_x, over_y = abs(x) - half_x, abs(y) - half_y
        if over_x > 0 or over_y > 0:
            over_x, over_y = max(over_x, 0.0), max(over_y, 0.0)
            level = math.hypot(over_x, over_y)
            over_x, over_y = over_x / level, over_y / level
        else:
            level = max(over_x, over_y)
            over_x, over_y = float(over_x >= over_y), float(over_x < over_y)
        level -= radius
        x, y = -math.copysign(over_x, x), -math.copysign(over_y, y)
        x, y = cos * x - sin * y, sin * x + cos * y
        height, up = max((point[2] - top, -1.0), (bottom - point[2], 1.0))
        if height > 0 and level > 0:
            distance = math.hypot(level, height)
            return distance, (x * level / distance, y * level / distance, up * height / distance)
        return (level, (x, y, 0.0)) if level > height else (height, (0.0, 0.0, up))

    def extent(self) -> tuple[float, float]:
        """Half the sides of the smallest box along the axes of ``map`` that holds it."""
        cos, sin = abs(math.cos(self.yaw)), abs(math.sin(self.yaw))
        return (
            cos * self.half_x + sin * self.half_y + self.radius,
            sin * self.half_x + cos * self.half_y + self.radius,
        )
