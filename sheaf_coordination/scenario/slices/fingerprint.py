"""Hashes of what an edge or a scenario means, however its file spells it."""

import hashlib
import inspect
import json
from collections.abc import Mapping
from dataclasses import astuple
from functools import lru_cache
from typing import Any

import numpy as np

from sheaf_coordination.flight.model.settings import Choice, FlightSettings
from sheaf_coordination.scenario.model import EdgeSpec, Scenario
from sheaf_coordination.sheaf.potentials import POTENTIALS

BITS = 48
"""A float64 in a message holds this many exactly."""


def edge_fingerprint(edge: EdgeSpec) -> int:
    """Equal for two edges only if they mean the same."""
    # Adding zero turns -0.0 into 0.0.
    maps = [(len(m), (m + 0.0).astype("<f8").tobytes().hex()) for m in edge.maps]
    return _digest([edge.between, maps, _potential(edge.potential_choice), edge.pulls])


def plan_fingerprint(scenario: Scenario, edges: Mapping[str, int]) -> int:
    """``edges`` holds each edge's own fingerprint."""
    agents = {
        name: [
            agent.stalk.fields,
            _numbers(agent.initial.tolist()),
            agent.pinned,
            _flight(agent.flight),
            _choice(agent.vehicle),
            _choice(agent.path),
            agent.turns,
            agent.trail,
        ]
        for name, agent in scenario.agents.items()
    }
    settings = _numbers([astuple(scenario.step), astuple(scenario.link)])
    return _digest([agents, edges, settings, scenario.datum, sorted(scenario.obstacles.values())])


def _potential(choice: Choice) -> Any:
    """Without the keys that only restate a default."""
    options = _numbers(choice.options)
    if choice.type in POTENTIALS.built_in:
        if not np.any(options.get("offset")):
            options.pop("offset", None)
        defaults = _defaults(choice.type)
        options = {key: value for key, value in options.items() if value != defaults.get(key)}
    return [choice.type, options]


@lru_cache
def _defaults(potential: str) -> dict[str, Any]:
    parameters = inspect.signature(POTENTIALS.find(potential)).parameters
    return {key: parameter.default for key, parameter in parameters.items()}


@lru_cache(maxsize=64)
def _flight(settings: FlightSettings) -> int:
    return _digest(_numbers(astuple(settings)))


def _choice(choice: Choice | None) -> Any:
    return choice and [choice.type, _numbers(choice.options)]


def _numbers(value: Any) -> Any:
    """Every number as a float, and lists of rows flat."""
    if isinstance(value, Mapping):
        return {key: _numbers(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        items = map(_numbers, value)
        return [inner for item in items for inner in (item if isinstance(item, list) else [item])]
    return value + 0.0 if type(value) in (int, float) else value


def _digest(meaning: Any) -> int:
    text = json.dumps(meaning, sort_keys=True)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[: BITS // 8], "big")
