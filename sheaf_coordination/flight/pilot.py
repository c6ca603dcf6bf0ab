"""Flies one vehicle after its reference, within the limits, and decides when it must not."""

import math

from numpy.random import Generator

from sheaf_coordination.flight.avoidance import nearest_within, sidestep, traffic_bounds
from sheaf_coordination.flight.beacons import Traffic
from sheaf_coordination.flight.fence import Fence
from sheaf_coordination.flight.motion import ZERO, Odometry, Vector, along, limited, towards
from sheaf_coordination.flight.settings import AgentConfig

_SAME_PLACE = 0.2  # Metres. Estimators that each start from zero agree about this well.


class Pilot:
    def __init__(self, config: AgentConfig, rng: Generator) -> None:
        self.traffic = Traffic(config, rng)
        self.avoiding = False
        self._command = ZERO
        self.configure(config)

    def configure(self, config: AgentConfig) -> None:
        self._config = self.traffic.config = config
        self.traffic.radio.settings = config.link
        self._planar = config.stalk.span("position") is None
        self._fence = Fence(config.flight, 2 if self._planar else 3)

    def obstacle(self, here: Odometry, now: float) -> str:
        """What about this place forbids engaging, or an empty string."""
        settings = self._config.flight
        same = min(_SAME_PLACE, settings.min_separation / 2) or _SAME_PLACE
        for other, silence in self.traffic.drones(now):
            fresh = silence < settings.neighbour_timeout
            if fresh and math.dist(other.position, here.position) < same:
                return f"{other.name} reports the same position; give each vehicle its own origin"
        # Flying up to the floor would be a take-off.
        if not self._config.auto_engage and not self._fence.holds(here.position):
            return "it is below the floor or outside the geofence; fly it inside first"
        return ""

    def take_over(self, here: Odometry) -> None:
        """Start from the vehicle's own velocity, so that the first command is no jump."""
        self._command = limited(here.velocity, self._config.flight.max_speed)

    def leash(self, reference: Vector, here: Odometry) -> Vector:
        """The reference, kept no farther off than it takes to ask for full speed."""
        settings = self._config.flight
        return towards(here.position, reference, settings.max_speed / settings.tracking_gain)

    def steer(
        self, reference: Vector, feed_forward: Vector, here: Odometry, now: float, dt: float
    ) -> Vector:
        config, settings = self._config, self._config.flight
        error = along(reference, here.position, -1.0)
        velocity = limited(along(feed_forward, error, settings.tracking_gain), settings.max_speed)
        drones = self.traffic.drones(now)
        bounds = []
        if settings.min_separation > 0:
            # Going round one drone can add to the speed, which must not reach an ignored one.
            speed = min(settings.max_speed, 1.5 * math.hypot(*velocity) + 0.5)
            bounds = traffic_bounds(
                config.name, here.position, speed, drones, settings, config.link
            )
            if self._planar:
                bounds = [_level(normal, most) for normal, most in bounds if abs(normal[2]) < 0.99]
        wanted = velocity
        if bounds:
            velocity = sidestep(velocity, bounds)
        bounds += self._fence.bounds(here.position)
        if bounds:
            velocity = nearest_within(velocity, bounds, settings.max_speed)
        self.avoiding = velocity != wanted
        self._command = towards(self._command, velocity, settings.max_acceleration * dt)
        if self._planar:
            self._command = (self._command[0], self._command[1], 0.0)
        return self._command


def _level(normal: Vector, most: float) -> tuple[Vector, float]:
    """The same bound for a vehicle that cannot climb."""
    length = math.hypot(normal[0], normal[1])
    return (normal[0] / length, normal[1] / length, 0.0), most / length
