"""Every snapshot of a flight as CSV, in long form, so that a reshape needs no new columns."""

import csv
import math
from collections.abc import Generator, Iterable
from contextlib import ExitStack
from pathlib import Path

from sheaf_coordination.files import replacing
from sheaf_coordination.telemetry.history import read_snapshot
from sheaf_coordination.telemetry.measure import Gauge, Snapshot, closest_approach

TABLES = {
    "positions.csv": ("time", "agent", "x", "y", "z", "vx", "vy", "vz", "yaw"),
    "fleet.csv": ("time", "energy", "formation_error", "closest_approach"),
    "errors.csv": ("time", "edge", "error"),
    "ages.csv": ("time", "agent", "edge", "age"),
}


def tabulated(snapshots: Iterable[Snapshot], folder: Path) -> Generator[Snapshot, None, None]:
    """Pass the snapshots on, writing each. The files appear when the last has gone by."""
    with ExitStack() as stack:
        writers = []
        for name, header in TABLES.items():
            scratch = stack.enter_context(replacing(folder / name))
            file = stack.enter_context(scratch.open("w", encoding="utf-8", newline=""))
            writers.append(csv.writer(file, lineterminator="\n"))
            writers[-1].writerow(header)
        gauge = None
        for snapshot in snapshots:
            if gauge is None or gauge.scenario is not snapshot.scenario:
                gauge = Gauge(snapshot.scenario)
            reading = read_snapshot(gauge, snapshot)
            tables: tuple[Iterable[tuple], ...] = (
                ((name, *o.position, *o.velocity, o.yaw) for name, o in snapshot.odometry.items()),
                [(reading.energy, reading.formation_error, closest_approach(snapshot))],
                reading.errors.items(),
                ((*link, age) for link, age in snapshot.ages.items()),
            )
            time = _cell(snapshot.time)
            for writer, rows in zip(writers, tables, strict=True):
                writer.writerows((time, *map(_cell, row)) for row in rows)
            yield snapshot


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        # A scenario's names are identifiers, but a recording may come from anywhere.
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return f"{value:.10g}" if math.isfinite(value) else ""
