"""One drone among obstacles: the bounds that keep it clear, and its way round them."""

import math
from collections.abc import Callable

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import (
    ZERO,
    Odometry,
    Setpoint,
    Vector,
    along,
    dot,
    towards,
)
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.flight.obstacles.map import ObstacleMap
from sheaf_coordination.flight.obstacles.planner import Planner, load_search
from sheaf_coordination.flight.safety.avoidance import Bound, surface_bound

LOOK_AHEAD = 2.0
"""Seconds. A drone plans for where its place will be by then."""

_REPLAN = 0.3  # Seconds between plans.
_HORIZON = 60.0  # Metres. A goal that is farther is approached in stages.
_BERTHS = (0.3, 0.08)  # Metres beyond the clearance: a comfortable way, or failing that, any.
_REACHED = 0.4  # Metres from a corner at which it turns for the next.
_MOVING = 0.3  # m/s. Faster obstacles are dodged, and not planned round.
_HOPELESS = 3.0  # Seconds without a way, after which it says so.
_BEHIND = 8.0  # Metres from its place at which it asks the fleet to wait,
_CAUGHT_UP = 3.0  # and of way left at which it lets it go on.
_RESUMING = 3.0  # Seconds that a fleet is given to be under way again after a wait.

_NO_WAY = Failure(
    "no_way", "it has no way through the obstacles", "move the route or them, or lower clearance"
)


class Navigator:
    """A drone that is off its place for an obstacle is no faulty drone, and may ask for time."""

    def __init__(self, config: AgentConfig) -> None:
        self.map = ObstacleMap()
        self.behind = False
        """Whether the fleet should wait for it."""
        self.failure: Failure | None = None
        self._way: list[Vector] = []
        self._lead, self._onward = 0.0, ZERO
        self.waited_at = -math.inf
        """When the fleet was last known to be waiting, for any drone."""
        self._planned_at = self._hopeful_at = self._hindered_at = -math.inf
        self.configure(config)

    def configure(self, config: AgentConfig) -> None:
        """Take on a new slice."""
        self._settings = config.flight
        self._planar = config.stalk.span("position") is None
        self.map.replace(config.obstacles)
        if config.obstacles:
            load_search()

    def bounds(self, here: Odometry, margin: float, reach: float, now: float) -> list[Bound]:
        """A bound for each obstacle within ``reach``, for a position ``margin`` in doubt."""
        settings, bounds = self._settings, []
        keep = settings.clearance + margin
        for obstacle in self.map.near(here.position, here.position, reach + keep, now):
            distance, normal = obstacle.gap(here.position)
            coming = -dot(obstacle.velocity, normal)
            if distance - keep < reach + 3 * coming:
                room = distance - keep - max(coming, 0.0) * (settings.latency + settings.reaction)
                bound = surface_bound(settings, normal, room, here.velocity, max(coming, 0.0))
                moves = math.hypot(*obstacle.velocity) > _MOVING
                bounds.append(bound._replace(room=room) if moves else bound)
        return bounds

    def is_blocked(self, at: Vector, z: float, now: float) -> bool:
        """Whether one is within half the clearance of a take-off or a landing to this height."""
        margin = self._settings.clearance / 2
        low, high = min(at[2], z) + margin, max(at[2], z) + margin
        return any(
            each.gap((at[0], at[1], min(max(low, each.bottom), each.top)))[0] < margin
            for each in self.map.near(at, at, margin, now)
            if each.top > low and each.bottom < high
        )

    def rest(self) -> None:
        """It is going nowhere."""
        self._way, self.behind, self.failure = [], False, None
        self._planned_at = self._hopeful_at = -math.inf

    def detour(
        self, setpoint: Setpoint, here: Odometry, allowed: Callable[[Vector], bool], now: float
    ) -> tuple[Vector, float] | None:
        """The next corner, and the metres by which it is behind; None while the way is straight."""
        position = here.position
        # A place that stops short of a wall for a wait must not call the drone back to that side.
        if now - self.waited_at > _RESUMING:
            self._onward = setpoint.velocity
        if now - self._planned_at >= _REPLAN:
            if self._planned_at == -math.inf:
                self._hopeful_at = now
            self._planned_at = now
            self._plan(setpoint.position, position, allowed, now)
        way = self._way
        while len(way) > 1 and math.dist(position, way[0]) < _REACHED:
            del way[0]
        left = off = math.dist(position[: 3 - self._planar], setpoint.position[: 3 - self._planar])
        if way:
            self._hindered_at = now
            late = math.hypot(*setpoint.velocity) * (self._lead - (now - self._planned_at))
            left = sum(map(math.dist, [position, *way], way)) - late
        hindered = now - self._hindered_at < 5 * LOOK_AHEAD and not self.failure
        # A fleet that stopped as soon as the way was long would stand in the doorway.
        self.behind = hindered and left > _CAUGHT_UP and (self.behind or off > _BEHIND)
        return (way[0], left) if way else None

    def _plan(
        self, place: Vector, position: Vector, allowed: Callable[[Vector], bool], now: float
    ) -> None:
        velocity = self._onward
        if self._planar:
            place, velocity = (*place[:2], position[2]), (*velocity[:2], 0.0)
        place = towards(position, place, _HORIZON)
        clearance = self._settings.clearance

        def near(a: Vector, b: Vector) -> list[Obstacle]:
            found = self.map.near(a, b, 1.1 * (clearance + _BERTHS[0]), now)
            return [o for o in found if o.velocity == ZERO or math.hypot(*o.velocity) < _MOVING]

        way: list[Vector] | None = None
        for berth in _BERTHS:
            planner = Planner(near, clearance + berth, allowed)
            start, goal = planner.outside(position), self._goal(planner, place, velocity)
            if start is None or goal is None:
                continue
            if planner.is_free(start, goal) and planner.is_free(
                start, planner.outside(place) or goal
            ):
                way = []
                break
            if (way := planner.way(start, goal)) is not None:
                break
        if way is None and start and goal and not self._planar:
            way = planner.way_over(start, goal)
        if way is not None:
            self._hopeful_at = now
        self._way = way or []
        self.failure = _NO_WAY if now - self._hopeful_at > _HOPELESS else None

    def _goal(self, planner: Planner, place: Vector, velocity: Vector) -> Vector | None:
        """Where the place will soon be, or where it comes out of what it will then be in."""
        for lead in (LOOK_AHEAD, 1.5 * LOOK_AHEAD, 2 * LOOK_AHEAD):
            self._lead, goal = lead, along(place, velocity, lead)
            if planner.is_free(goal, goal):
                return goal
        self._lead = LOOK_AHEAD
        return planner.outside(along(place, velocity, LOOK_AHEAD))
