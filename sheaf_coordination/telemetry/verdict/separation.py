"""How near vehicles came to each other, and whether that broke ``min_separation``."""

import math
from itertools import combinations, starmap

import numpy as np
from scipy.spatial import cKDTree

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Vector
from sheaf_coordination.flight.model.settings import FlightSettings
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.phrases import counted
from sheaf_coordination.telemetry.snapshots import Snapshot
from sheaf_coordination.values import Array

_FEW = 32  # Up to this many, trying every pair is quicker than building a tree.
STRAIGHT = 0.25
"""Seconds for which a vehicle is taken to have flown a straight line."""
STALE = 0.5
"""Seconds of lag from which a position is too much of a guess to count."""


def doubt(settings: FlightSettings, lag: float) -> float:
    """Metres by which a position that was advanced by ``lag`` seconds may be wrong: ½ a t²."""
    return settings.max_acceleration * lag**2 / 2


class Separation:
    """A target with no vehicle is only a point to follow, and does not count."""

    def __init__(self) -> None:
        self._scenario: Scenario | None = None
        self._settings: dict[str, FlightSettings] = {}
        self._points: set[str] = set()
        self._limit = 0.0
        self._before: tuple[Snapshot, list[str], list[Vector]] | None = None
        self._pairs: set[frozenset[str]] = set()
        self._worst = (math.inf, "", "", 0.0, 0.0)

    def measure(self, snapshot: Snapshot) -> float:
        """The least distance between two vehicles, in metres; infinite with fewer than two.

        Near the limit, that includes the straight flight from the snapshot before.
        """
        if snapshot.scenario is not self._scenario:
            self._adopt(snapshot.scenario)
        odometry = snapshot.odometry
        names = [name for name in odometry if name not in self._points]
        if snapshot.sightings:
            names = [name for name in names if snapshot.lag(name) <= STALE]
        points = [odometry[name].position for name in names]
        earlier, named, origins = self._before or (snapshot, names, points)
        self._before = snapshot, names, points
        if len(points) < 2:
            return math.inf
        if len(points) <= _FEW:
            nearest = min(starmap(math.dist, combinations(points, 2)))
        else:
            nearest = float(cKDTree(points).query(points, k=2)[0][:, 1].min())
        if named != names or snapshot.time - earlier.time > STRAIGHT:
            earlier, origins = snapshot, points
        reach = self._limit + 2 * max(map(math.dist, points, origins))
        if nearest < reach:
            pairs = cKDTree(points).query_pairs(reach, output_type="ndarray")
            distances = _least_on_the_way(np.array(origins), np.array(points), pairs)
            for index in np.flatnonzero(distances < self._limit):
                first, second = (names[row] for row in pairs[index])
                self._judge(first, second, float(distances[index]), earlier, snapshot)
            nearest = float(distances.min(initial=nearest))
        return nearest

    def failure(self) -> Failure | None:
        """The worst breach so far."""
        if not self._pairs:
            return None
        distance, first, second, limit, time = self._worst
        cause = (
            f"{first} and {second} came within {distance:.3f} m at {time:.1f} s, "
            f"where min_separation is {limit:g} m"
        )
        if len(self._pairs) > 1:
            cause += f" (the worst of {counted(len(self._pairs), 'pair')})"
        cure = "check response_time, latency and max_wind against the vehicles, or fly slower"
        return Failure("separation", cause, cure if time else "start them farther apart")

    def _judge(self, a: str, b: str, distance: float, earlier: Snapshot, now: Snapshot) -> None:
        own = {name: self._settings.get(name) or FlightSettings() for name in (a, b)}
        limit = max(settings.min_separation for settings in own.values())
        margin = sum(doubt(own[name], max(earlier.lag(name), now.lag(name))) for name in own)
        if distance + margin < limit - 1e-9:
            self._pairs.add(frozenset(own))
            if distance < self._worst[0]:
                self._worst = distance, a, b, limit, now.time

    def _adopt(self, scenario: Scenario) -> None:
        # A drone that a reshape leaves out is still in the air, and keeps its limit.
        self._scenario, agents = scenario, scenario.agents.items()
        self._points |= {name for name, agent in agents if agent.vehicle is None}
        vehicles = {name: agent.flight for name, agent in agents if agent.vehicle}
        self._points -= vehicles.keys()
        self._settings |= vehicles
        self._limit = max((own.min_separation for own in self._settings.values()), default=0.0)


def _least_on_the_way(origins: Array, points: Array, pairs: Array) -> Array:
    """Each pair's least distance while all fly straight from ``origins`` to ``points``."""
    first, second = pairs.T
    start = origins[first] - origins[second]
    change = points[first] - points[second] - start
    share = -(start * change).sum(axis=1) / np.maximum((change**2).sum(axis=1), 1e-18)
    return np.linalg.norm(start + np.clip(share, 0.0, 1.0)[:, None] * change, axis=1)
