"""What passes between an agent and its vehicle: odometry in, a command out."""

from dataclasses import dataclass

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


@dataclass(frozen=True, slots=True)
class Command:
    """A velocity in ``map``. With ``engaged`` false the vehicle is to stay where it is."""

    velocity: Vector = ZERO
    engaged: bool = False
