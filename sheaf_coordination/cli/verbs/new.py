"""`sheaf new`: write a ready-to-fly scenario file."""

import argparse
import os
import shlex
import sys
from pathlib import Path

from sheaf_coordination.cli.common import notice
from sheaf_coordination.errors import InputError, suggest
from sheaf_coordination.files import refuse_existing, replacing
from sheaf_coordination.scenario.check.flyable import require_flyable
from sheaf_coordination.scenario.generate.positions_csv import read_layout
from sheaf_coordination.scenario.generate.shapes import SHAPES, Layout, stock_layout
from sheaf_coordination.scenario.generate.topologies import TOPOLOGIES
from sheaf_coordination.scenario.generate.write import COUNT, SPACING, TOPOLOGY, formation_text
from sheaf_coordination.scenario.parse.load import parse_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("shape", help=f"{', '.join(SHAPES)}, or a CSV file with the columns name, x, y, z")
    add("--count", type=int, metavar="N", help=f"how many drones ({COUNT})")
    add("--spacing", type=float, metavar="M", help=f"metres between neighbours ({SPACING:g})")
    add("--topology", default=TOPOLOGY, help=f"{', '.join(TOPOLOGIES)} ({TOPOLOGY})")
    add("--speed", type=float, default=0.0, metavar="M/S", help="of the target, eastward (0)")
    add("--out", type=Path, metavar="FILE", help="write here, and not to standard output")
    add("--force", action="store_true", help="replace FILE if it exists")


def run(arguments: argparse.Namespace) -> int:
    out = arguments.out
    if out is not None:
        if (
            os.path.exists(out)
            and os.path.exists(arguments.shape)
            and out.samefile(arguments.shape)
        ):
            raise InputError(f"{out}: is the table being read; choose another name")
        refuse_existing(out, force=arguments.force)
    try:
        layout = _layout(arguments)
        text = formation_text(layout, topology=arguments.topology, speed=arguments.speed)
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
    for warning in warnings:
        notice(f"warning: {warning}")
    return 0


def _layout(arguments: argparse.Namespace) -> Layout:
    shape, count, spacing = arguments.shape, arguments.count, arguments.spacing
    if shape.lower() in SHAPES:
        count = COUNT if count is None else count
        return stock_layout(shape, count, SPACING if spacing is None else spacing)
    if not os.path.exists(shape):
        cure = "check the path" if Path(shape).suffix else suggest(shape, SHAPES)
        raise InputError(f"{shape}: no such shape or CSV file; {cure}")
    for key in ("count", "spacing"):
        if getattr(arguments, key) is not None:
            raise InputError("a CSV file sets this itself; leave the flag out", key)
    return read_layout(Path(shape))
