"""From a setpoint to a velocity over the ground, within the limits and clear of everything."""

import math
from collections.abc import Sequence

from sheaf_coordination.flight.model.motion import (
    ZERO,
    Odometry,
    Setpoint,
    Vector,
    along,
    dot,
    limited,
    towards,
)
from sheaf_coordination.flight.model.settings import FlightSettings
from sheaf_coordination.flight.safety.avoidance import CRAWL, Bound, nearest_within
from sheaf_coordination.flight.safety.detour import Detour

_MOST_DAMPING = 0.8  # At 1, a vehicle that is quicker than its response_time would oscillate.


class Controller:
    """v = ṗ* + τ p̈* + K (e + τ ė), for a vehicle that lags its command by τ, ``response_time``.

    Far from the setpoint the last term grows only as the root of the distance, so that the drone
    can stop there.
    """

    def __init__(self, settings: FlightSettings, *, planar: bool) -> None:
        self.settings = settings
        self.velocity = ZERO
        """The last one commanded."""
        self.avoiding = False
        self.blocked = False
        """Whether something lay across the way to its place."""
        self.unhindered = False
        """Whether the last command was just what tracking asked for."""
        self._planar = planar
        self._detour = Detour()

    def take_over(self, velocity: Vector) -> None:
        """Start from the vehicle's own velocity, so that the first command is no jump."""
        self.velocity = limited(velocity, self.settings.max_speed)

    def wanted(self, setpoint: Setpoint, here: Odometry) -> tuple[Vector, Vector]:
        """The feed-forward, and the correction to add to it."""
        settings = self.settings
        gain, lag = settings.tracking_gain, settings.response_time
        error = along(setpoint.position, here.position, -1.0)
        slip = along(setpoint.velocity, here.velocity, -1.0)
        error = along(error, slip, min(lag, _MOST_DAMPING / gain))
        feed_forward = along(setpoint.velocity, setpoint.acceleration, lag)
        if self._planar:
            error, feed_forward = (*error[:2], 0.0), (*feed_forward[:2], 0.0)
        distance = math.hypot(*error)
        return feed_forward, along(ZERO, error, distance and self._closing(distance) / distance)

    def wanted_towards(self, way: Vector, speed: float, behind: float) -> tuple[Vector, Vector]:
        """The same for a drone that goes this way round, after a place that moves at ``speed``."""
        speed = max(speed + math.copysign(self._closing(abs(behind)), behind), speed / 2)
        return ZERO, along(ZERO, way, speed / (math.hypot(*way) or 1.0))

    def _closing(self, distance: float) -> float:
        gain, braking = self.settings.tracking_gain, self.settings.braking
        linear = braking / (gain * gain)
        return (
            gain * distance if distance < linear else math.sqrt(braking * (2 * distance - linear))
        )

    def steer(
        self,
        wanted: tuple[Vector, Vector],
        bounds: Sequence[Bound],
        passing: float,
        errand: Vector | None,
        dt: float,
        *,
        pushing: bool,
    ) -> Vector:
        """The velocity to fly. It goes round whatever lies across ``errand``, the way to its place.

        ``passing`` is the most speed within the formation.
        """
        fastest, (feed_forward, correction) = self.settings.max_speed, wanted
        asked = along(feed_forward, correction, 1.0)
        allowed = free = limited(asked, fastest)
        budget = self.settings.max_acceleration * dt
        self.blocked = False
        if bounds or self._detour.active:
            # Only the motion within the formation is turned; that of the formation goes on.
            correction = along(free, feed_forward, -1.0)
            if errand is not None:
                correction = self._detour.turned(correction)
            velocity = limited(along(feed_forward, limited(correction, passing), 1.0), fastest)
            allowed = nearest_within(velocity, bounds, fastest)
            # Following at a safe distance is not being blocked: the place must lie beyond
            # something that is not itself catching up.
            self.blocked = errand is not None and any(
                min(dot(velocity, normal), dot(self.velocity, normal) + CRAWL) > most
                and dot(errand, normal) > room
                and receding < max(dot(feed_forward, normal), 0.0) + CRAWL
                for normal, most, room, receding in bounds
            )
            correction = along(velocity, feed_forward, -1.0)
            self._detour.learn(
                correction,
                along(allowed, feed_forward, -1.0) if self.blocked else correction,
                dt,
                pushing=pushing,
            )
            # Braking for what is in the way has the first call on the acceleration.
            braked = towards(self.velocity, nearest_within(self.velocity, bounds, fastest), budget)
            budget, self.velocity = max(budget - math.dist(braked, self.velocity), 0.0), braked
        self.avoiding = math.dist(allowed, free) > 1e-6
        self.velocity = towards(self.velocity, allowed, budget)
        if self._planar:
            self.velocity = (*self.velocity[:2], 0.0)
        self.unhindered = math.dist(self.velocity, asked) < 1e-6
        return self.velocity
