"""A layout from a table of names and positions, as a spreadsheet saves one."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.settings import FlightSettings
from sheaf_coordination.scenario.generate.shapes import CLOSEST, HEIGHT, MOST_DRONES, Layout
from sheaf_coordination.scenario.parse.document import located
from sheaf_coordination.scenario.parse.encoding import UNREADABLE, read_text
from sheaf_coordination.scenario.parse.sections import read_agent_name
from sheaf_coordination.scenario.phrases import counted
from sheaf_coordination.values import number, shown

_COLUMNS = {
    "name": ("name", "drone", "agent", "uav", "id"),
    "x": ("x", "east"),
    "y": ("y", "north"),
    "z": ("z", "up", "height", "altitude", "alt"),
}
_METRES = ("m", "metre", "metres", "meter", "meters")
_HEADING = re.compile(r"#? ?([a-z]+)(?:[ _/(\[]+([a-z]+)[)\]]?)?")
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_COMMENT = re.compile(r"#(?![0-9])")  # `#1` is more likely a drone, which must not be lost.
_SUMMARIES = ("total", "totals", "subtotal", "sum", "average", "mean")
_END = "\uffff"
_HEADER_WITHIN = 50
_FARTHEST = 1e6

Row = tuple[int, list[str]]
"""A line number and its cells."""


def read_layout(path: Path) -> Layout:
    """Columns name, x, y and, if there is one, z, in metres. Other columns are ignored."""
    source, text = str(path), read_text(path)
    delimiter, (line, header), rows = _table(text, source)
    columns = _columns(header, source, line)
    lines: dict[str, int] = {}
    cells = []
    for line, row in rows:
        try:
            name = _drone(row, header, columns["name"], lines)
        except InputError as error:
            raise located(source, line, error.key, error.problem) from error
        lines[name] = line
        row += [""] * len(header)
        cells += [(line, axis, row[columns[axis]]) for axis in "xyz" if axis in columns]
    if not lines:
        raise located(source, line, "", "has no drones; add a row for each under the header")
    places = np.full((len(lines), 3), HEIGHT)
    numbers = _numbers(cells, delimiter, source)
    places[:, : len(columns) - 1] = np.reshape(numbers, (len(lines), -1)).round(9)
    title = f"{counted(len(lines), 'drone')} at the positions given in a table"
    if "z" not in columns:
        title += f", which has no z, so {HEIGHT:g} m up"
    layout = Layout(title, list(lines), places, places, [list(range(len(lines)))])
    _refuse_crowding(layout, list(lines.values()), source)
    return layout


def _rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    # An open quote silently swallows the rows after it, and then this last one as well.
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                raise csv.Error("a quote is open at the end")
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise located(source, line, "", f"is not CSV ({error}); close the quote") from error


def _table(text: str, source: str) -> tuple[str, Row, Iterator[Row]]:
    """The header is the first row that names x and y, and shows which delimiter is in use."""
    for delimiter in ",;\t|":
        rows = _rows(text, delimiter, source)
        with suppress(InputError):  # Quotes need not pair up under the wrong delimiter.
            for line, row in islice(rows, _HEADER_WITHIN):
                if {"x", "y"} <= {_heading(cell)[0] for cell in row}:
                    return delimiter, (line, row), (r for r in rows if not _COMMENT.match(r[1][0]))
    raise located(source, 1, "", "has no header; add a first row that reads name,x,y,z")


def _heading(cell: str) -> tuple[str, str, str]:
    """The column that a heading stands for, the word it uses, and its unit."""
    if match := _HEADING.fullmatch(cell.lower()):
        for column, words in _COLUMNS.items():
            if match[1] in words:
                return column, match[1], match[2] or ""
    return "", "", ""


def _columns(header: list[str], source: str, line: int) -> dict[str, int]:
    headings = [_heading(cell) for cell in header]
    columns = {}
    for column in _COLUMNS:
        found = [index for index, heading in enumerate(headings) if heading[0] == column]
        # `id` gives way to `name`, and `x_speed` to `x`.
        found = [index for index in found if headings[index][1] == column] or found
        found = [index for index in found if headings[index][2] in ("", *_METRES)] or found
        if len(found) > 1:
            raise located(source, line, column, "there are two such columns; remove one")
        if found and column != "name" and headings[found[0]][2] not in ("", *_METRES):
            raise located(source, line, header[found[0]], "is not in metres; convert the column")
        if found:
            columns[column] = found[0]
    if "name" not in columns:
        raise located(source, line, "name", "the column is missing; add it to the header")
    return columns


def _drone(row: list[str], header: list[str], column: int, lines: dict[str, int]) -> str:
    width = max(index for index, cell in enumerate(header) if cell) + 1
    if any(row[width:]):
        cure = "with decimal commas, separate the columns by semicolons"
        raise InputError(f"has more cells than the header's {width}; {cure}")
    name = row[column] if column < len(row) else ""
    if UNREADABLE in name:
        raise InputError("ROS forbids accents in a name; use ASCII letters and digits", "name")
    if name.lower() in _SUMMARIES:
        raise InputError(
            f"{name!r} looks like a summary row; delete it, or rename the drone", "name"
        )
    if read_agent_name(name or None, "name") in lines:
        raise InputError(f"{name!r} is also on line {lines[name]}; rename one of the two", "name")
    if len(lines) == MOST_DRONES:
        raise InputError(f"is over the limit of {MOST_DRONES:,} drones; split the fleet")
    return name


def _numbers(cells: list[tuple[int, str, str]], delimiter: str, source: str) -> list[float]:
    """The whole table has one decimal mark, and no mark between thousands."""
    values = []
    marked: dict[str, list[tuple[int, str, str]]] = {}
    for line, axis, cell in cells:
        plain = cell.replace("\u2212", "-")
        if not _NUMBER.fullmatch(plain):
            problem = f"{shown(cell or None)} is not a number; write metres, such as 1.5"
            raise located(source, line, axis, problem)
        for mark in set(plain) & {".", ","}:
            marked.setdefault(mark, []).append((line, axis, plain))
        if len(marked) > 1:
            problem = f"{shown(cell)} has another decimal mark than earlier numbers; use one"
            raise located(source, line, axis, problem)
        try:
            value = float(plain.replace(",", "."))
            values.append(number(value, axis, at_least=-_FARTHEST, at_most=_FARTHEST))
        except InputError as error:
            raise located(source, line, axis, error.problem) from error
    unusual = marked.get("." if delimiter == ";" else ",", [])
    if unusual and all(_GROUPED.fullmatch(cell) for _, _, cell in unusual):
        line, axis, cell = unusual[0]
        whole = re.sub("[.,]", "", cell)
        raise located(source, line, axis, f"{cell} is ambiguous; write {whole} or {cell}0")
    return values


def _refuse_crowding(layout: Layout, lines: list[int], source: str) -> None:
    from scipy.spatial import cKDTree

    points = layout.places / (1.0, 1.0, FlightSettings.downwash)
    gaps, nearest = cKDTree(points).query(points, k=2)
    if len(close := np.flatnonzero(gaps[:, 1] < CLOSEST - 1e-9)):
        drone = close[-1]
        other = next(index for index in nearest[drone] if index != drone)
        problem = f"is too near {layout.names[other]} on line {lines[other]}"
        cure = f"keep {CLOSEST:g} m between them, or {CLOSEST * FlightSettings.downwash:g} m in z"
        raise located(source, lines[drone], layout.names[drone], f"{problem}; {cure}")
