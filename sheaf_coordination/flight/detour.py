"""The way out of a standoff: a drone that is blocked bears right until it is not."""

import math

from sheaf_coordination.flight.motion import ZERO, Vector, along, dot

_ENOUGH = 0.5  # The share of the wanted motion below which a drone counts as blocked.
_TURN_RATE = 3.0  # rad/s when wholly blocked.
_RETURN_RATE = 1.2  # rad/s when wholly free.
_WIDEST = 2.4  # Past a right angle, so that it can back out from between two others.


class Detour:
    """Every drone turns the same way, so two that meet part, and many form a roundabout."""

    def __init__(self) -> None:
        self._angle = 0.0

    def turned(self, wanted: Vector) -> Vector:
        if not self._angle or not (length := math.hypot(*wanted)):
            return wanted
        x, y, z = wanted
        level = math.hypot(x, y)
        # Going straight up or down there is no right, so the two part along y instead.
        upright = level < 0.1 * length
        right = (0.0, math.copysign(1.0, z), 0.0) if upright else (y / level, -x / level, 0.0)
        ahead = along(ZERO, wanted, math.cos(self._angle))
        return along(ahead, right, length * math.sin(self._angle))

    def learn(self, wanted: Vector, allowed: Vector, dt: float) -> None:
        """Widen or narrow the turn by how much of the turned motion the traffic allowed."""
        square = dot(wanted, wanted)
        share = min(max(dot(wanted, allowed) / square, 0.0), 1.0) if square > 1e-4 else 1.0
        if share < _ENOUGH:
            self._angle = min(self._angle + _TURN_RATE * dt * (1 - share / _ENOUGH), _WIDEST)
        else:
            freedom = (share - _ENOUGH) / (1 - _ENOUGH)
            self._angle = max(self._angle - _RETURN_RATE * dt * freedom, 0.0)
