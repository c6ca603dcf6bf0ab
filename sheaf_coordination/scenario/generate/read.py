"""Another program's file in, by whichever reader its content calls for."""

import os
import shlex
import zipfile
from pathlib import Path

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.generate.formats.crazyswarm import (
    read_crazyflies,
    read_polynomials,
)
from sheaf_coordination.scenario.generate.formats.maps import read_gpx, read_kml
from sheaf_coordination.scenario.generate.formats.planners import read_plan, read_waypoints
from sheaf_coordination.scenario.generate.formats.table import table_drones, table_route
from sheaf_coordination.scenario.generate.formats.track import MOST_POINTS, Drones, Track
from sheaf_coordination.scenario.generate.shapes import MOST_DRONES
from sheaf_coordination.scenario.parse.encoding import read_text
from sheaf_coordination.scenario.parse.foreign import kind_of, route_command, unfenced

_ROUTES = {
    "plan": read_plan,
    "waypoints": read_waypoints,
    "kml": read_kml,
    "gpx": read_gpx,
    "polynomials": read_polynomials,
}


def read_drones(path: Path) -> Drones:
    """A list of Crazyflies, or a table of positions."""
    text, kind = _content(path)
    if kind in _ROUTES:
        raise InputError(f"{path}: is a route, with no drones; use {route_command(str(path))}")
    drones = (read_crazyflies if kind else table_drones)(text, str(path))
    if len(drones.lines) > MOST_DRONES:
        raise InputError(f"{path}: is over the limit of {MOST_DRONES:,} drones; split the fleet")
    return drones


def read_route(path: Path) -> Track:
    """A mission, a line on a map, a polynomial trajectory or a table of points."""
    text, kind = _content(path)
    if kind == "crazyflies":
        raise InputError(f"{path}: lists drones, and no route; give it to --drones")
    track = (_ROUTES[kind] if kind else table_route)(text, str(path))
    if len(track.points) > MOST_POINTS:
        raise InputError(f"{path}: is over the limit of {MOST_POINTS:,} points; split the route")
    return track


def _content(path: Path) -> tuple[str, str | None]:
    try:
        text = unfenced(read_text(path))
    except InputError as error:
        if os.path.isfile(path) and zipfile.is_zipfile(path):  # noqa: PTH113 - pathlib's can raise.
            cure = "unzip it and give the KML or one drone's CSV, or save the sheet as CSV"
            raise InputError(f"{path}: is a zip archive; {cure}") from error
        raise
    if not text.strip():
        raise InputError(f"{path}: is empty; export it again")
    if (kind := kind_of(text)) == "scenario":
        command = f"sheaf fly {shlex.quote(str(path))}"
        raise InputError(f"{path}: is a scenario already; fly it with `{command}`")
    if kind is None and text.lstrip()[:1] in ("{", "<"):
        raise InputError(f"{path}: is of an unknown kind; export a .plan, KML, GPX or CSV")
    return text, kind
