"""Whether a drone went outside its geofence, or under its floor."""

import math
from collections.abc import Container
from typing import NamedTuple

from sheaf_coordination.errors import Failure
from sheaf_coordination.scenario.model import AgentSpec, Scenario
from sheaf_coordination.scenario.phrases import and_more
from sheaf_coordination.telemetry.snapshots import Snapshot
from sheaf_coordination.telemetry.verdict.separation import doubt

_NEWS = 2.0  # Seconds that word of a hold may take to arrive.


class _Breach(NamedTuple):
    depth: float
    time: float
    name: str
    where: str


class Containment:
    """Under the floor, a drone is in the wrong only if it has been above it and is not held.

    So taking off and landing break nothing.
    """

    def __init__(self) -> None:
        self._scenario: Scenario | None = None
        self._boxes: dict[str, tuple[float, ...]] = {}
        self._aloft: set[str] = set()
        self._dips: dict[str, tuple[float, _Breach]] = {}
        """Recent ones, each with its start, which may yet turn out to be landings."""
        self._worst: dict[str, _Breach] = {}

    def follow(self, snapshot: Snapshot, held: Container[str]) -> None:
        """Take in a snapshot. ``held`` are the drones that hold, though no fault made them."""
        if (scenario := snapshot.scenario) is not self._scenario:
            boxes = {name: box for name, spec in scenario.agents.items() if (box := _box(spec))}
            self._aloft = {name for name in self._aloft if boxes.get(name) == self._boxes[name]}
            self._scenario, self._boxes = scenario, boxes
        for name, (west, south, floor, east, north, top) in self._boxes.items():
            if (seen := snapshot.odometry.get(name)) is None:
                continue
            x, y, z = seen.position
            if name in held:
                self._aloft.discard(name)
            elif z >= floor:
                self._aloft.add(name)
            if west <= x <= east and south <= y <= north and floor <= z <= top:
                continue
            margin = doubt(scenario.agents[name].flight, snapshot.lag(name)) + 1e-9
            if (depth := max(west - x, south - y, x - east, y - north, z - top)) > margin:
                self._keep(_Breach(depth, snapshot.time, name, "outside the geofence"))
            if name in self._aloft and floor - z > margin:
                breach = _Breach(floor - z, snapshot.time, name, "below the floor")
                since, deepest = self._dips.get(name, (snapshot.time, breach))
                self._dips[name] = since, max(deepest, breach)
        for name, (since, _) in list(self._dips.items()):
            if name in held:
                del self._dips[name]
            elif snapshot.time - since > _NEWS:
                self._keep(self._dips.pop(name)[1])

    def failure(self) -> Failure | None:
        """The worst breach so far."""
        breaches = [*self._worst.values(), *(breach for _, breach in self._dips.values())]
        if not breaches:
            return None
        depth, time, name, where = max(breaches)
        others = and_more(len({breach.name for breach in breaches}))
        cause = f"{name}{others} was {depth:.3f} m {where} at {time:.1f} s"
        cure = "check response_time and max_wind against the vehicle, or leave more room"
        return Failure("fence", cause, cure if time else "start it inside")

    def _keep(self, breach: _Breach) -> None:
        if breach.depth > self._worst.setdefault(breach.name, breach).depth:
            self._worst[breach.name] = breach


def _box(agent: AgentSpec) -> tuple[float, ...] | None:
    """The lowest corner and the highest. A ground vehicle is bound only sideways."""
    settings = agent.flight
    if agent.pinned or not agent.vehicle or (settings.floor is None and not settings.geofence):
        return None
    box = list(settings.geofence or (-math.inf,) * 3 + (math.inf,) * 3)
    if not agent.stalk.span("position"):
        box[2], box[5] = -math.inf, math.inf
    elif settings.floor is not None:
        box[2] = max(box[2], settings.floor)
    return tuple(box)
