"""What passes between an agent and its vehicle: odometry in, a command out."""

import math
from dataclasses import dataclass
from typing import NamedTuple

Vector = tuple[float, float, float]
"""x east, y north, z up, in the shared ``map`` frame."""

ZERO: Vector = (0.0, 0.0, 0.0)


@dataclass(frozen=True, slots=True)
class Odometry:
    """A vehicle's measured motion in ``map``. Yaw is in radians, anticlockwise from east."""

    position: Vector
    velocity: Vector = ZERO
    yaw: float = 0.0
    resets: int = 0
    """The estimator's own count of its jumps, where it keeps one."""

    def after(self, dt: float) -> "Odometry":
        """The same motion, ``dt`` seconds on."""
        return Odometry(along(self.position, self.velocity, dt), self.velocity, self.yaw)


class Setpoint(NamedTuple):
    """Where a vehicle is to be and how it is to move, in ``map``: m, m/s and m/s²."""

    position: Vector
    velocity: Vector = ZERO
    acceleration: Vector = ZERO


@dataclass(frozen=True, slots=True)
class Command:
    """A velocity in ``map``, in m/s. It is complete in itself, and zero if the pose is in doubt.

    With ``engaged`` false it only keeps the vehicle where it is.
    """

    velocity: Vector = ZERO
    engaged: bool = False
    yaw: float | None = None
    """Where the nose is to point, in radians; None leaves it alone."""
    yaw_rate: float = 0.0
    """The rad/s that take it there, for vehicles that take only a rate."""
    setpoint: "Setpoint | None" = None
    """The same for an autopilot with a position controller; None while only a velocity is safe."""
    relocating: bool = False
    """Whether a holding drone is on its way to another station."""


def along(start: Vector, direction: Vector, amount: float) -> Vector:
    """start + amount * direction. Plain floats are much quicker than NumPy at this size."""
    return (
        start[0] + amount * direction[0],
        start[1] + amount * direction[1],
        start[2] + amount * direction[2],
    )


def dot(a: Vector, b: Vector) -> float:
    """a · b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def limited(vector: Vector, longest: float) -> Vector:
    """The vector, shortened if it is longer than ``longest``."""
    length = math.hypot(*vector)
    return vector if length <= longest else along(ZERO, vector, longest / length)


def towards(start: Vector, goal: Vector, farthest: float) -> Vector:
    """The point nearest to ``goal`` that is at most ``farthest`` from ``start``."""
    distance = math.dist(start, goal)
    if distance <= farthest:
        return goal
    return along(start, along(goal, start, -1.0), farthest / distance)
