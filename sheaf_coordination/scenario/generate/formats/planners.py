"""QGroundControl's plans, and the plain-text missions of Mission Planner."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.generate.formats.mission import Item, mission_route
from sheaf_coordination.scenario.generate.formats.track import Datum, Track, require_on_earth
from sheaf_coordination.scenario.parse.document import located
from sheaf_coordination.scenario.parse.sections import mapping, required, under
from sheaf_coordination.values import NUMERAL, integer, number, shown, vector

_FIXED_WING = 1  # Of MAV_TYPE.
_AGAIN = "save the plan again from QGroundControl"


def read_plan(text: str, source: str) -> Track:
    """A `.plan`. A survey or a corridor scan is flown by the waypoints stored in it."""
    try:
        plan = json.loads(text, parse_constant=lambda word: None if word == "NaN" else word)
    except (ValueError, RecursionError) as error:
        problem = f"is not valid JSON ({getattr(error, 'msg', 'too deep or too long')}); {_AGAIN}"
        raise located(source, getattr(error, "lineno", 1), "", problem) from error
    notes: list[str] = []
    try:
        mission = required(plan, "mission", _AGAIN)
        with under("mission"):
            mission = mapping(mission)
            if (version := mission.get("version", 2)) != 2:
                raise InputError(
                    f"{shown(version)} is not 2, the one known here; {_AGAIN}", "version"
                )
            items = list(_plan_items(required(mission, "items", _AGAIN), source, notes))
            home = _plan_home(mission.get("plannedHomePosition"))
            key = "cruiseSpeed" if mission.get("vehicleType") == _FIXED_WING else "hoverSpeed"
            speed = number(mission.get(key) or 0, key, at_least=0.0) or None
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    track = mission_route(source, items, home, speed)
    for key, what in (("geoFence", "geofence is"), ("rallyPoints", "rally points are")):
        part = plan.get(key)
        if isinstance(part, dict) and any(v for v in part.values() if isinstance(v, list)):
            notes.append(f"its {what} left out")
    track.notes += notes
    return track


def _plan_home(value: Any) -> Datum | None:
    if value is None:
        return None
    with under("plannedHomePosition"):
        if isinstance(value, list):
            value = [0 if part is None else part for part in value]
        latitude, longitude, altitude = vector(value, "", 3).tolist()
        require_on_earth(latitude, longitude)
    return latitude, longitude, altitude


def _plan_items(entries: Any, source: str, notes: list[str]) -> Iterator[Item]:
    sequence = 0
    for index, entry in enumerate(_listed(entries, "items")):
        with under(f"items[{index}]"):
            parts, entry = [entry], mapping(entry)
            if entry.get("type") == "ComplexItem":
                kind = shown(entry.get("complexItemType"))
                if "TransectStyleComplexItem" not in entry:
                    notes.append(
                        f"the {kind} after item {sequence} stores no waypoints, and is left out"
                    )
                    continue
                parts = _listed(mapping(entry["TransectStyleComplexItem"]).get("Items"), "Items")
            for part in map(mapping, parts):
                sequence = integer(part.get("doJumpId", sequence + 1), "doJumpId")
                values = _listed(part.get("params"), "params")
                if len(values) == 4 and "coordinate" in part:  # As early versions wrote it.
                    values = values + _listed(part["coordinate"], "coordinate")
                if len(values) != 7:
                    raise InputError(f"has {len(values)} values, not 7; {_AGAIN}", "params")
                command, frame = (integer(required(part, k), k) for k in ("command", "frame"))
                parameters = tuple(math.nan if v is None else number(v, "params") for v in values)
                yield Item(f"{source}: item {sequence}", sequence, command, frame, parameters)


def _listed(value: Any, key: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"is missing, or is not a list; {_AGAIN}", key)
    return value


def read_waypoints(text: str, source: str) -> Track:
    """A `QGC WPL` file: index, current, frame, command, seven parameters and autocontinue."""
    rows = [
        (line, row.strip())
        for line, row in enumerate(text.split("\n"), 1)
        if row.strip(" \t,;") and not row.lstrip().startswith("#")
    ]
    version = re.search(r"WPL\s+(110|120)\b", rows[0][1].upper()) if rows else None
    if version is None:
        raise located(source, 1, "", "is of an unknown version; the first line must be QGC WPL 110")
    items = [_waypoint_item(row, source, line) for line, row in rows[1:]]
    home = None
    # In version 110 item 0 is home, and is not flown.
    if version[1] == "110" and items and (items[0].sequence, items[0].command) in ((0, 16), (0, 0)):
        first = items.pop(0)
        latitude, longitude, altitude = first.parameters[4:]
        try:
            require_on_earth(latitude, longitude)
        except InputError as error:
            raise InputError(f"{first.where}: {error}") from error
        home = (latitude, longitude, altitude if first.frame in (0, 5) else math.nan)
    return mission_route(source, items, home, None)


def _waypoint_item(row: str, source: str, line: int) -> Item:
    cells = re.split(r"[\s;]+", row.partition("#")[0].strip(" \t;,"))
    if len(cells) != 12:
        cells = re.split(r"\s*,\s*", row.strip(" \t,"))
    if len(cells) != 12:
        raise located(source, line, "", "does not have 12 values; separate them by tabs")
    values = []
    for cell in cells:
        plain = cell.replace(",", ".")
        if plain.lower() != "nan" and not (
            re.fullmatch(NUMERAL, plain) and abs(float(plain)) < 1e12
        ):
            raise located(source, line, "", f"{shown(cell)} is not a number; correct it")
        values.append(float(plain))
    if not all(value.is_integer() for value in values[:4]):
        raise located(source, line, "", "must start with four whole numbers; correct it")
    sequence, _, frame, command = map(int, values[:4])
    return Item(f"{source}:{line}", sequence, command, frame, tuple(values[4:11]))
