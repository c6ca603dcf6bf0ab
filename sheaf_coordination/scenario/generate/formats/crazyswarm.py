"""Crazyswarm's and Crazyswarm2's lists of Crazyflies, and their polynomial trajectories."""

import math
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.generate.formats.cells import Table
from sheaf_coordination.scenario.generate.formats.names import agent_name, renaming
from sheaf_coordination.scenario.generate.formats.track import MOST_POINTS, Drones, Track
from sheaf_coordination.scenario.parse.document import Section, line_of, located, parse_document
from sheaf_coordination.scenario.parse.sections import mapping, required, under
from sheaf_coordination.scenario.phrases import some_of
from sheaf_coordination.values import flag, integer, shown, vector

_STEP = 0.1  # Seconds between samples of a polynomial.
_JOINED = 0.02  # Metres within which a piece starts where the last one ended, but for rounding.


def read_crazyflies(text: str, source: str) -> Drones:
    """The drones that the server would connect to, at their initial positions."""
    root = parse_document(text, source)
    if not isinstance(root, Section) or not root.keys() & {"robots", "crazyflies"}:
        raise located(source, 1, "robots", "is missing; write it in lower case, at the margin")
    found: dict[str, tuple[int, str, Any]] = {}
    left_out: dict[str, list[str]] = {}
    for line, key, given, entry in _entries(root, source):
        try:
            with under(key):
                entry = mapping(entry)
                if given is None:
                    given = f"cf{integer(required(entry, 'id'), 'id')}"
                elif why := _why_not(entry, root):
                    left_out.setdefault(why, []).append(shown(given))
                    continue
                if (name := agent_name(given, "")) in found:
                    raise InputError(f"{name} is also on line {found[name][0]}; remove one")
                at = "initialPosition" if key == "crazyflies" else "initial_position"
                found[name] = line, given, vector(required(entry, at), at, 3)
        except InputError as error:
            raise located(source, line, error.key, error.problem) from error
    if not found:
        cure = "list one" + ", with enabled: true" * ("robots" in root)
        raise located(source, 1, "", f"has no Crazyflie to fly; {cure}")
    lines, names, positions = zip(*found.values(), strict=True)
    notes = [f"left out, as {why}: {some_of(names, 50)}" for why, names in left_out.items()]
    if renamed := renaming(list(names), list(found)):
        notes.append(f"{renamed[0]}; use the same names in the server's file")
    if "robots" not in root:
        notes.append("Crazyswarm runs on ROS 1, so serve these names with Crazyswarm2")
    track = Track(source, np.array(positions), notes=notes)
    return Drones(dict(zip(found, lines, strict=True)), track, "crazyswarm2")


def _entries(root: Section, source: str) -> list[tuple[int, str, str | None, Any]]:
    """The line, key, name and section of each drone. Crazyswarm's have an id and no name."""
    key = "robots" if "robots" in root else "crazyflies"
    listed, line = root[key], root.lines[key]
    if key == "robots" and isinstance(listed, Section):
        return [(listed.lines[n], f"robots.{n}", n, entry) for n, entry in listed.items()]
    if listed is None or (key == "crazyflies" and isinstance(listed, list)):
        return [(line_of(entry, "id") or line, key, None, entry) for entry in listed or ()]
    raise located(source, line, key, "does not list drones; see Crazyswarm2's crazyflies.yaml")


def _why_not(entry: Any, root: Section) -> str | None:
    if not flag(required(entry, "enabled", "write true or false"), "enabled"):
        return "not enabled"
    types = root.get("robot_types")
    kind = types.get(str(entry.get("type"))) if isinstance(types, dict) else None
    if isinstance(kind, dict) and kind.get("connection", "crazyflie") != "crazyflie":
        return "only tracked"
    return None


def read_polynomials(text: str, source: str) -> Track:
    """Rows of a duration and of coefficients in rising powers of the time since the row began."""
    table = Table(text, source, _is_header, "duration,x^0,...,x^7,y^0,...,y^7,z^0,...,z^7")
    header = [cell.lower().lstrip("# ") for cell in table.header]
    powers = range(sum(cell.startswith("x^") for cell in header))
    wanted = ["duration", *(f"{axis}^{power}" for axis in "xyz" for power in powers)]
    for key in wanted:
        if key not in header:
            raise located(source, table.line, key, "the column is missing; add it")
    if not table.rows:
        raise located(source, table.line, "", "has no pieces; add a row for each")
    points: list[list[float]] = []
    times, jumps, shift, yaws, clock = [], [], np.zeros(3), False, 0.0
    for line, row in table.rows:
        cells = dict(zip(header, row, strict=True))
        duration, *terms = (table.number(line, key, cells[key]) for key in wanted)
        yaws |= any(cells[key].strip("-+0.,eE") for key in header if key.startswith("yaw^"))
        if not 0 < duration <= MOST_POINTS * _STEP - clock:
            cure = f"use more than 0, and at most {MOST_POINTS * _STEP:,.0f} s in all"
            raise located(source, line, "duration", f"{duration:g} cannot be used; {cure}")
        steps = np.linspace(0.0, duration, max(int(duration / _STEP), 1) + 1)
        piece = polyval(steps, np.reshape(terms, (3, -1)).T).T
        piece += shift
        if points and (gap := math.dist(points[-1], piece[0])) > _JOINED:
            jumps.append(f"{gap:.3g} m at line {line}")
            shift, piece = shift + points[-1] - piece[0], piece + points[-1] - piece[0]
        first = int(bool(points))
        times += (clock + steps[first:]).tolist()
        points += piece[first:].tolist()
        clock += duration
    table.refuse_grouping()
    track = Track(source, np.array(points), times=np.array(times))
    # Crazyswarm flies such a one from wherever the drone is hovering.
    track.relative = math.hypot(*points[0]) < 1e-3
    if jumps:
        track.notes.append(f"it jumps by {some_of(jumps)}, so the rest is moved to join up")
    if yaws:
        track.notes.append("its yaw is left out")
    return track


def _is_header(row: list[str]) -> bool:
    return {"duration", "x^0"} <= {cell.lower().lstrip("# ") for cell in row}
