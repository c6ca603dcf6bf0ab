"""Writing a commented, ready-to-fly scenario file for a layout."""

import math
from collections.abc import Iterator, Mapping
from textwrap import wrap
from typing import Any

import numpy as np

from sheaf_coordination.flight.model.settings import FlightSettings, LinkSettings
from sheaf_coordination.scenario.generate.limits import section, suited_flight, suited_spacing
from sheaf_coordination.scenario.generate.route import Route
from sheaf_coordination.scenario.generate.shapes import COUNT, Layout, stock_layout
from sheaf_coordination.scenario.generate.topologies import TOPOLOGIES, ties
from sheaf_coordination.scenario.model import FORMAT
from sheaf_coordination.scenario.parse.document import needs_quotes
from sheaf_coordination.scenario.parse.sections import LONGEST_NAME
from sheaf_coordination.scenario.slices.parameters import yaml_value
from sheaf_coordination.values import Array

TOPOLOGY = "mesh"

_ROOM = 1.0  # Metres between an indoor flight and its geofence.
_VEHICLE_SPEED = 15.0
_SIMULATED = "# To fly a real drone, give it a vehicle, such as `vehicle: mavros`."
_ATTACHED = "# For another server than cpp, write `vehicle: {type: crazyswarm2, backend: sim}`."
_COMMENTS = {
    "max_speed": "m/s; keep it above the target's speed",
    "max_acceleration": "m/s^2",
    "max_jump": "m; a larger jump in a measured position stops the drone",
    "floor": "m",
    "geofence": "lowest corner, then highest; fit it to your room",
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
    spacing: float | None = None,
    topology: str = TOPOLOGY,
    speed: float = 0.0,
    flight: Mapping[str, Any] | None = None,
    link: Mapping[str, Any] | None = None,
) -> str:
    """A scenario in which drones keep a shape round a target that flies east at ``speed`` m/s.

    ``shape`` is line, v, ring, grid or teams, of ``count`` drones ``spacing`` metres apart, or a
    layout, which may bring a route. The default spacing is 3 m, or more if the speed needs it.
    ``flight`` and ``link`` override keys of those sections.
    """
    if not isinstance(shape, Layout):
        if spacing is None:
            settings = section("flight", FlightSettings, suited_flight(speed), flight)
            spacing = suited_spacing(speed, vars(settings), link)
        shape = stock_layout(shape, count, spacing)
    layout, route = shape, shape.route
    suited = _suited(layout, speed)
    target = "target"
    while target in layout.names:
        target += "0"
    centre = layout.places.mean(axis=0).round(2) if route is None else route.points[0]
    vehicle = _vehicle(layout, section("flight", FlightSettings, suited, flight))
    body = [
        f"format: {FORMAT}",
        *_datum(layout),
        *_settings("flight", FlightSettings, suited, flight),
        "# An emulated radio. Try delay 0.2 and loss 0.2; leave zeros for real drones.",
        *_settings("link", LinkSettings, vars(LinkSettings()), link),
        "# initial is x, y, z (east, north, up, in m), then the velocity (m/s).",
        _ATTACHED if layout.vehicle else _SIMULATED,
        "agents:",
        *(_steady(target, centre, speed) if route is None else _routed(target, route)),
        *(
            _agent(n, start, 0.0, vehicle)
            for n, start in zip(layout.names, layout.starts, strict=True)
        ),
        "# An edge between [a, b] holds a at offset from b: position first, then velocity.",
        *_edges(layout, topology, target, centre),
    ]
    head = [
        f"# {layout.title}.",
        "#   sheaf check FILE            explains the design",
        "#   sheaf fly FILE              flies it; add --virtual to do without ROS",
        *(f"# {line}" for note in layout.notes for line in wrap(f"Note: {note}.", 98)),
        "/**:",
        "  ros__parameters:",
    ]
    return "\n".join([*head, *(f"    {line}" for line in body)]) + "\n"


def _suited(layout: Layout, speed: float) -> dict[str, Any]:
    route, indoors = layout.route, layout.vehicle is not None
    demands = (speed, 0.0) if route is None else (route.speed, route.acceleration)
    flight = suited_flight(*demands, indoors=indoors)
    flight["min_separation"] = _separation(layout.places, flight["min_separation"])
    if indoors:
        course = np.zeros((1, 3)) if route is None else route.points - route.points[0]
        low = np.minimum(layout.places.min(axis=0) + course.min(axis=0), layout.starts.min(axis=0))
        high = np.maximum(layout.places.max(axis=0) + course.max(axis=0), layout.starts.max(axis=0))
        flight["geofence"] = [
            *(low[:2] - _ROOM).round(2).tolist(),
            0.0,
            *(high + _ROOM).round(2).tolist(),
        ]
    return flight


def _vehicle(layout: Layout, flight: FlightSettings) -> str:
    """The end of each drone's line. The default vehicle has a top speed of its own."""
    if layout.vehicle is not None:
        return f", vehicle: {layout.vehicle}"
    if flight.max_speed > _VEHICLE_SPEED:
        return f", vehicle: {{max_speed: {yaml_value(flight.max_speed)}}}"
    return ""


def _datum(layout: Layout) -> Iterator[str]:
    if layout.datum is not None:
        datum = [round(value, 9) for value in np.nan_to_num(layout.datum).tolist()]
        yield "# Latitude, longitude and altitude above mean sea level of x = y = z = 0."
        yield f"datum: {yaml_value(datum)}"


def _steady(target: str, centre: Array, speed: float) -> Iterator[str]:
    yield "  # The point that the formation follows. It keeps its initial velocity, or takes a"
    yield "  # path, such as `path: {type: circle, radius: 20.0}`."
    yield _agent(target, centre, float(speed), ", pinned: true")


def _routed(target: str, route: Route) -> Iterator[str]:
    yield "  # The point that the formation follows. Add `turns: true` to turn the shape with it."
    yield f"  {target}:"
    yield "    stalk: [position, velocity]"
    yield f"    initial: {_state(route.points[0])}"
    yield "    pinned: true"
    yield "    path:"
    if route.times is None:
        yield "      type: waypoints"
        yield f"      speed: {yaml_value(float(route.speed))}  # m/s"
        yield f"      tolerance: {yaml_value(route.tolerance)}  # m; it passes this near each point"
        yield f"      loop: {yaml_value(route.loop_from is not None)}"
    else:
        yield "      type: timed"
        yield from _rows("times", [route.times[k : k + 10] for k in range(0, len(route.times), 10)])
    yield from _rows("points", list(route.points[route.loop_from or 0 :]))


def _rows(key: str, rows: list[Array]) -> Iterator[str]:
    """One flat list, as ROS parameters need, on many lines."""
    yield f"      {key}: ["
    for index, row in enumerate(rows, 1):
        yield f"        {yaml_value(row.round(9) + 0.0)[1:-1]}{',' if index < len(rows) else ']'}"


def _separation(places: Array, usual: float) -> float:
    """The usual one, or less if the shape is too tight for it."""
    from scipy.spatial import cKDTree

    points = places / (1.0, 1.0, FlightSettings.downwash)
    closest = cKDTree(points).query(points, k=2)[0][:, 1].min()
    return math.floor(100 * min(usual, 0.5 * closest) + 0.01) / 100


def _settings(
    name: str, kind: type, values: Mapping[str, Any], overrides: Mapping[str, Any] | None
) -> Iterator[str]:
    settings = section(name, kind, values, overrides)
    yield f"{name}:"
    for key in {**values, **(overrides or {})}:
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
