"""What the pictures of flights and graphs share. None of it touches pyplot's global state."""

from collections.abc import Iterable
from pathlib import Path, PurePath
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from sheaf_coordination.files import replacing
from sheaf_coordination.scenario.model import Scenario

INK, GREY, FAINT, RED, BLUE = "#22272e", "#6e7781", "#e4e7eb", "#d1242f", "#1f6fb4"
COLOURS = (
    *(BLUE, "#e8801a", "#2a9d5c", "#c2418f", "#7b5cc4", "#12a5b8"),
    *("#8c5a3c", "#a3a000", "#e0605a", "#1b3f73", "#7fb069", "#8a94a6"),
)
FEW = len(COLOURS)
"""Up to this many things each get a colour and a name of their own."""


def new_figure(width: float, height: float, dpi: int = 110) -> Figure:
    """A white figure of this many inches, which needs no display."""
    figure = Figure(figsize=(width, height), dpi=dpi, facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def save(figure: Figure, path: Path) -> None:
    """Write the whole picture or nothing, in the format that the suffix names."""
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=figure.dpi)


def label(text: str, longest: int = 18) -> str:
    """A user's text, short, and safe from being read as mathematics or as a hidden legend entry."""
    if len(text) > longest:
        text = text[: longest // 2] + "…" + text[-(longest // 2 - 1) :]
    # The built-in font ends near here, and Matplotlib warns of every letter that it lacks.
    text = "".join(c if c.isprintable() and (c < "\u0530" or c == "…") else "?" for c in text)
    text = text.replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def title_of(scenario: Scenario) -> str:
    """The name of a scenario's file, fit to be drawn."""
    return label(PurePath(scenario.source).stem, 48)


def colours_of(names: Iterable[str]) -> dict[str, str]:
    """A colour for each name, which repeat after ``FEW``."""
    return {name: COLOURS[index % FEW] for index, name in enumerate(names)}


def tidy(axes: Any, title: str, xlabel: str = "", ylabel: str = "") -> None:
    """Give axes their title, their labels and the shared look."""
    # With its height given, Matplotlib does not lay out the axes once more to place the title.
    axes.set_title(title, loc="left", fontsize=10, color=INK, y=1.0)
    axes.set_xlabel(xlabel, fontsize=9, color=GREY)
    axes.set_ylabel(ylabel, fontsize=9, color=GREY)
    # Likewise for the labels, which it would place by measuring every tick's text.
    below = offset_copy(axes.transAxes, axes.figure, y=-0.24)
    axes.xaxis.set_label_coords(0.5, 0.0, transform=below)
    axes.yaxis.set_label_coords(0.0, 0.5, transform=offset_copy(axes.transAxes, axes.figure, -0.42))
    axes.tick_params(labelsize=8, colors=GREY, length=0)
    axes.grid(color=FAINT, linewidth=0.7)
    axes.set_axisbelow(True)
    for spine in axes.spines.values():
        spine.set_color(FAINT)
