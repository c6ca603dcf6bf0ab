"""Every snapshot of a flight as CSV, in long form, so that a reshape needs no new columns."""

import csv
import math
from collections.abc import Generator, Iterable
from contextlib import ExitStack
from pathlib import Path

from sheaf_coordination.files import replacing
from sheaf_coordination.telemetry.history import History
from sheaf_coordination.telemetry.snapshots import News, Snapshot

TABLES = {
    "positions.csv": ("time", "agent", "x", "y", "z", "vx", "vy", "vz", "yaw"),
    "fleet.csv": ("time", "energy", "formation_error", "closest_approach"),
    "errors.csv": ("time", "edge", "error"),
    "ages.csv": ("time", "agent", "edge", "age"),
}


def tabulated(
    snapshots: Iterable[Snapshot], history: History, folder: Path
) -> Generator[Snapshot, None, None]:
    """Add each snapshot to the history, write it and pass it on. The files appear at the end."""
    with ExitStack() as stack:
        writers = []
        for name, header in TABLES.items():
            scratch = stack.enter_context(replacing(folder / name))
            file = stack.enter_context(scratch.open("w", encoding="utf-8", newline=""))
            writers.append(csv.writer(file, lineterminator="\n"))
            writers[-1].writerow(header)
        news = News()
        for snapshot in snapshots:
            history.add(snapshot)
            reading = history.read()
            heard = {name: snapshot.odometry[name] for name in news.of(snapshot)}
            tables: tuple[Iterable[tuple], ...] = (
                ((name, *o.position, *o.velocity, o.yaw) for name, o in heard.items()),
                [(reading.energy, reading.formation_error, history.nearest)],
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
