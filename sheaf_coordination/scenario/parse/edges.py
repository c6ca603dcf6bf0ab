"""Reading a scenario's ``edges``."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from sheaf_coordination.errors import InputError, suggest
from sheaf_coordination.flight.model.stalk import Stalk
from sheaf_coordination.scenario.model import AgentSpec, EdgeSpec
from sheaf_coordination.scenario.parse import sections
from sheaf_coordination.scenario.parse.sections import mapping, required, under
from sheaf_coordination.sheaf.potentials import Potential
from sheaf_coordination.values import Array, shown

EDGE_KEYS = ("between", "restrict", "maps", "dim", "potential", "pulls")
MOST_ENTRIES = 20_000_000
"""Of all edges' matrices together: a short line such as `restrict: zero` can stand for many."""


def read_edges(value: Any, agents: Mapping[str, AgentSpec]) -> dict[str, EdgeSpec]:
    """Each under its name, between agents that have been read."""
    edges, entries = {}, 0
    built: dict[str, Potential] = {}
    for name, section in mapping(value).items():
        sections.read_name(name, name)
        with under(name):
            edges[name] = edge = _edge(name, mapping(section, EDGE_KEYS), agents, built)
            entries += edge.maps[0].size + edge.maps[1].size + len(edge.maps[0]) ** 2
            if entries > MOST_ENTRIES:
                problem = f"the edges' matrices pass the limit of {MOST_ENTRIES:,} numbers"
                raise InputError(f"{problem}; use fewer edges or smaller stalks")
    return edges


def _edge(
    name: str,
    section: Mapping[str, Any],
    agents: Mapping[str, AgentSpec],
    built: dict[str, Potential],
) -> EdgeSpec:
    a, b = _ends(required(section, "between", "add between: [AGENT, AGENT]"), agents)
    maps = _maps(section, a, b)
    dim = len(maps[0])
    if "dim" in section and sections.read_dim(section["dim"]) != dim:
        raise InputError(f"the maps have {dim} rows; remove dim", "dim")
    with under("potential"):
        choice = sections.read_choice(section.get("potential"), "quadratic")
        # A large formation repeats a few potentials many times.
        if (spelling := f"{dim} {choice}") not in built:
            built[spelling] = sections.build_potential(choice, dim)
    pulls = None
    if "pulls" in section:
        pulls = sections.read_name(section["pulls"], "pulls")
        if pulls not in (a.name, b.name):
            raise InputError(f"{pulls!r} is not an end; write {a.name} or {b.name}", "pulls")
        if agents[pulls].pinned:
            raise InputError(f"{pulls} is pinned and cannot be pulled; name the other end", "pulls")
    return EdgeSpec(name, (a.name, b.name), maps, built[spelling], choice, pulls)


def _ends(value: Any, agents: Mapping[str, AgentSpec]) -> tuple[AgentSpec, AgentSpec]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"{shown(value)} is not two agents; write [AGENT, AGENT]", "between")
    for name in value:
        if sections.read_name(name, "between") not in agents:
            raise InputError(f"unknown agent {name!r}; {suggest(name, agents)}", "between")
    if value[0] == value[1]:
        raise InputError(f"joins {value[0]} to itself; name two different agents", "between")
    return agents[value[0]], agents[value[1]]


def _maps(section: Mapping[str, Any], a: AgentSpec, b: AgentSpec) -> tuple[Array, Array]:
    if "maps" in section:
        if "restrict" in section:
            raise InputError("cannot stand beside restrict; keep one of the two", "maps")
        with under("maps"):
            given = mapping(section["maps"], (a.name, b.name))
            first, second = (
                sections.read_map(required(given, end.name, "add its map"), end.name, end.stalk)
                for end in (a, b)
            )
            if len(first) != len(second):
                problem = f"has {len(second)} rows of {b.stalk.dim} and {a.name}'s has {len(first)}"
                raise InputError(f"{problem}; give both maps the same number of rows", b.name)
        return first, second
    restrict = required(section, "restrict", "add restrict: [position], or maps")
    if restrict in ("zero", ["zero"]):
        dim = sections.read_dim(required(section, "dim", "restrict: zero needs the edge's size"))
        return np.zeros((dim, a.stalk.dim)), np.zeros((dim, b.stalk.dim))
    fields = sections.read_fields(restrict, "restrict")
    for end in (a, b):
        for field in fields:
            if end.stalk.span(field) is None:
                cure = suggest(field, end.stalk.fields) if end.stalk.fields else "use maps instead"
                raise InputError(f"{end.name} has no field {field!r}; {cure}", "restrict")
    return _projection(a.stalk, fields).copy(), _projection(b.stalk, fields).copy()


@lru_cache(maxsize=64)
def _projection(stalk: Stalk, fields: tuple[str, ...]) -> Array:
    identity = np.eye(stalk.dim)
    return np.vstack([identity[stalk.span(field)] for field in fields])
