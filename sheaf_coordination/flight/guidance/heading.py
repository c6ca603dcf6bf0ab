"""Where a drone's nose points: ``flight.yaw``."""

import math

from sheaf_coordination.flight.guidance.course import CoursePoint
from sheaf_coordination.flight.model.motion import Setpoint

_GAIN = 2.0  # rad/s for each radian of error.
_FASTEST = 1.5  # rad/s
_MOVING = 0.3  # m/s. Below this the direction of travel is mostly noise.


def nose(
    mode: str | float, setpoint: Setpoint, origin: CoursePoint | None, yaw: float
) -> tuple[float | None, float]:
    """The yaw to take, or None to keep it, and the rad/s that lead there from ``yaw``."""
    if mode == "keep":
        return None, 0.0
    if not isinstance(mode, str):
        wanted, rate = mode, 0.0
    elif mode == "formation" and origin and (origin.heading or origin.turn_rate):
        wanted, rate = origin.heading, origin.turn_rate
    else:
        motion = origin if mode == "formation" and origin else setpoint
        (vx, vy, _), (ax, ay, _) = motion.velocity, motion.acceleration
        if (speed := math.hypot(vx, vy)) < _MOVING:
            return None, 0.0
        wanted, rate = math.atan2(vy, vx), (vx * ay - vy * ax) / speed**2
    rate += _GAIN * math.remainder(wanted - yaw, math.tau)
    return math.remainder(wanted, math.tau), min(max(rate, -_FASTEST), _FASTEST)
