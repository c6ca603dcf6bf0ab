"""A flight's measurements against time, each drawn on axes that the caller supplies."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from sheaf_coordination.plots.style import BLUE, FEW, GREY, RED, colours_of, label, tidy
from sheaf_coordination.telemetry.history import Flight, History
from sheaf_coordination.telemetry.summary import metres
from sheaf_coordination.values import Array

# Below these lies only rounding, which would take up most of a logarithmic axis. A curve
# runs off the bottom there: clipped, it would show a plateau that the flight never had.
LEAST_ERROR, LEAST_ENERGY = 1e-4, 1e-8


def draw_energy(axes: Any, history: History, flight: Flight) -> None:
    """The Dirichlet energy, on a logarithmic scale."""
    _against_time(axes, history, flight, "Dirichlet energy")
    axes.plot(flight.times, flight.energy, color=BLUE, linewidth=1.5)
    logarithmic(axes, flight.energy, LEAST_ENERGY)
    _say_if_below(axes, flight.energy, "ends at {:.2g}")


def draw_errors(axes: Any, history: History, flight: Flight) -> None:
    """Each edge's error in metres, on a logarithmic scale."""
    _against_time(axes, history, flight, "Error per edge (m)")
    if not flight.errors:
        _say(axes, "no edge places its ends")
        return
    errors = flight.errors
    rows = _draw_family(axes, flight.times, errors, colours_of(errors))
    logarithmic(axes, np.array(list(errors.values())), LEAST_ERROR)
    low, high = axes.get_ylim()
    inches = axes.get_position().height * axes.figure.get_figheight()
    share = min(0.14 * rows / inches, 0.5)  # Room for the legend.
    axes.set_ylim(low, high * (high / low) ** (share / (1.0 - share)))
    _say_if_below(axes, worst_error(flight), "ends at {:.2g} m")


def draw_separation(axes: Any, history: History, flight: Flight) -> None:
    """The least distance between two vehicles, against ``min_separation``."""
    _against_time(axes, history, flight, "Closest approach (m)")
    known = np.isfinite(flight.separations)
    if not known.any():
        _say(axes, "fewer than two vehicles")
        return
    times, separations = flight.times[known], flight.separations[known]
    axes.plot(times, separations, color=BLUE, linewidth=1.5)
    least = separations.argmin()
    text = f"least, {metres(separations[least])}"
    axes.plot(times[least], separations[least], "o", color=BLUE, label=text, clip_on=False)
    limits = [
        min((a.flight.min_separation for a in flown.agents.values() if a.vehicle), default=0.0)
        for _, flown in history.scenarios
    ]
    if max(limits) > 0.0:
        since = [time for time, _ in history.scenarios] + [flight.times[-1]]
        style = {"color": RED, "linestyle": "--", "linewidth": 1.0, "label": "min_separation"}
        axes.step(since, [*limits, limits[-1]], where="post", **style)
    axes.set_ylim(0.0, 1.3 * max(separations.max(), *limits, 0.1))
    _legend(axes, 2)


def draw_ages(axes: Any, history: History, flight: Flight) -> None:
    """The age in seconds of the newest message on each edge."""
    _against_time(axes, history, flight, "Message age per edge (s)")
    if not flight.ages:
        _say(axes, "no age was reported")
        return
    # An edge keeps the colour that it has among the errors.
    colours = colours_of({**flight.errors, **flight.ages})
    ages = {name: flight.ages[name] for name in colours if name in flight.ages}
    _draw_family(axes, flight.times, ages, colours, bridge=True)
    axes.set_ylim(0.0, 1.45 * max(np.nanmax(list(flight.ages.values())), 0.01))


def worst_error(flight: Flight) -> Array:
    """The formation error at each sample."""
    return np.fmax.reduce([np.full(len(flight.times), np.nan), *flight.errors.values()])


def logarithmic(axes: Any, values: Array, least: float) -> None:
    """Whole decades, labelled in plain text, which is drawn much sooner than mathematics."""
    known = np.maximum(values[np.isfinite(values)], least)
    low, high = (known.min(), known.max()) if known.size else (least, 1.0)
    bottom = 10.0 ** math.floor(math.log10(low) + 1e-9)
    top = 10.0 ** (math.ceil(2.0 * math.log10(1.5 * high)) / 2.0)
    limits = (0.7 * bottom, max(top, 12.0 * bottom))
    if axes.get_yscale() == "log" and axes.get_ylim() == limits:
        return
    axes.set_ylim(*limits)
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(numticks=7))
    axes.yaxis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:g}".replace("e-0", "e-"))
    )
    axes.yaxis.set_minor_locator(NullLocator())


def _against_time(axes: Any, history: History, flight: Flight, title: str) -> None:
    tidy(axes, title, "time (s)")
    axes.set_xlim(0.0, max(flight.times[-1], 0.1))
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    for since, _ in history.scenarios[1:]:
        axes.axvline(since, color=GREY, linestyle=":", linewidth=1.0)


def _draw_family(
    axes: Any,
    times: Array,
    curves: Mapping[str, Array],
    colours: Mapping[str, str],
    bridge: bool = False,
) -> int:
    """A few curves by name, or the spread of many, and the number of rows in their legend.

    ``bridge`` joins sparse reports up.
    """
    if len(curves) <= FEW:
        for name, values in curves.items():
            shown = np.isfinite(values) if bridge else slice(None)
            style = {"color": colours[name], "linewidth": 1.0, "label": label(name, 14)}
            axes.plot(times[shown], values[shown], **style)
    else:
        table = np.sort(np.array(list(curves.values())), axis=0)  # NaN sorts last.
        counts = np.isfinite(table).sum(axis=0)
        at = np.flatnonzero(counts)
        low, middle, high, worst = (
            table[np.round(share * (counts[at] - 1)).astype(int), at]
            for share in (0.1, 0.5, 0.9, 1.0)
        )
        axes.plot(times[at], worst, color=RED, linewidth=1.2, label=f"worst of {len(curves):,}")
        axes.plot(times[at], middle, color=BLUE, linewidth=1.2, label="median")
        axes.fill_between(times[at], low, high, color=BLUE, alpha=0.18, lw=0, label="middle 80%")
    inches = axes.get_position().width * axes.figure.get_figwidth()
    letters = min(max(map(len, curves)), 14) if len(curves) <= FEW else 11
    _legend(axes, columns := max(int(inches / (0.33 + 0.07 * letters)), 1))
    return math.ceil((len(curves) if len(curves) <= FEW else 3) / columns)


def _legend(axes: Any, columns: int) -> None:
    spacing = {"columnspacing": 0.9, "handlelength": 1.3, "handletextpad": 0.4, "labelspacing": 0.2}
    axes.legend(loc="upper right", ncol=columns, fontsize=8, edgecolor="none", **spacing)


def _say_if_below(axes: Any, values: Array, text: str) -> None:
    if values[-1] < axes.get_ylim()[0]:
        style = {"ha": "right", "color": GREY, "fontsize": 8, "transform": axes.transAxes}
        axes.text(1.0, 1.03, text.format(values[-1]), **style)


def _say(axes: Any, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", color=GREY, fontsize=9, transform=axes.transAxes)
    axes.set_yticks([])
