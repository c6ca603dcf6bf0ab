"""From a node's flat parameters to its ``AgentConfig``: the inverse of ``slice_parameters``.

An agent process imports this and not the loader, so it stays light.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from sheaf_coordination.diffusion.agent import EdgeEnd
from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.flight.model.settings import (
    AgentConfig,
    EdgeConfig,
    FlightSettings,
    LinkSettings,
    Trouble,
)
from sheaf_coordination.flight.model.stalk import Stalk
from sheaf_coordination.scenario.parse import sections
from sheaf_coordination.scenario.parse.sections import (
    AGENT_KEYS,
    mapping,
    read_settings,
    required,
    under,
)
from sheaf_coordination.scenario.slices.fingerprint import BITS
from sheaf_coordination.scenario.slices.parameters import nested
from sheaf_coordination.values import flag, integer, matrix, number, shown, vector

_SWITCHES = ("anchored", "auto_engage", "follows_goal")
_LENGTHS = ("cell_size", "beacon_range")
_KEYS = (
    "format",
    "name",
    *AGENT_KEYS,
    "edges",
    "step",
    "link",
    *_SWITCHES,
    *_LENGTHS,
    "plan",
    "fleet",
    "datum",
    *("fleet_size", "carrier", "course_lag", "envelope", "leaders", "obstacles"),
)
_EDGE_KEYS = ("neighbour", "first", "map", "potential", "pulled", "fingerprint")
_START = "start the node with agent.launch.py or `sheaf fly`, which write its parameters"
_DEFAULT_FLIGHT = FlightSettings()


def agent_config(parameters: Mapping[str, Any]) -> AgentConfig:
    """Validate one agent's parameters as the loader validates a file."""
    root = nested(parameters)
    if not root:
        problem = "no parameters: the parameter file probably names another node or namespace"
        raise InputError(f"{problem}; {_START}")
    if "agents" in root:
        raise InputError(f"this is a whole scenario, and a node takes only its slice; {_START}")
    sections.check_format(required(root, "format", _START))
    mapping(root, _KEYS)
    for key in ("name", *_SWITCHES, *_LENGTHS, "plan"):
        required(root, key, _START)
    name = sections.read_agent_name(root["name"], "name")
    own = {key: root[key] for key in AGENT_KEYS if key in root}
    agent = sections.read_agent(name, own, _DEFAULT_FLIGHT, Trouble())
    with under("step"):
        step = read_settings(Step, root.get("step"))
        step.factor()  # Refuses a rule that one agent cannot work out alone.
    with under("link"):
        link = read_settings(LinkSettings, root.get("link"))
    edges = []
    with under("edges"):
        # rcl loses the order of keys, and a sum must not depend on it.
        for edge, section in sorted(mapping(root.get("edges")).items()):
            sections.read_name(edge, edge)
            with under(edge):
                edges.append(_edge(edge, mapping(section, _EDGE_KEYS), name, agent.stalk))
    derived: dict[str, Any] = {key: flag(root[key], key) for key in _SWITCHES}
    derived |= {key: _length(root[key], key) for key in _LENGTHS}
    return AgentConfig(
        name=name,
        stalk=agent.stalk,
        initial=agent.initial,
        edges=tuple(edges),
        pinned=agent.pinned,
        vehicle=agent.vehicle,
        path=agent.path,
        step=step,
        flight=agent.flight,
        link=link,
        plan=_hash(root["plan"], "plan"),
        fleet=sections.read_fleet(root.get("fleet")),
        datum=sections.read_datum(root.get("datum")),
        trouble=agent.trouble,
        turns=agent.turns,
        trail=agent.trail,
        **derived,
        **_optional(root),
    )


def _optional(root: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that the first release's parameter files lack."""
    values: dict[str, Any] = {
        "fleet_size": integer(root.get("fleet_size", 0), "fleet_size"),
        "course_lag": number(root.get("course_lag", 0.0), "course_lag", at_least=0.0),
        "leaders": tuple(integer(n, "leaders") for n in vector(root.get("leaders", []), "leaders")),
    }
    if "obstacles" in root:
        values["obstacles"] = _obstacles(tuple(np.ravel(root["obstacles"]).tolist()))
    if "carrier" in root:
        values["carrier"] = sections.read_agent_name(root["carrier"], "carrier")
    if "envelope" in root:
        speed, acceleration, arm = vector(root["envelope"], "envelope", 3).tolist()
        arm = number(arm, "envelope", at_least=0.0)
        values["envelope"] = (_length(speed, "envelope"), _length(acceleration, "envelope"), arm)
    return values


@lru_cache(maxsize=1)
def _obstacles(numbers: tuple[float, ...]) -> tuple[Obstacle, ...]:
    """The agents of one process all have the same."""
    return tuple(Obstacle(*row) for row in matrix(numbers, "obstacles", 7).tolist())


def _edge(name: str, section: Mapping[str, Any], agent: str, stalk: Stalk) -> EdgeConfig:
    for key in _EDGE_KEYS:
        required(section, key, _START)
    neighbour = sections.read_agent_name(section["neighbour"], "neighbour")
    if neighbour == agent:
        raise InputError(f"joins {agent} to itself; name another agent", "neighbour")
    restriction = sections.read_map(section["map"], "map", stalk)
    with under("potential"):
        choice = sections.read_choice(section["potential"])
        potential = sections.build_potential(choice, len(restriction))
    first, pulled = (flag(section[key], key) for key in ("first", "pulled"))
    end = EdgeEnd(restriction, first, potential, pulled)
    return EdgeConfig(name, neighbour, end, _hash(section["fingerprint"], "fingerprint"))


def _length(value: Any, key: str) -> float:
    return number(value, key, above=0.0)


def _hash(value: Any, key: str) -> int:
    if type(value) is not int or not 0 <= value < 2**BITS:
        raise InputError(f"{shown(value)} is not a whole number of {BITS} bits; {_START}", key)
    return value
