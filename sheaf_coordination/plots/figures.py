"""The still pictures of a flight. Layouts are fixed, because solving one doubles the time."""

import math
from typing import Any

from matplotlib.figure import Figure

from sheaf_coordination.plots.charts import draw_ages, draw_energy, draw_errors, draw_separation
from sheaf_coordination.plots.paths import draw_plan, draw_space, extent
from sheaf_coordination.plots.style import GREY, INK, RED, new_figure, title_of
from sheaf_coordination.telemetry.history import Flight, History
from sheaf_coordination.telemetry.summary import metres, verdict


def closing_figure(history: History, flight: Flight) -> Figure:
    """Paths, energy and error. It is drawn after Ctrl-C, so it has to be quick."""
    figure = new_figure(10.0, 7.6)
    _heading(figure, history, flight)
    east, north, _ = extent(flight)[1]
    if east > 1.7 * north:
        boxes = (0.07, 0.43, 0.9, 0.43), (0.07, 0.07, 0.41, 0.25), (0.56, 0.07, 0.41, 0.25)
    else:
        boxes = (0.07, 0.07, 0.52, 0.79), (0.665, 0.53, 0.305, 0.33), (0.665, 0.07, 0.305, 0.33)
    _plan_with_key(figure, boxes[0], history, flight)
    draw_energy(figure.add_axes(boxes[1]), history, flight)
    draw_errors(figure.add_axes(boxes[2]), history, flight)
    return figure


def full_figure(history: History, flight: Flight) -> Figure:
    """The paths in three dimensions and from above, and all four charts."""
    figure = new_figure(13.0, 11.0)
    _heading(figure, history, flight)
    draw_space(figure.add_axes((0.0, 0.52, 0.46, 0.46), projection="3d"), history, flight)
    _plan_with_key(figure, (0.55, 0.575, 0.425, 0.32), history, flight)
    for index, draw in enumerate((draw_energy, draw_errors, draw_separation, draw_ages)):
        box = (0.05 + 0.5 * (index % 2), 0.305 - 0.26 * (index // 2), 0.425, 0.19)
        draw(figure.add_axes(box), history, flight)
    return figure


def _plan_with_key(figure: Figure, box: Any, history: History, flight: Flight) -> None:
    axes = figure.add_axes(box)
    draw_plan(axes, history, flight)
    handles, names = axes.get_legend_handles_labels()
    if handles:
        figure.legend(
            handles,
            names,
            loc="upper right",
            bbox_to_anchor=(0.98, 1.0 - 0.38 / figure.get_figheight()),
            ncol=(80 if flight.failures else 110) // (max(map(len, names)) + 4),
            fontsize=9,
            frameon=False,
            columnspacing=0.6,
            handletextpad=0.0,
        )


def _heading(figure: Figure, history: History, flight: Flight) -> None:
    facts = (
        f"{flight.times[-1]:.1f} s   ·   final formation error {metres(flight.formation_error)}"
        f"   ·   closest approach {metres(flight.min_separation)}"
    )
    if math.isfinite(flight.min_clearance):
        facts += f"   ·   clearance {metres(flight.min_clearance)}"
    name = title_of(history.scenarios[0][1])
    figure.text(0.02, 0.98, name, va="top", fontsize=13, weight="bold", color=INK)
    figure.text(0.975, 0.977, facts, va="top", ha="right", fontsize=10, color=GREY)
    if flight.failures:
        below = 1.0 - 0.43 / figure.get_figheight()
        figure.text(0.02, below, verdict(flight.failures), va="top", fontsize=10, color=RED)
