"""Running the four experiments into a folder of figures and CSV files."""

import csv
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median
from typing import Any

from matplotlib.figure import Figure

from sheaf_coordination.files import replacing
from sheaf_coordination.paper import authors as code
from sheaf_coordination.paper import experiments as text
from sheaf_coordination.paper import figures
from sheaf_coordination.paper.experiments import Setting, Table, power_law
from sheaf_coordination.plots.style import save


@dataclass(frozen=True)
class _Experiment:
    as_written: Callable[[Setting], Table]
    as_coded: Callable[[Setting], Table] | None
    draw: Callable[[Table, Table], Figure]


_EXPERIMENTS = {
    "experiment1": _Experiment(text.delays, code.delays, figures.delays),
    "experiment2": _Experiment(text.starts, None, figures.starts),
    "experiment3": _Experiment(text.drift, code.drift, figures.drift),
    "experiment4": _Experiment(text.spectral_gap, code.spectral_gap, figures.spectral_gap),
}

FILES = [
    f"{name}{ending}"
    for name, experiment in _EXPERIMENTS.items()
    for ending in (".png", ".csv", "_authors.csv")[: 3 if experiment.as_coded else 2]
]


def reproduce(folder: Path, setting: Setting) -> dict[str, Any]:
    """Write ``FILES``, once everything has been worked out, and return the main figures."""
    tables, pictures = {}, {}
    for number, (name, experiment) in enumerate(_EXPERIMENTS.items(), 1):
        stage = f"experiment {number} of {len(_EXPERIMENTS)}"
        tables[name] = experiment.as_written(_announced(setting, stage))
        if experiment.as_coded:
            theirs = _announced(setting, f"{stage}, the authors' settings")
            tables[f"{name}_authors"] = experiment.as_coded(theirs)
        pictures[name] = experiment.draw(tables[name], tables.get(f"{name}_authors", []))
    for name, rows in tables.items():
        _write(rows, folder / f"{name}.csv")
    for name, figure in pictures.items():
        save(figure, folder / f"{name}.png")
    return _summary(tables)


def _announced(setting: Setting, stage: str) -> Setting:
    setting.progress(stage)
    return replace(setting, progress=lambda line: setting.progress(f"{stage}: {line}"))


def _write(rows: Table, path: Path) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerows(rows[:1])
        for row in rows:
            writer.writerow(f"{v:.8g}" if isinstance(v, float) else v for v in row.values())


def _summary(tables: dict[str, Table]) -> dict[str, Any]:
    # A curve's later rows replace its earlier ones, which leaves the tick at which it ended.
    delays: dict[str, dict[int, int]] = {}
    for row in tables["experiment1"]:
        delays.setdefault(row["sheaf"], {})[row["B"]] = row["tick"]
    draws: dict[int, list[int]] = {}
    for row in tables["experiment1_authors"]:
        draws.setdefault(row["B"], []).append(row["ticks"])
    ends = {row["start"]: row["tick"] for row in tables["experiment2"]}
    written = (rows for name, rows in tables.items() if not name.endswith("_authors"))
    return {
        "converged": all(row["converged"] for rows in written for row in rows),
        "experiment1": delays,
        "experiment1_authors": {bound: _spread(ticks) for bound, ticks in draws.items()},
        "experiment2": _spread(list(ends.values())),
        "experiment3": {row["B"]: row["distance_of_mean"] for row in tables["experiment3"]},
        "experiment3_authors": {r["B"]: r["mean_distance"] for r in tables["experiment3_authors"]},
        "experiment4": power_law(tables["experiment4"]),
        "experiment4_authors": power_law(tables["experiment4_authors"]),
    }


def _spread(ticks: list[int]) -> dict[str, int]:
    return {"least": min(ticks), "median": round(median(ticks)), "most": max(ticks)}
