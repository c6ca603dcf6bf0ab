"""The figures of the four experiments. Each takes the tables of its text and code settings."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from sheaf_coordination.paper.experiments import Table, power_law
from sheaf_coordination.plots.style import BLUE, COLOURS, GREY, RED, new_figure, tidy

_TEXT, _CODE = "As in the paper's text", "As in the authors' code"


def delays(rows: Table, _: Table) -> Figure:
    """Experiment 1: energy and relative error against ticks, for each sheaf and each B."""
    figure = new_figure(11, 6)
    grid = figure.subplots(2, 3, sharex="col", sharey="row")
    for (top, bottom), (name, own) in zip(grid.T, _by(rows, "sheaf").items(), strict=True):
        for colour, (bound, run) in zip(COLOURS, _by(own, "B").items(), strict=False):
            top.semilogy(*_columns(run, "tick", "energy"), color=colour, label=f"B = {bound}")
            bottom.semilogy(*_columns(run, "tick", "relative_error"), color=colour)
        is_first = top is grid[0, 0]
        tidy(top, f"{name.capitalize()} sheaf", "", "energy" * is_first)
        tidy(bottom, "", "tick", "relative error" * is_first)
        _short_ticks(bottom)
    grid[0, 0].legend(fontsize=8, frameon=False)
    figure.tight_layout()
    return figure


def starts(rows: Table, _: Table) -> Figure:
    """Experiment 2: energy, relative error and norm against ticks, for each start."""
    figure, runs = new_figure(11, 3.4), _by(rows, "start")
    titles = {"energy": "Energy", "relative_error": "Relative error", "norm": "Norm of the state"}
    for axes, colour, key in zip(figure.subplots(1, 3), COLOURS, titles, strict=False):
        for run in runs.values():
            axes.plot(*_columns(run, "tick", key), color=colour, alpha=0.25, linewidth=0.8)
        axes.set_yscale("linear" if key == "norm" else "log")
        tidy(axes, f"{titles[key]}, {len(runs)} starts at B = 50", "tick")
        _short_ticks(axes)
    figure.tight_layout()
    return figure


def drift(text: Table, code: Table) -> Figure:
    """Experiment 3: the limit's distance from the projection of x(0), against B."""
    figure = new_figure(11, 3.6)
    left, right = figure.subplots(1, 2)
    bounds, distances, converged = _columns(text, "B", "distance_of_mean", "converged")
    _points(left, bounds + 1, distances, converged)
    tidy(left, _TEXT, "B + 1", "distance from the projection of x(0)")
    _points(right, *_columns(code, "B", "mean_distance", "converged"))
    tidy(right, _CODE, "broadcast period")
    for axes in (left, right):
        axes.set_xscale("log", base=2)
    figure.tight_layout()
    return figure


def spectral_gap(text: Table, code: Table) -> Figure:
    """Experiment 4: ticks to converge against λ₂, with the fitted power law."""
    figure = new_figure(11, 3.8)
    for axes, title, rows in zip(figure.subplots(1, 2), (_TEXT, _CODE), (text, code), strict=True):
        tidy(axes, title, "λ₂", "ticks to converge")
        if not rows:
            continue
        gaps, ticks, converged = _columns(rows, "lambda_2", "ticks", "converged")
        fit, ends = power_law(rows), np.array([gaps.min(), gaps.max()])
        name = f"slope {fit['exponent']:.2f}, correlation {fit['correlation']:.2f}"
        axes.loglog(ends, fit["scale"] * ends ** fit["exponent"], color=GREY, lw=1, label=name)
        _points(axes, gaps, ticks, converged)
        axes.tick_params(which="minor", labelsize=7, colors=GREY, length=0)
        axes.legend(fontsize=8, frameon=False)
    figure.tight_layout()
    return figure


def _points(axes: Any, x: Any, y: Any, converged: Any) -> None:
    axes.plot(x[converged], y[converged], "o", color=BLUE, markersize=4)
    if not converged.all():
        style = {"color": RED, "markersize": 5, "label": "stopped at the limit on ticks"}
        axes.plot(x[~converged], y[~converged], "x", **style)
        axes.legend(fontsize=8, frameon=False)


def _short_ticks(axes: Any) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))


def _by(rows: Table, key: str) -> dict[Any, Table]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return groups


def _columns(rows: Table, *keys: str) -> list[Any]:
    return [np.array([row[key] for row in rows]) for key in keys]
