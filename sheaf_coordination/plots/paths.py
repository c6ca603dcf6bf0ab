"""Where the agents went and how they ended, from above or in three dimensions."""

from collections.abc import Container, Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.plots.obstacles import CORNER, prisms
from sheaf_coordination.plots.style import (
    BLUE,
    FAINT,
    FEW,
    GREY,
    INK,
    colours_of,
    label,
    tidy,
)
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.history import Flight, History
from sheaf_coordination.telemetry.scenery import nearest_obstacles
from sheaf_coordination.values import Array

_MOST_POINTS = 20_000
_MOST_IN_PLAN, _MOST_IN_SPACE = 10_000, 200  # Obstacles.


def agent_colours(names: Iterable[str], scenario: Scenario) -> dict[str, str]:
    """Pinned agents are dark. The order is the file's, whichever agent was heard first."""
    order = dict.fromkeys([*scenario.agents, *names])
    free = [name for name in order if not is_pinned(name, scenario)]
    colours = colours_of(free) if len(free) <= FEW else dict.fromkeys(free, BLUE)
    return {name: colours.get(name, INK) for name in order}


def is_pinned(name: str, scenario: Scenario) -> bool:
    """Whether an agent is pinned. One that a reshape has left out is not."""
    return name in scenario.agents and scenario.agents[name].pinned


def has_nose(name: str, scenario: Scenario) -> bool:
    """Whether an agent is a vehicle, and not only a point to follow."""
    return name not in scenario.agents or scenario.agents[name].vehicle is not None


def marker_size(count: int) -> float:
    """A drone's width in points."""
    return float(np.clip(45.0 / np.sqrt(max(count, 1)), 2.0, 7.5))


def _strokes(lines: Array) -> Array:
    """Lines × points × xyz as x, y and z rows of one broken line, which is drawn at once."""
    gaps = np.full((len(lines), 1, 3), np.nan)
    return np.concatenate([lines, gaps], axis=1).reshape(-1, 3).T


def sparse(count: int, lines: int, most: int = _MOST_POINTS) -> Any:
    """Indices of a line's points, ends included, so that all lines together stay quick to draw."""
    return np.linspace(0, count - 1, min(count, max(most // max(lines, 1), 6))).round().astype(int)


def extent(flight: Flight) -> tuple[Array, Array]:
    """The centre and the sides of a box round all paths, at least 2 m each way."""
    points = np.array(list(flight.positions.values())).reshape(-1, 3)
    if not np.isfinite(points).any():
        points = np.zeros((1, 3))
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    return (low + high) / 2, np.maximum(high - low, 2.0)


def _tidy_space(axes: Any) -> None:
    for axis, name in zip(
        (axes.xaxis, axes.yaxis, axes.zaxis), ("east", "north", "up"), strict=True
    ):
        axis.set_pane_color((0.975, 0.98, 0.985, 1.0))
        axis.line.set_color(FAINT)
        axis.set_major_locator(MaxNLocator(3 if name == "up" else 5, steps=[1, 2, 5, 10]))
        axis.set_label_text(f"{name} (m)", fontsize=9, color=GREY)
        # Matplotlib has no public way to colour a 3-D grid.
        getattr(axis, "_axinfo", {}).get("grid", {}).update(color=FAINT, linewidth=0.7)
    axes.tick_params(labelsize=8, colors=GREY, pad=0)
    axes.set_facecolor("none")


def draw_plan(axes: Any, history: History, flight: Flight) -> None:
    """The paths from above, to scale."""
    tidy(
        axes,
        "Paths from above (○ start, ● end, □ its place, ⋯ course ahead)",
        "east (m)",
        "north (m)",
    )
    _draw(axes, history, flight, 2)
    centre, sides = extent(flight)
    # The axes may be much wider or taller than the paths, to keep their scale.
    half = np.array([2.0 * sides.max(), 2.0 * sides.max(), np.inf])
    if near := _obstacles(history, centre, half[0], _MOST_IN_PLAN):
        solids = prisms(near, centre - half, centre + half)
        # What is above or below the whole flight, such as a doorway's lintel, is only hinted at.
        bottoms, tops = (solids[:, :, 0, 2] - centre[2]).T
        colours = np.where((bottoms < sides[2] / 2) & (tops > -sides[2] / 2), GREY, FAINT)
        shapes = PolyCollection(
            list(solids[:, 0, :, :2]), facecolors=list(colours), linewidths=0, zorder=1
        )
        axes.add_collection(shapes, autolim=False)
    axes.margins(0.07)
    axes.set_aspect("equal", adjustable="datalim")


def draw_space(axes: Any, history: History, flight: Flight) -> None:
    """The paths on three-dimensional axes."""
    _tidy_space(axes)
    _draw(axes, history, flight, 3)
    centre, sides = extent(flight)
    limits = np.column_stack([centre - 0.55 * sides, centre + 0.55 * sides])
    near = _obstacles(history, centre, sides.max(), _MOST_IN_SPACE)
    if len(solids := prisms(near, *limits.T)):
        rings = np.concatenate([solids, solids[:, :, :1]], axis=2).reshape(2 * len(solids), -1, 3)
        uprights = solids[:, :, ::CORNER].transpose(0, 2, 1, 3).reshape(-1, 2, 3)
        lines = np.hstack([_strokes(rings), _strokes(uprights)])
        axes.plot(*lines, color=GREY, linewidth=0.5, alpha=0.45, zorder=1)
    axes.set(xlim=limits[0], ylim=limits[1], zlim=limits[2])
    # A long, flat flight to scale would be a sliver.
    axes.set_box_aspect(np.maximum(sides, sides.max() * np.array([0.6, 0.6, 0.35])))
    axes.view_init(elev=26, azim=-62)


def _obstacles(history: History, centre: Array, reach: float, most: int) -> list[Obstacle]:
    scenario, published = history.scenarios[-1][1], history.published.values()
    return nearest_obstacles(scenario, published, centre, reach, most)


def _draw(axes: Any, history: History, flight: Flight, dimensions: int) -> None:
    scenario = history.scenarios[-1][1]
    colours = agent_colours(flight.positions, scenario)
    paths = {name: path[np.isfinite(path[:, 0])] for name, path in flight.positions.items()}
    ends = {name: path[-1] for name, path in paths.items() if len(path)}
    size, few = marker_size(len(ends)), len(ends) <= FEW + 1
    shown = sparse(len(flight.times), len(ends))
    for (colour, pinned), names in _alike(ends, colours, scenario).items():
        lines = _strokes(np.array([flight.positions[name][shown] for name in names]))
        style = {"linewidth": 1.2, "alpha": 0.85} if few or pinned else {"lw": 0.6, "alpha": 0.35}
        axes.plot(*lines[:dimensions], "--" if pinned else "-", color=colour, **style)
        starts = np.array([paths[name][0] for name in names]).T[:dimensions]
        alpha = 1.0 if few else 0.4
        axes.plot(*starts, "o", color=colour, mfc="white", ms=0.7 * size, mew=0.8, alpha=alpha)
        axes.plot(
            *np.array([ends[name] for name in names]).T[:dimensions],
            "*" if pinned else "o",
            color=colour,
            markersize=13.0 if pinned and len(names) <= FEW else size,
            zorder=4,
            label=", ".join(map(label, names)) if len(names) <= 2 else f"{len(names):,} agents",
        )
    _draw_guides(axes, history, flight, colours, size, dimensions)
    if dimensions == 2 and ends:
        _draw_noses(axes, history, flight, colours, size)
    links = _links(scenario, flight, ends)
    if len(links):
        axes.plot(*_strokes(links)[:dimensions], color=INK, linewidth=size / 8, zorder=3, alpha=0.7)


def _draw_guides(
    axes: Any,
    history: History,
    flight: Flight,
    colours: Mapping[str, str],
    size: float,
    dimensions: int,
) -> None:
    """Where each drone belongs at the end, and where each target goes next."""
    places, courses = history.guides(flight.times[-1])
    for (colour, _), names in _alike(places, colours, history.scenarios[-1][1]).items():
        points = np.array([places[name] for name in names]).T[:dimensions]
        axes.plot(*points, "s", color=colour, mfc="none", ms=1.6 * size, mew=size / 10, gid="place")
    for course in courses.values():
        axes.plot(*np.array(course).T[:dimensions], ":", color=INK, linewidth=1.6, gid="course")


def _draw_noses(
    axes: Any, history: History, flight: Flight, colours: Mapping[str, str], size: float
) -> None:
    scenario = history.scenarios[-1][1]
    names = [n for n, yaw in flight.yaws.items() if has_nose(n, scenario) and np.isfinite(yaw[-1])]
    if names:
        yaws, inches = np.array([flight.yaws[name][-1] for name in names]), size / 72
        axes.quiver(
            *np.array([flight.positions[name][-1, :2] for name in names]).T,
            np.cos(yaws),
            np.sin(yaws),
            color=[colours[name] for name in names],
            **{"units": "inches", "scale_units": "inches", "scale": 0.55 / inches},
            **{"width": inches / 5, "headwidth": 3.5, "headlength": 3.5, "headaxislength": 3.5},
            zorder=4,
        )


def _alike(
    names: Container[str], colours: Mapping[str, str], scenario: Scenario
) -> dict[tuple[str, bool], list[str]]:
    """Agents by colour and by whether they are pinned. Each group is drawn in one go."""
    groups: dict[tuple[str, bool], list[str]] = {}
    for name, colour in colours.items():
        if name in names:
            groups.setdefault((colour, is_pinned(name, scenario)), []).append(name)
    return groups


def _links(scenario: Scenario, flight: Flight, places: Mapping[str, Array]) -> Array:
    """The two ends of each edge that places them."""
    measured = (name for name, errors in flight.errors.items() if np.isfinite(errors[-1]))
    pairs = (scenario.edges[name].between for name in measured)
    return np.array([[places[a], places[b]] for a, b in pairs if a in places and b in places])
