"""`sheaf new`: write a ready-to-fly scenario file."""

import argparse
import os
import shlex
import sys
from pathlib import Path
from typing import cast

from sheaf_coordination.cli.common import notice
from sheaf_coordination.errors import InputError, suggest
from sheaf_coordination.files import refuse_existing, replacing
from sheaf_coordination.scenario.check.flyable import require_flyable
from sheaf_coordination.scenario.generate.design import Wishes, design
from sheaf_coordination.scenario.generate.formats.track import Datum
from sheaf_coordination.scenario.generate.limits import SPACING
from sheaf_coordination.scenario.generate.shapes import COUNT, SHAPES
from sheaf_coordination.scenario.generate.topologies import TOPOLOGIES
from sheaf_coordination.scenario.generate.write import TOPOLOGY, formation_text
from sheaf_coordination.scenario.parse.load import parse_scenario
from sheaf_coordination.scenario.parse.sections import read_datum


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's arguments."""
    add = parser.add_argument
    add("shape", help=f"{', '.join(SHAPES)}; or a table of positions, or a crazyflies.yaml")
    add("--count", type=int, metavar="N", help=f"how many drones ({COUNT})")
    add(
        "--spacing",
        type=float,
        metavar="M",
        help=f"between neighbours ({SPACING:g}, more at speed)",
    )
    add("--topology", default=TOPOLOGY, help=f"{', '.join(TOPOLOGIES)} ({TOPOLOGY})")
    add("--speed", type=float, metavar="M/S", help="of the target: eastward (0), or on its route")
    add("--drones", type=Path, metavar="FILE", help="give the shape to the drones of this file")
    add("--route", type=Path, metavar="FILE", help="a .plan, .waypoints, KML, GPX or CSV to fly")
    add(
        "--height",
        type=float,
        metavar="M",
        help="of the lowest place, or of the route's lowest point",
    )
    add(
        "--datum", type=float, nargs=3, metavar=("LAT", "LON", "ALT"), help="where x = y = z = 0 is"
    )
    add("--out", metavar="FILE", help="write here, or into this folder, and not to standard output")
    add("--force", action="store_true", help="replace FILE if it exists")


def run(arguments: argparse.Namespace) -> int:
    """Write the scenario, once it is known to load and to be fit to fly."""
    try:
        wishes = _wishes(arguments)
        out = _destination(arguments, wishes)
        layout = design(wishes)
        text = formation_text(layout, topology=arguments.topology, speed=arguments.speed or 0.0)
    except InputError as error:
        if error.key in vars(arguments) and str(error).startswith(f"{error.key}: "):
            raise InputError(error.problem, f"--{error.key}") from error
        raise
    warnings = require_flyable(parse_scenario(text, str(out or "the new scenario")))
    if out is None:
        sys.stdout.write(text)
    else:
        with replacing(out) as scratch:
            scratch.write_text(text, encoding="utf-8")
        notice(f"wrote {layout.title}; fly it with: sheaf fly {shlex.quote(str(out))}")
    for note in layout.notes:
        notice(f"note: {note}")
    for warning in warnings:
        notice(f"warning: {warning}")
    return 0


def _wishes(arguments: argparse.Namespace) -> Wishes:
    shape: str | Path = arguments.shape
    if arguments.shape.lower() not in SHAPES:
        shape = Path(shape)
        if not os.path.exists(arguments.shape):
            cure = "check the path" if shape.suffix else suggest(shape, SHAPES)
            raise InputError(f"{arguments.shape}: no such shape or file; {cure}")
    datum = cast("Datum | None", read_datum(arguments.datum))
    keys = ("count", "spacing", "speed", "drones", "route", "height")
    return Wishes(shape, datum=datum, **{key: getattr(arguments, key) for key in keys})


def _destination(arguments: argparse.Namespace, wishes: Wishes) -> Path | None:
    """In a folder, the file is named after the route or the shape."""
    if arguments.out is None:
        return None
    out = Path(arguments.out)
    if arguments.out.endswith("/") or os.path.isdir(out):  # noqa: PTH112 - pathlib's can raise.
        out /= f"{Path(wishes.route or wishes.shape).stem}.yaml"
    for read in (wishes.shape, wishes.drones, wishes.route):
        if (
            isinstance(read, Path)
            and os.path.exists(out)
            and os.path.exists(read)
            and out.samefile(read)
        ):
            raise InputError(f"{out}: is the file being read; choose another name")
    refuse_existing(out, force=arguments.force)
    return out
