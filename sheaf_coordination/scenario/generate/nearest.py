"""Giving each drone the place that suits the fleet best, and not the one of its name."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.settings import FlightSettings
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.parse.document import parse_document
from sheaf_coordination.scenario.parse.load import SCENARIO_KEYS, parse_scenario
from sheaf_coordination.scenario.slices.parameters import yaml_value
from sheaf_coordination.scenario.slices.write import leaders
from sheaf_coordination.values import Array, vector

MOST_ASSIGNED = 3000
"""The assignment takes memory as the square of the number of drones, and time as its cube."""


def assignment(positions: Array, places: Array, barred: NDArray[np.bool_] | None = None) -> Any:
    """Each drone's place, as an index, such that Σ ‖position − place‖² is least.

    ``barred[drone, place]`` rules a pair out.
    """
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    if len(positions) > MOST_ASSIGNED:
        problem = f"nearest places are for at most {MOST_ASSIGNED:,} drones"
        raise InputError(f"{problem}; split the fleet, or keep each drone's own place")
    # Moving all places alike changes no choice, and centred costs are solved much sooner.
    costs = cdist(positions - positions.mean(axis=0), places - places.mean(axis=0), "sqeuclidean")
    costs[np.diag_indices_from(costs)] -= 1e-6  # In a tie, a drone keeps its own place.
    if barred is not None:
        costs[barred] = np.inf
    return linear_sum_assignment(costs)[1]


def nearest_places(
    scenario: Scenario,
    positions: Mapping[str, Sequence[float]],
    headings: Mapping[str, float] | None = None,
) -> Scenario:
    """The scenario with its edges handed round, so that the drones have the least way to fly.

    ``positions`` are the present x, y, z of drones and targets, and ``headings`` the yaw of each
    target that ``turns``. Free drones with one stalk can stand in for each other, except at a place
    outside a drone's own fence or too tight for its own ``min_separation``. One with no position
    or no edge keeps its place. Nothing under ``agents`` changes.
    """
    from sheaf_coordination.scenario.analysis import settled_state

    agents = {name: a for name, a in scenario.agents.items() if a.stalk.position is not None}
    seen = {n: vector(list(p), f"positions.{n}", 3) for n, p in positions.items() if n in agents}
    now = {name: _position(a.initial, a.stalk.position) for name, a in agents.items()} | seen
    # The sheaf of a shape that turns is in its target's axes.
    turning = leaders(scenario, [name for name, agent in agents.items() if agent.turns])

    def turned(name: str, point: Array, sign: float) -> Array:
        if (target := turning.get(name)) is None:
            return point
        angle = sign * (headings or {}).get(target, 0.0)
        (x, y, z), cos, sin = point - now[target], math.cos(angle), math.sin(angle)
        return now[target] + (cos * x - sin * y, sin * x + cos * y, z)

    start = {name: agent.initial.copy() for name, agent in agents.items()}
    for name, state in start.items():
        span = agents[name].stalk.position
        state[span] = turned(name, now[name], -1.0)[: len(state[span])]
    settled = settled_state(scenario, start)
    places = {n: turned(n, _position(settled[n], a.stalk.position), 1.0) for n, a in agents.items()}
    bodies = np.array([places[name] for name, agent in agents.items() if agent.vehicle])
    joined = {name for edge in scenario.edges.values() for name in edge.between}
    groups = defaultdict(list)
    for name, agent in agents.items():
        if name in seen and name in joined and not agent.pinned:
            groups[agent.stalk].append(name)
    takers: dict[str, str] = {}
    for stalk, names in groups.items():
        there = np.array([places[name] for name in names])
        flights = [agents[name].flight for name in names]
        barred = _barred(flights, there, bodies, 3 if stalk.span("position") else 2)
        chosen = assignment(np.array([now[name] for name in names]), there, barred)
        takers |= {names[k]: name for name, k in zip(names, chosen, strict=True)}
    if all(place == name for place, name in takers.items()):
        return scenario
    return parse_scenario(_handed_round(scenario, takers), scenario.source)


def _position(state: Array, span: slice | None) -> Array:
    return np.append(state[span], 0.0)[:3]


def _barred(
    flights: list[FlightSettings], places: Array, bodies: Array, axes: int
) -> NDArray[np.bool_] | None:
    """The places that each drone's limits keep it from, though they suit the drone named there."""
    from scipy.spatial import cKDTree

    if len(set(flights)) == 1 or len(flights) > MOST_ASSIGNED:
        return None
    rows = {}
    for flight in set(flights):
        squash = (1.0, 1.0, flight.downwash)
        room = cKDTree(bodies / squash).query(places / squash, k=2)[0][:, 1]
        rows[flight] = room < flight.min_separation
        if flight.floor is not None and axes == 3:
            rows[flight] |= places[:, 2] < flight.floor
        if flight.geofence is not None:
            outside = (places < flight.geofence[:3]) | (places > flight.geofence[3:])
            rows[flight] |= outside[:, :axes].any(axis=1)
    barred = np.array([rows[flight] for flight in flights])
    return barred & ~barred.diagonal()


def _handed_round(scenario: Scenario, takers: Mapping[str, str]) -> str:
    """The scenario's text, with aliases written out and each end of each edge renamed."""
    body = parse_document(scenario.text, scenario.source)
    for key in ("/**", "ros__parameters"):
        body = body.get(key, body)
    lines = ["# Each drone has been given its nearest place.", "/**:", "  ros__parameters:"]
    for key, section in body.items():
        if key == "edges":
            section = {name: _renamed(edge, takers) for name, edge in section.items()}
        if key in ("agents", "edges"):
            lines += [f"    {key}:", *(f"      {_flow(k)}: {_flow(v)}" for k, v in section.items())]
        elif key in SCENARIO_KEYS:
            lines.append(f"    {key}: {_flow(section)}")
    return "\n".join(lines) + "\n"


def _renamed(edge: Mapping[str, Any], takers: Mapping[str, str]) -> dict[str, Any]:
    renamed = {**edge, "between": [takers.get(name, name) for name in edge["between"]]}
    if "pulls" in edge:
        renamed["pulls"] = takers.get(edge["pulls"], edge["pulls"])
    if "maps" in edge:
        renamed["maps"] = {takers.get(name, name): rows for name, rows in edge["maps"].items()}
    return renamed


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(k)}: {_flow(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    return "null" if value is None else yaml_value(value)
