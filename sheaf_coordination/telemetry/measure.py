"""How well a formation holds, judged from outside by odometry alone."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.scenario.model import EdgeSpec, Scenario
from sheaf_coordination.sheaf.potentials import residual
from sheaf_coordination.telemetry.reports import Report
from sheaf_coordination.values import Array


@dataclass(frozen=True)
class Snapshot:
    """One moment of a flight."""

    time: float
    """Seconds since the flight began."""
    odometry: Mapping[str, Odometry]
    """In ``map``, advanced to ``time``. An agent that has not been seen is missing."""
    ages: Mapping[tuple[str, str], float]
    """(receiving agent, edge) to the age of its newest message, where newly reported."""
    scenario: Scenario
    """The one being flown, which a reshape replaces."""
    reports: Mapping[str, Report] = field(default_factory=dict)
    """What agents have newly said of themselves."""
    deaths: Mapping[str, Failure] = field(default_factory=dict)
    """The agents, or other processes, that have newly died."""
    lags: Mapping[str, float] = field(default_factory=dict)
    """The seconds by which an agent's odometry was advanced, where it was."""


@dataclass(frozen=True)
class Reading:
    energy: float
    """The Dirichlet energy of the measured positions and velocities."""
    errors: Mapping[str, float]
    """Metres by which each edge that places its ends is off."""

    @property
    def formation_error(self) -> float:
        """The worst edge; NaN if none can be measured."""
        return max(self.errors.values(), default=math.nan)


class Gauge:
    """Leaves out edges on coordinates that odometry does not show, such as a ``dim`` stalk's."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._edges: list[tuple[EdgeSpec, list[int]]] = []
        for edge in scenario.edges.values():
            placed, hidden = np.zeros(len(edge.maps[0]), dtype=bool), False
            for name, restriction in zip(edge.between, edge.maps, strict=True):
                stalk, rest = scenario.agents[name].stalk, restriction.copy()
                if stalk.position is not None:
                    placed |= restriction[:, stalk.position].any(axis=1)
                    rest[:, stalk.position] = 0.0
                if stalk.velocity is not None:
                    rest[:, stalk.velocity] = 0.0
                hidden |= bool(rest.any()) or stalk.position is None
            if not hidden:
                self._edges.append((edge, np.flatnonzero(placed).tolist()))

    def follow(self, snapshot: Snapshot) -> None:
        """Take in every snapshot, whether or not it is read."""

    def read(self, seen: Snapshot | Mapping[str, Odometry]) -> Reading:
        odometry = seen.odometry if isinstance(seen, Snapshot) else seen
        agents = self.scenario.agents
        states = {name: self._state(name, own) for name, own in odometry.items() if name in agents}
        energy, errors = 0.0, {}
        for edge, rows in self._edges:
            a, b = edge.between
            if a in states and b in states:
                y = edge.maps[0] @ states[a] - edge.maps[1] @ states[b]
                energy += edge.potential.value(y)
                if rows:
                    errors[edge.name] = math.hypot(*residual(edge.potential, y)[rows].tolist())
        return Reading(float(energy), errors)

    def _state(self, name: str, odometry: Odometry) -> Array:
        stalk = self.scenario.agents[name].stalk
        state = np.zeros(stalk.dim)
        for span, value in (
            (stalk.position, odometry.position),
            (stalk.velocity, odometry.velocity),
        ):
            if span is not None:
                state[span] = value[: span.stop - span.start]
        return state


def closest_approach(snapshot: Snapshot) -> float:
    """The least distance between two vehicles; infinite with fewer than two.

    A target with no vehicle is only a point to follow, and does not count.
    """
    from scipy.spatial import cKDTree

    agents = snapshot.scenario.agents
    points = [
        seen.position
        for name, seen in snapshot.odometry.items()
        if name not in agents or agents[name].vehicle is not None
    ]
    if len(points) < 2:
        return math.inf
    return float(cKDTree(points).query(points, k=2)[0][:, 1].min())
