"""How near drones came to obstacles, and whether that broke ``clearance``."""

import math

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Vector, towards
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.flight.obstacles.map import ObstacleMap
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.phrases import and_more
from sheaf_coordination.telemetry.scenery import apply_changes
from sheaf_coordination.telemetry.snapshots import Snapshot
from sheaf_coordination.telemetry.verdict.separation import STALE, STRAIGHT, doubt
from sheaf_coordination.values import shown

FARTHEST = 20.0
"""Metres beyond which an obstacle is not looked for."""

_STRIDE, _MOST_STRIDES = 0.1, 50  # Metres between the points tried on the way from a snapshot.
_AHEAD = 3.0  # Metres farther that are searched, for which a drone then needs no search.
_NEAR = 5.0  # Metres beyond its clearance within which a drone may be going round something.
_PROGRESS, _WITHIN = 1.0, 5.0  # It is on its way while it moves so many metres in so many seconds.


class Clearance:
    """A piloted leader is its pilot's business, and does not count.

    A published obstacle is taken to be where it was last said to be.
    """

    def __init__(self) -> None:
        self.least = math.inf
        """Metres from a drone to an obstacle, so far; negative inside one."""
        self._scenario: Scenario | None = None
        self._map = ObstacleMap()
        self._published: dict[str, Obstacle] = {}
        self._drones: list[str] = []
        self._before: Snapshot | None = None
        self._free: dict[str, tuple[Vector, float]] = {}
        """A ball for each drone, within which it sets no record and breaks no limit."""
        self._moved: dict[str, tuple[Vector, float]] = {}
        self._breaches: dict[str, tuple[float, float, str, float]] = {}
        """Each drone's worst: the gap, the time, the obstacle and the clearance."""

    def follow(self, snapshot: Snapshot) -> None:
        """Take in every snapshot."""
        if (scenario := snapshot.scenario) is not self._scenario or snapshot.obstacles:
            if scenario is not self._scenario:
                self._map.replace(tuple(scenario.obstacles.values()))
            self._scenario, self._free = scenario, {}
            apply_changes(self._published, snapshot.obstacles)
            for key, obstacle in snapshot.obstacles.items():
                self._map.report(key, None, 0.0)
                self._map.report(key, obstacle, 0.0)
            drones = (name for name, a in scenario.agents.items() if a.vehicle and not a.pinned)
            self._drones = list(drones) if self._map else []
        before, self._before = self._before, snapshot
        for name in self._drones:
            if (seen := snapshot.odometry.get(name)) is None or snapshot.lag(name) > STALE:
                continue
            start = end = seen.position
            centre, radius = self._free.get(name, (end, 0.0))
            if math.dist(centre, end) < radius:
                continue
            lag = snapshot.lag(name)
            if before and name in before.odometry and snapshot.time - before.time <= STRAIGHT:
                start, lag = before.odometry[name].position, max(lag, before.lag(name))
            length = math.dist(start, end)
            strides = min(max(math.ceil(length / _STRIDE), 1), _MOST_STRIDES)
            for stride in range(1, strides + 1):
                self._try(name, towards(start, end, length * stride / strides), lag, snapshot)

    def detouring(self, snapshot: Snapshot, *, awaited: bool) -> set[str]:
        """The drones on their way among obstacles; or anywhere, while they are ``awaited``."""
        found = set()
        for name in self._drones:
            if seen := snapshot.odometry.get(name):
                place, time = self._moved.setdefault(name, (seen.position, snapshot.time))
                if math.dist(place, seen.position) > _PROGRESS:
                    self._moved[name] = seen.position, (time := snapshot.time)
                reach = snapshot.scenario.agents[name].flight.clearance + _NEAR
                if snapshot.time - time <= _WITHIN and (
                    awaited or self._map.clearance(seen.position, reach) <= reach
                ):
                    found.add(name)
        return found

    def failure(self) -> Failure | None:
        """The worst breach so far."""
        if not self._breaches:
            return None
        name = min(self._breaches, key=lambda name: self._breaches[name][0])
        gap, time, what, clearance = self._breaches[name]
        how = f"came within {gap:.3f} m of" if gap > 0 else f"went {-gap:.3f} m into"
        cause = (
            f"{name}{and_more(len(self._breaches))} {how} {what} at {time:.1f} s, "
            f"where clearance is {clearance:g} m"
        )
        cure = "check response_time and max_wind against the vehicle, or fly slower"
        return Failure("clearance", cause, cure if time else "start it farther off")

    def _try(self, name: str, point: Vector, lag: float, snapshot: Snapshot) -> None:
        settings = snapshot.scenario.agents[name].flight
        reach = max(min(self.least, FARTHEST), settings.clearance) + _AHEAD
        gap = self._map.clearance(point, reach)
        if gap < min(self.least, FARTHEST):
            self.least = gap
        matters = max(min(self.least, FARTHEST), settings.clearance)
        self._free[name] = point, min(gap, reach) - matters
        is_breach = gap + doubt(settings, lag) < settings.clearance - 1e-9
        if is_breach and (name not in self._breaches or gap < self._breaches[name][0]):
            named = {f"the marker {shown(key)}": own for key, own in self._published.items()}
            named |= snapshot.scenario.obstacles
            what = min(named, key=lambda key: named[key].gap(point)[0])
            self._breaches[name] = gap, snapshot.time, what, settings.clearance
