"""What a table's headings mean: each column's quantity, unit and altitude reference."""

import re
from typing import NamedTuple

from sheaf_coordination.errors import InputError
from sheaf_coordination.values import shown

# A column's own word comes first, and a later word gives way to an earlier one.
_WORDS = {
    "name": ("name", "drone", "agent", "uav", "id"),
    "x": ("x", "east", "easting"),
    "y": ("y", "north", "northing"),
    "z": ("z", "up", "height", "altitude", "alt", "down", "agl", "elevation", "ele", "amsl", "msl"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "time": ("time", "t", "timestamp"),
}
_LENGTHS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "feet"), 0.3048),
    "cm": 0.01,
    "mm": 0.001,
}
_DEGREES = dict.fromkeys(("deg", "degree", "degrees", "dd"), 1.0)
_TIMES = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    "us": 1e-6,
}
_UNITS = {"name": {}, "latitude": _DEGREES, "longitude": _DEGREES, "time": _TIMES}
_REFERENCES = {
    **dict.fromkeys(("agl", "ground", "rel", "relative", "home", "takeoff"), False),
    **dict.fromkeys(("amsl", "msl", "asl", "sea", "abs", "absolute", "elevation", "ele"), True),
}
_FILLERS = {"pos", "position", "initial", "gps", "in", "above", "level", "mean", "to", "utc"}


class Column(NamedTuple):
    """One heading, understood."""

    position: int
    quantity: str
    word: str
    scale: float | None
    """Metres, degrees or seconds for each of its units; None if it names no unit."""
    above_sea: bool | None
    """For a height: None if it names no reference."""
    unknown: tuple[str, ...]
    """Its other words, which may make it another quantity, as in `x_speed`."""


def is_header(row: list[str]) -> bool:
    """Whether a row names x and y, or latitude and longitude."""
    found = {column.quantity for cell in row if (column := _column(0, cell))}
    return {"x", "y"} <= found or {"latitude", "longitude"} <= found


def is_unit(cell: str) -> bool:
    """Whether a cell could be in a row of units under the header."""
    words = _words(cell)
    known = (_LENGTHS, _DEGREES, _TIMES, _REFERENCES, _FILLERS)
    return bool(words) and all(any(word in table for table in known) for word in words)


def read_columns(header: list[str]) -> dict[str, Column]:
    """The column of each quantity. Metres are used if the table has degrees as well."""
    headings = [column for k, cell in enumerate(header) if (column := _column(k, cell))]
    plain = {column.quantity for column in headings if not column.unknown}
    degrees = {"latitude", "longitude"} <= {column.quantity for column in headings}
    level = ("latitude", "longitude") if degrees and not {"x", "y"} <= plain else ("x", "y")
    columns = {}
    for quantity in ("name", *level, "z", "time"):
        found = [column for column in headings if column.quantity == quantity]
        if quantity == "time":
            found = [column for column in found if not column.unknown]
        if not found:
            continue
        ranks = [
            (bool(c.unknown), bool(c.above_sea), _WORDS[quantity].index(c.word)) for c in found
        ]
        if ranks.count(min(ranks)) > 1 and quantity != "time":
            raise InputError("there are two such columns; remove one", quantity)
        columns[quantity] = column = found[ranks.index(min(ranks))]
        if column.unknown and quantity != "name":
            raise InputError(_unknown(column), header[column.position])
    if (
        "z" in columns
        and columns["z"].word == "down"
        and "x" in columns
        and columns["x"].word == "x"
    ):
        cure = "head the other two north and east"
        raise InputError(f"leaves it open whether x is north or east; {cure}", "down")
    return columns


def _unknown(column: Column) -> str:
    word = column.unknown[0]
    if word in _DEGREES:
        return "is in degrees; head the two columns latitude and longitude"
    units = {"latitude": "deg", "longitude": "deg"}.get(column.quantity, "m, cm, mm or ft")
    references = ", and AGL or AMSL" if column.quantity == "z" else ""
    return f"{shown(word)} is not understood; after {column.word}, write only {units}{references}"


def _words(cell: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:100]).replace("°", " deg ")
    return re.findall(r"[^\W_]+", spaced.lower())


def _column(position: int, cell: str) -> Column | None:
    words = [word for word in _words(cell) if word not in _FILLERS]
    for quantity in ("latitude", "longitude", "x", "y", "z", "time", "name"):
        own = [word for word in _WORDS[quantity] if word in words]
        if not own or len(words) > 5:
            continue
        units: dict[str, float] = _UNITS.get(quantity, _LENGTHS)
        references = _REFERENCES if quantity == "z" else {}
        unknown = tuple(w for w in words if w not in (*own, *units, *references))
        # `max height` and `type of drone` are about something else.
        if words[0] in unknown:
            continue
        scale = next((units[word] for word in words if word in units), None)
        above_sea = next((references[word] for word in words if word in references), None)
        return Column(position, quantity, own[0], scale, above_sea, unknown)
    return None
