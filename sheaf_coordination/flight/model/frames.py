"""Frame conversions, on plain floats. Quaternions are x, y, z, w and turn body into world axes."""

import math
from dataclasses import dataclass

from sheaf_coordination.flight.model.motion import ZERO, Odometry, Vector, along

Quaternion = tuple[float, float, float, float]

UNKNOWN: Vector = (math.nan, math.nan, math.nan)


def rotate_z(vector: Vector, yaw: float) -> Vector:
    """The vector turned anticlockwise about z by ``yaw`` radians."""
    if not math.isfinite(yaw):
        return UNKNOWN
    cos, sin = math.cos(yaw), math.sin(yaw)
    return cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1], vector[2]


def yaw_quaternion(yaw: float) -> Quaternion:
    """A turn about z."""
    return 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)


def quaternion_yaw(x: float, y: float, z: float, w: float) -> float:
    """Where the nose points, seen from above. NaN if the four numbers are no rotation."""
    if not 0.0 < x * x + y * y + z * z + w * w < math.inf:
        return math.nan
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def rotate(vector: Vector, attitude: Quaternion) -> Vector:
    """From body axes to the world's: v + 2(w q × v + q × (q × v))/‖q‖²."""
    x, y, z, w = attitude
    norm = x * x + y * y + z * z + w * w
    if not 0.0 < norm < math.inf:
        return UNKNOWN
    a, b, c = vector
    scale = 2 / norm
    i, j, k = scale * (y * c - z * b), scale * (z * a - x * c), scale * (x * b - y * a)
    return a + w * i + y * k - z * j, b + w * j + z * i - x * k, c + w * k + x * j - y * i


def unrotate(vector: Vector, attitude: Quaternion) -> Vector:
    """From the world's axes to the body's."""
    x, y, z, w = attitude
    return rotate(vector, (x, y, z, -w))


def swap_ned_enu(vector: Vector) -> Vector:
    """North, east, down to east, north, up, and back."""
    return vector[1], vector[0], -vector[2]


def heading_yaw(heading: float) -> float:
    """A heading, clockwise from north, as a yaw, anticlockwise from east; and back."""
    return math.remainder(math.pi / 2 - heading, math.tau)


@dataclass(frozen=True, slots=True)
class LocalFrame:
    """A vehicle's own z-up frame: p_map = origin + Rz(yaw_offset) p_local."""

    origin: Vector = ZERO
    yaw_offset: float = 0.0

    def to_map(self, position: Vector, velocity: Vector, yaw: float, resets: int = 0) -> Odometry:
        """A vehicle's own report, in ``map``."""
        if turn := self.yaw_offset:
            position, velocity = rotate_z(position, turn), rotate_z(velocity, turn)
            yaw = math.remainder(yaw + turn, math.tau)
        return Odometry(along(self.origin, position, 1.0), velocity, yaw, resets)

    def point_from_map(self, position: Vector) -> Vector:
        """A point of ``map``, in the vehicle's frame."""
        return self.from_map(along(position, self.origin, -1.0))

    def from_map(self, velocity: Vector) -> Vector:
        """A direction in ``map``, in the vehicle's frame."""
        return rotate_z(velocity, -self.yaw_offset) if self.yaw_offset else velocity
