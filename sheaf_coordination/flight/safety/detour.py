"""The way out of a standoff: a drone that is blocked bears right, and in the end climbs."""

import math

from sheaf_coordination.flight.model.motion import ZERO, Vector, along, dot

_ENOUGH = 0.5  # The share of the wanted motion below which a drone counts as blocked.
_BRISK = 2.0  # m/s. A drone that may go this fast is not blocked, however fast it wants to go.
_PUSHING = 0.3
_PATIENCE = 3.0  # Seconds of going round before it also tries going over.
_TURN_RATE = 3.0  # rad/s when wholly blocked.
_RETURN_RATE = 1.2  # rad/s when wholly free.
_WIDEST = 2.4  # Past a right angle, so that it can back out from between two others.


class Detour:
    """Every drone turns the same way, so two that meet part, and many form a roundabout."""

    def __init__(self) -> None:
        self._angle = self._stuck_for = 0.0

    @property
    def active(self) -> bool:
        """Whether it is still going round something."""
        return bool(self._angle or self._stuck_for)

    def turned(self, wanted: Vector) -> Vector:
        """The wanted motion, turned by as much as it has been blocked."""
        lift = max(self._stuck_for / _PATIENCE - 1, 0.0)
        if not (self._angle or lift) or not (length := math.hypot(*wanted)):
            return wanted
        x, y, z = wanted
        level = math.hypot(x, y)
        # Going straight up or down there is no right, so the two part along y instead.
        upright = level < 0.1 * length
        right = (0.0, math.copysign(1.0, z), 0.0) if upright else (y / level, -x / level, 0.0)
        ahead = along(ZERO, wanted, math.cos(self._angle))
        turned = along(ahead, right, length * math.sin(self._angle))
        # Less than the pull back down can become, so the climb is bounded and ends at the goal.
        return along(turned, (0.0, 0.0, 1.0), 0.9 * lift * min(length, 2 * _BRISK))

    def learn(self, wanted: Vector, allowed: Vector, dt: float, *, pushing: bool) -> None:
        """Widen or narrow the turn by how much of the turned motion the traffic allowed.

        One that is ``pushing`` through a crowd is content with little.
        """
        speed = math.hypot(*wanted)
        share = 1.0
        if speed > 0.01:
            share = min(
                max(
                    dot(wanted, allowed) / speed / min(speed, _PUSHING if pushing else _BRISK), 0.0
                ),
                1.0,
            )
        turning = self._angle > _WIDEST / 4
        self._stuck_for = min(
            max(self._stuck_for + (dt if turning else -dt / 2), 0.0), 2 * _PATIENCE
        )
        if share < _ENOUGH:
            self._angle = min(self._angle + _TURN_RATE * dt * (1 - share / _ENOUGH), _WIDEST)
        else:
            freedom = (share - _ENOUGH) / (1 - _ENOUGH)
            self._angle = max(self._angle - _RETURN_RATE * dt * freedom, 0.0)
