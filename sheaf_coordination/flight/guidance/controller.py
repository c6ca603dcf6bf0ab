"""Flies one vehicle after its reference, within the limits, and decides when it must not."""

import math

from numpy.random import Generator

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import ZERO, Odometry, Vector, along, limited, towards
from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.flight.safety.avoidance import CRAWL, Bound, nearest_within, traffic_bounds
from sheaf_coordination.flight.safety.beacons import Traffic
from sheaf_coordination.flight.safety.detour import Detour
from sheaf_coordination.flight.safety.fence import Fence
from sheaf_coordination.flight.stacks.catalogue import attachment

_SAME_PLACE = 0.2  # Metres. Estimators that each start from zero agree about this well.


def same_place(min_separation: float) -> float:
    """The distance within which two drones count as reporting one position."""
    return min(max(min_separation / 2 or _SAME_PLACE, _SAME_PLACE / 2), _SAME_PLACE)


class Controller:
    def __init__(self, config: AgentConfig, rng: Generator) -> None:
        self.traffic = Traffic(config, rng)
        self.avoiding = False
        self._detour = Detour()
        self._command = ZERO
        self.configure(config)

    def configure(self, config: AgentConfig) -> None:
        self._config = config
        self.traffic.configure(config)
        self._planar = config.stalk.span("position") is None
        self._fence = Fence(config.flight, 2 if self._planar else 3)

    def obstacle(self, here: Odometry, now: float) -> Failure | None:
        """What about this place forbids engaging."""
        settings = self._config.flight
        same = same_place(settings.min_separation)
        for other, heard_at in self.traffic.drones(now):
            fresh = now - heard_at < settings.neighbour_timeout
            if fresh and math.dist(other.position, here.position) < same:
                cause = f"{other.name} reports the same position"
                return Failure("same_position", cause, "give each vehicle its own origin")
        if self._config.auto_engage or self._config.vehicle is None:
            return None
        # Flying up to the floor, or to the formation, would be a take-off.
        if not self._fence.holds(here.position):
            cause = "it is below the floor or outside the geofence"
            return Failure("outside_fence", cause, "fly it inside first")
        if settings.floor is None and not self._planar:
            ground = attachment(self._config.name, self._config.vehicle).origin[2]
            if abs(here.position[2] - ground) < _SAME_PLACE:
                cure = "take off first, or set flight.floor"
                return Failure("on_ground", "it seems to be on the ground", cure)
        return None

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
        settings, fastest = self._config.flight, self._config.flight.max_speed
        error = along(reference, here.position, -1.0)
        wanted = limited(along(feed_forward, error, settings.tracking_gain), fastest)
        # Only the motion within the formation is turned; that of the formation goes on.
        correction = self._detour.turned(along(wanted, feed_forward, -1.0))
        velocity = limited(along(feed_forward, correction, 1.0), fastest)
        correction = along(velocity, feed_forward, -1.0)
        traffic, passing = self._traffic_bounds(here, math.hypot(*velocity), now)
        allowed = velocity
        if traffic:
            correction = limited(correction, passing)
            velocity = along(feed_forward, correction, 1.0)
            allowed = nearest_within(velocity, traffic, fastest)
        self._detour.learn(correction, along(allowed, feed_forward, -1.0), dt)
        self.avoiding = math.dist(allowed, wanted) > 1e-9
        if fence := self._fence.bounds(here.position):
            allowed = nearest_within(velocity, traffic + fence, fastest)
        # Braking for what is in the way has the first call on the acceleration, turning the rest.
        budget = settings.max_acceleration * dt
        braked = towards(
            self._command, nearest_within(self._command, traffic + fence, fastest), budget
        )
        self._command = towards(
            braked, allowed, max(budget - math.dist(braked, self._command), 0.0)
        )
        if self._planar:
            self._command = (self._command[0], self._command[1], 0.0)
        return self._command

    def _traffic_bounds(
        self, here: Odometry, speed: float, now: float
    ) -> tuple[list[Bound], float]:
        config, drones = self._config, self.traffic.drones(now)
        if not config.flight.min_separation:
            return [], math.inf
        # Backing off from one drone must not carry it into another that was too far to matter.
        speed = max(speed, math.hypot(*self._command), CRAWL)
        bounds, passing = traffic_bounds(config, here.position, speed, drones, now)
        if self._planar:
            bounds = [_level(normal, most) for normal, most in bounds if abs(normal[2]) < 0.99]
        return bounds, passing


def _level(normal: Vector, most: float) -> Bound:
    """The same bound for a vehicle that cannot climb."""
    length = math.hypot(normal[0], normal[1])
    return (normal[0] / length, normal[1] / length, 0.0), most / length
