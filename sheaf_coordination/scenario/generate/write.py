"""Writing a commented, ready-to-fly scenario file for a layout."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.settings import FlightSettings, LinkSettings
from sheaf_coordination.scenario.generate.shapes import Layout, stock_layout
from sheaf_coordination.scenario.generate.topologies import TOPOLOGIES, ties
from sheaf_coordination.scenario.model import FORMAT
from sheaf_coordination.scenario.parse.document import needs_quotes
from sheaf_coordination.scenario.parse.sections import LONGEST_NAME, read_settings, under
from sheaf_coordination.scenario.slices.parameters import yaml_value
from sheaf_coordination.values import Array, number

COUNT = 6
SPACING = 3.0
TOPOLOGY = "mesh"

_COMMENTS = {
    "max_speed": "m/s; keep it above the target's speed",
    "min_separation": "m; drones steer round each other to keep it",
    "update_rate": "Hz",
    "broadcast_rate": "Hz",
    "delay": "s",
    "jitter": "s, either side of the delay",
    "loss": "the share of messages lost, 0 to 1",
}


def formation_text(
    shape: str | Layout,
    count: int = COUNT,
    *,
    spacing: float = SPACING,
    topology: str = TOPOLOGY,
    speed: float = 0.0,
    flight: Mapping[str, Any] | None = None,
    link: Mapping[str, Any] | None = None,
) -> str:
    """A scenario in which drones keep a shape round a target that flies east at ``speed`` m/s.

    ``shape`` is line, v, ring, grid or teams, of ``count`` drones ``spacing`` metres apart, or a
    layout. ``flight`` and ``link`` override keys of those sections.
    """
    layout = shape if isinstance(shape, Layout) else stock_layout(shape, count, spacing)
    speed = number(speed, "speed", at_least=0.0, at_most=100.0)
    suited = {
        "max_speed": max(3.0, round(2 * speed + 2, 2)),
        "min_separation": _separation(layout.places),
        "update_rate": FlightSettings.update_rate,
        "broadcast_rate": FlightSettings.broadcast_rate,
    }
    target = "target"
    while target in layout.names:
        target += "0"
    centre = layout.places.mean(axis=0).round(2)
    body = [
        f"format: {FORMAT}",
        *_settings("flight", FlightSettings, suited, flight),
        "# An emulated radio. Try delay 0.2 and loss 0.2; leave zeros for real drones.",
        *_settings("link", LinkSettings, vars(LinkSettings()), link),
        "# initial is x, y, z (east, north, up, in m), then the velocity (m/s).",
        "# To fly a real drone, give it a vehicle, such as `vehicle: mavros`.",
        "agents:",
        "  # The point that the formation follows. It keeps its initial velocity, or takes a path,",
        "  # such as `path: {type: circle, radius: 20.0}`.",
        _agent(target, centre, speed, ", pinned: true"),
        *(_agent(name, start) for name, start in zip(layout.names, layout.starts, strict=True)),
        "# An edge between [a, b] holds a at offset from b: position first, then velocity.",
        *_edges(layout, topology, target, centre),
    ]
    head = [
        f"# {layout.title}.",
        "#   sheaf check FILE            explains the design",
        "#   sheaf fly FILE              flies it; add --virtual to do without ROS",
        "/**:",
        "  ros__parameters:",
    ]
    return "\n".join([*head, *(f"    {line}" for line in body)]) + "\n"


def _separation(places: Array) -> float:
    """The default, or less if the shape is too tight for it."""
    from scipy.spatial import cKDTree

    points = places / (1.0, 1.0, FlightSettings.downwash)
    closest = cKDTree(points).query(points, k=2)[0][:, 1].min()
    return math.floor(100 * min(FlightSettings.min_separation, 0.5 * closest) + 0.01) / 100


def _settings(
    name: str, kind: type, values: Mapping[str, Any], overrides: Mapping[str, Any] | None
) -> Iterator[str]:
    with under(name):
        if not isinstance(overrides or {}, Mapping):
            raise InputError("is not a mapping; give keys and their values")
        values = {**values, **(overrides or {})}
        settings: Any = read_settings(kind, values)
    yield f"{name}:"
    for key in values:
        if (value := getattr(settings, key)) is not None:
            comment = f"  # {_COMMENTS[key]}" if key in _COMMENTS else ""
            yield f"  {key}: {yaml_value(value)}{comment}"


def _agent(name: str, position: Array, speed: float = 0.0, more: str = "") -> str:
    initial = _state(position, speed)
    return f"  {_name(name)}: {{stalk: [position, velocity], initial: {initial}{more}}}"


def _edges(layout: Layout, topology: str, target: str, centre: Array) -> Iterator[str]:
    # The target comes last, where its index of -1 finds it.
    names, places = [*layout.names, target], np.vstack([layout.places, centre])
    found = ties(layout, topology)
    yield f"# This is a {topology}: {TOPOLOGIES[topology]}."
    if any(tie.weight > 1 for tie in found):
        yield "# An edge weighs as much as the drones behind it, so that all settle quickly."
    yield "edges:"
    labels = [f"{names[tie.drone]}_{names[tie.other]}" for tie in found]
    clash = len({*labels, "leaders"}) <= len(labels)
    if clash or any("__" in label or len(label) > LONGEST_NAME for label in labels):
        labels = [f"edge{index + 1}" for index in range(len(found))]
    for label, tie in zip(labels, found, strict=True):
        drone, other = _name(names[tie.drone]), _name(names[tie.other])
        offset = _state(places[tie.drone] - places[tie.other])
        weight = "" if tie.weight == 1 else f", weight: {yaml_value(tie.weight)}"
        yield (
            f"  {label}: {{between: [{drone}, {other}], restrict: [position, velocity], "
            f"potential: {{offset: {offset}{weight}}}{f', pulls: {drone}' if tie.one_way else ''}}}"
        )
    if len(layout.teams) == 2:
        first, second = (_name(names[team[0]]) for team in layout.teams)
        yield "  # The two leaders agree on velocity alone."
        yield f"  leaders: {{between: [{first}, {second}], restrict: [velocity]}}"


def _state(position: Array, speed: float = 0.0) -> str:
    # Places have at most nine decimals, so rounding leaves the offsets round a loop exact.
    return yaml_value([*(round(value, 9) + 0.0 for value in position.tolist()), speed, 0.0, 0.0])


def _name(name: str) -> str:
    return f'"{name}"' if needs_quotes(name) else name
