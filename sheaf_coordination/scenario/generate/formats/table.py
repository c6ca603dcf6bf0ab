"""Drones' positions, or a route, from a table in metres or in degrees."""

import math
import re
from datetime import datetime, timezone

import numpy as np

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.generate.formats.cells import Table
from sheaf_coordination.scenario.generate.formats.headings import is_header, is_unit, read_columns
from sheaf_coordination.scenario.generate.formats.names import agent_name, renaming
from sheaf_coordination.scenario.generate.formats.track import Drones, Track, require_on_earth
from sheaf_coordination.scenario.parse.document import located
from sheaf_coordination.scenario.parse.foreign import route_command
from sheaf_coordination.scenario.phrases import some_of
from sheaf_coordination.values import Array, number, shown

_SUMMARIES = ("total", "totals", "subtotal", "sum", "average", "mean")
_FARTHEST = 1e6
_HIGHEST_PLAIN = 120.0  # Metres. Few drones may fly higher, so more is likely above sea level.
_PART = r"([0-9]+(?:[.,][0-9]+)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+\u2212]?){_PART} ?[°º\ufffd]*(?: ?{_PART} ?['′’])?"
    rf"(?: ?{_PART} ?(?:[\"″”]|''))? ?([NSEW]?)"
)


def table_drones(text: str, source: str) -> Drones:
    """A drone for each row. With no column of names, they are uav1, uav2 and so on."""
    reader = _Reader(text, source, "drones")
    given = reader.cells("name")
    if "time" in reader.columns and len(set(given)) < 2 and len(reader.lines) > 1:
        problem = f"has times, so it is a route; fly it with {route_command(source)}"
        raise located(source, reader.table.line, "", problem)
    given = given or [f"uav{index + 1}" for index in range(len(reader.lines))]
    lines: dict[str, int] = {}
    for line, cell in zip(reader.lines, given, strict=True):
        try:
            name = agent_name(cell, "name")
        except InputError as error:
            raise located(source, line, error.key, error.problem) from error
        if name in lines:
            problem = f"{name!r} is also on line {lines[name]}; rename one of the two"
            raise located(source, line, "name", problem)
        lines[name] = line
    track = reader.track(used=set(reader.columns) - {"time"})
    track.notes += renaming(given, list(lines))
    return Drones(lines, track)


def table_route(text: str, source: str) -> Track:
    """A point for each row, with its time if the table has those."""
    reader = _Reader(text, source, "points")
    times, names = reader.times(), reader.cells("name")
    if times is not None and 1 < len(set(names)) < len(names):
        problem = f"holds the routes of {len(set(names))} drones; keep the rows of one"
        raise located(source, reader.table.line, "name", problem)
    track = reader.track(used=set(reader.columns))
    if (
        times is not None
        and not track.geographic
        and len(late := np.flatnonzero(np.diff(times) < 1e-3))
    ):
        problem = "is not after the row above; sort the rows by time, with each time once"
        raise located(source, reader.lines[late[0] + 1], "time", problem)
    track.times = times
    return track


def seconds(stamp: str) -> float:
    """An ISO 8601 date and time as seconds since 1970, or NaN."""
    whole, fraction, zone = re.fullmatch(  # type: ignore[union-attr]
        r"(.*?)(\.[0-9]+)?(Z|[-+][0-9:]{5})?", stamp.strip().upper()[:40], re.DOTALL
    ).groups("")
    try:
        moment = datetime.fromisoformat(whole + zone.replace("Z", "+00:00"))
        return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp() + float(
            f"0{fraction}"
        )
    except (ValueError, OverflowError):
        return math.nan


class _Reader:
    def __init__(self, text: str, source: str, things: str) -> None:
        example = "name,x,y,z" if things == "drones" else "x,y,z or time,x,y,z"
        self.table = table = Table(text, source, is_header, example)
        self._header = table.header
        first = table.rows[0][1] if table.rows else []
        if any(map(is_unit, first)) and not re.search("[0-9]", "".join(first)):
            units = table.rows.pop(0)[1]
            self._header = [
                f"{cell} ({unit})" if is_unit(unit) else cell
                for cell, unit in zip(table.header, units, strict=True)
            ]
        try:
            self.columns = read_columns(self._header)
        except InputError as error:
            raise located(source, table.line, error.key, error.problem) from error
        if not table.rows:
            problem = f"has no {things}; add a row for each under the header"
            raise located(source, table.line, "", problem)
        self.lines = [line for line, _ in table.rows]
        for line, name in zip(self.lines, self.cells("name"), strict=False):
            if name.lower() in _SUMMARIES:
                problem = f"{name!r} looks like a summary row; delete it, or rename it"
                raise located(source, line, "name", problem)

    def cells(self, quantity: str) -> list[str]:
        column = self.columns.get(quantity)
        return [] if column is None else [row[column.position] for _, row in self.table.rows]

    def track(self, used: set[str]) -> Track:
        geographic = "latitude" in self.columns
        level = ("latitude", "longitude") if geographic else ("x", "y")
        read = self._degrees if geographic else self._metres
        heights = self._metres("z") if "z" in self.columns else np.full(len(self.lines), np.nan)
        points = np.column_stack([*map(read, level), heights])
        self.table.refuse_grouping()
        track = Track(self.table.source, points, geographic)
        if geographic:
            for line, (latitude, longitude, _) in zip(self.lines, points.tolist(), strict=True):
                try:
                    require_on_earth(latitude, longitude)
                except InputError as error:
                    raise located(track.source, line, "", error.problem) from error
        else:
            self._refuse_degrees(points)
        if "z" in self.columns:
            self._refer(track)
        taken = {self.columns[quantity].position for quantity in used}
        if others := [shown(c) for k, c in enumerate(self.table.header) if c and k not in taken]:
            track.notes.append(f"columns left out: {some_of(others, 12)}")
        return track

    def times(self) -> Array | None:
        if (column := self.columns.get("time")) is None:
            return None
        cells = self.cells("time")
        if ":" in cells[0]:
            times = np.array([seconds(c if "-" in c else f"2000-01-01T{c}") for c in cells])
            if len(bad := np.flatnonzero(np.isnan(times))) and "latitude" not in self.columns:
                problem = f"{shown(cells[bad[0]])} is not a time; write seconds"
                raise located(self.table.source, self.lines[bad[0]], "time", problem)
            return times
        times = self._numbers("time")
        if column.scale is None and len(times) > 1 and np.diff(times).min() >= 20:
            problem = "may be seconds or milliseconds; head it time (s) or time (ms)"
            raise located(self.table.source, self.table.line, "time", problem)
        return times

    def _numbers(self, quantity: str) -> Array:
        cells = zip(self.lines, self.cells(quantity), strict=True)
        values = [self.table.number(line, quantity, cell) for line, cell in cells]
        return np.array(values) * (self.columns[quantity].scale or 1.0)

    def _metres(self, axis: str) -> Array:
        values = self._numbers(axis)
        try:
            number(
                values[k := int(np.abs(values).argmax())],
                axis,
                at_least=-_FARTHEST,
                at_most=_FARTHEST,
            )
        except InputError as error:
            raise located(self.table.source, self.lines[k], axis, error.problem) from error
        return -values if self.columns[axis].word == "down" else values

    def _degrees(self, quantity: str) -> Array:
        """Decimal degrees, or degrees, minutes and seconds, with a sign or a hemisphere."""
        values, sides = [], ("", "N", "S") if quantity == "latitude" else ("", "E", "W")
        for line, cell in zip(self.lines, self.cells(quantity), strict=True):
            parts, sign = [cell], 1.0
            if match := _ANGLE.fullmatch(cell.upper()):
                before, minus, *angle, after = match.groups("0")
                if (side := before + after) in sides and not (side and minus):
                    parts, sign = angle, -1.0 if side == sides[2] or minus not in ("", "+") else 1.0
            read = [self.table.number(line, quantity, part, may_group=False) for part in parts]
            values.append(sign * sum(value / 60**k for k, value in enumerate(read)))
        return np.array(values)

    def _refuse_degrees(self, points: Array) -> None:
        """Many decimals, in a patch far smaller than a drone needs, are degrees by another name."""
        level, x = np.abs(points[:, :2]), self.columns["x"]
        precise = any(re.search("[.,][0-9]{4}", cell) for cell in self.cells("x") + self.cells("y"))
        small = np.ptp(points[:, :2], axis=0).max() < 0.2 and 1 < level.max() <= 180
        if x.scale is None and precise and small:
            cure = "head them latitude and longitude, each over its own, or x (m) and y (m)"
            problem = f"x and y look like degrees; {cure}"
            raise located(self.table.source, self.table.line, "", problem)

    def _refer(self, track: Track) -> None:
        """Settle what the heights are measured from."""
        column = self.columns["z"]
        track.above_sea = bool(column.above_sea)
        if column.above_sea is not None or not track.geographic:
            return
        heading = self.table.header[column.position]
        cure = f"head it {column.word} AGL or {column.word} AMSL"
        if track.points[:, 2].max() > _HIGHEST_PLAIN:
            problem = f"may be above the ground or above sea level; {cure}"
            raise located(track.source, self.table.line, heading, problem)
        track.notes.append(f"{shown(heading)} is taken as above the ground; to be sure, {cure}")
