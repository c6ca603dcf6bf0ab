"""A scenario's graph, with its stalks and its conflicts."""

import math
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.spatial import cKDTree

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.stalk import Stalk
from sheaf_coordination.plots.graph_layout import layout
from sheaf_coordination.plots.style import GREY, INK, RED, label, new_figure, save, title_of
from sheaf_coordination.scenario.model import EdgeSpec, Scenario
from sheaf_coordination.scenario.phrases import counted
from sheaf_coordination.values import Array

_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_NAMED_AGENTS, _MOST_NAMED_EDGES, _MOST_NAMED_CONFLICTS = 150, 30, 5
_FILLS = ("#b6d7f2", "#fbd5a5", "#b9e3c6", "#ddc9f0", "#f4eaa0", "#d5d9de")
_WIDTH, _HEAD, _FOOT, _MARGIN = 11.0, 0.55, 0.75, 0.9  # Inches.


def require_picture(path: Path) -> None:
    """Refuse a name whose suffix is no format that can be drawn."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: is not a picture's name; end it in {', '.join(_SUFFIXES)}")


def draw_graph(scenario: Scenario, conflicts: Mapping[str, float], path: Path) -> None:
    """``conflicts`` gives the residual that is left on each edge that cannot hold."""
    require_picture(Path(path))
    save(graph_figure(scenario, conflicts), Path(path))


def graph_figure(scenario: Scenario, conflicts: Mapping[str, float]) -> Figure:
    """Its axes count in inches, so that markers and text can be fitted to the layout."""
    rows = {name: row for row, name in enumerate(scenario.agents)}
    pairs = [(rows[edge.between[0]], rows[edge.between[1]]) for edge in scenario.edges.values()]
    places = layout(len(rows), pairs)
    spans = np.maximum(np.ptp(places, axis=0), 1e-9)
    tallest = 6.0 if len(rows) <= 40 else 9.0
    scale = min((_WIDTH - 2 * _MARGIN) / spans[0], tallest / spans[1], 3.2)
    places = (places - places.min(axis=0) - spans / 2) * scale
    inner = spans[1] * scale + 2 * _MARGIN
    height = inner + _HEAD + _FOOT
    figure = new_figure(_WIDTH, height)
    axes = figure.add_axes((0.0, _FOOT / height, 1.0, inner / height))
    axes.set(xlim=(-_WIDTH / 2, _WIDTH / 2), ylim=(-inner / 2, inner / 2))
    axes.set_axis_off()
    gaps = cKDTree(places).query(places, k=2)[0][:, 1] if len(rows) > 1 else [2.0]
    size = float(np.clip(72 * 0.58 * np.quantile(gaps, 0.2), 1.5, 50.0))  # Points.
    where = dict(zip(rows, places, strict=True))
    keys = [*_draw_agents(axes, scenario, where, size)]
    keys += _draw_edges(axes, scenario, where, conflicts, size)
    figure.legend(
        handles=keys, loc="lower center", ncol=5 if len(keys) == 5 else 4, fontsize=9, frameon=False
    )
    facts = [counted(len(rows), "agent"), counted(len(pairs), "edge")]
    if conflicts:
        facts.append(f"{len(conflicts):,} in conflict")
    top = 1.0 - 0.2 / height
    figure.text(0.02, top, title_of(scenario), va="top", size=13, weight="bold", color=INK)
    figure.text(0.98, top, "   ·   ".join(facts), va="top", ha="right", size=10, color=GREY)
    return figure


def _draw_agents(
    axes: Any, scenario: Scenario, where: Mapping[str, Array], size: float
) -> list[Line2D]:
    agents = list(scenario.agents.values())
    stalks = [stalk for stalk, _ in Counter(agent.stalk for agent in agents).most_common()]
    fills = {stalk: _FILLS[min(rank, len(_FILLS) - 1)] for rank, stalk in enumerate(stalks)}
    for pinned, marker in ((False, "o"), (True, "s")):
        if group := [agent for agent in agents if agent.pinned == pinned]:
            axes.scatter(
                *np.array([where[agent.name] for agent in group]).T,
                s=(max(0.92 * size, 7.0) if pinned else size) ** 2,
                c=[fills[agent.stalk] for agent in group],
                marker=marker,
                edgecolors=INK if pinned else GREY,
                linewidths=1.8 if pinned else min(size / 20, 0.8),
                zorder=4 if pinned else 3,
            )
    if len(agents) <= _MOST_NAMED_AGENTS:
        _name_agents(axes, scenario, where, size)
    named = stalks if len(stalks) <= len(_FILLS) else stalks[: len(_FILLS) - 1]
    keys = [_dot("o", fills[stalk], _stalk_text(stalk)) for stalk in named]
    if len(named) < len(stalks):
        keys.append(_dot("o", _FILLS[-1], "other stalks"))
    if any(agent.pinned for agent in agents):
        keys.append(_dot("s", "white", "pinned"))
    return keys


def _name_agents(axes: Any, scenario: Scenario, where: Mapping[str, Array], size: float) -> None:
    """Inside the markers if they have room, or else pointing away from the picture's centre."""
    names = {name: label(name, 14) for name in scenario.agents}
    font = min(1.55 * size / max(map(len, names.values())), 10.0)
    for name, agent in scenario.agents.items():
        if font >= 6.0 or size >= 36:
            text = f"{names[name]}\n{_space(agent.stalk.dim)}" if size >= 36 else names[name]
            axes.text(*where[name], text, ha="center", va="center", size=max(font, 7.0), zorder=5)
        else:
            angle = math.atan2(where[name][1], where[name][0])
            outward = np.array([math.cos(angle), math.sin(angle)])
            side, turn = ("left", 0.0) if outward[0] >= 0.0 else ("right", 180.0)
            slant = {"rotation": math.degrees(angle) + turn, "rotation_mode": "anchor"}
            place = where[name] + outward * (size / 2 + 2.5) / 72
            axes.text(*place, names[name], ha=side, va="center", size=7.5, zorder=5, **slant)


def _draw_edges(
    axes: Any,
    scenario: Scenario,
    where: Mapping[str, Array],
    conflicts: Mapping[str, float],
    size: float,
) -> list[Line2D]:
    edges, curves = scenario.edges, _curves(scenario, where)
    width = float(np.clip(size / 22, 0.3, 1.6))
    zero = {name for name, edge in edges.items() if not any(end.any() for end in edge.maps)}
    worst = sorted((name for name in conflicts if name in edges), key=lambda n: -conflicts[n])
    plain = [name for name in edges if name not in zero and name not in conflicts]
    largest = max([1e-300, *conflicts.values()])
    heavy = [width + (width + 1.0) * conflicts[name] / largest for name in worst]
    keys = []
    kinds: tuple[tuple[list[str], str, str, Any, Any], ...] = (
        (plain, "edge", GREY, "-", width),
        (sorted(zero), "zero maps: no pull", GREY, ":", width),
        (worst, "conflict", RED, "-", heavy),
    )
    for names, text, colour, dashes, widths in kinds:
        if names:
            style = {"colors": colour, "linestyles": dashes, "linewidths": widths, "zorder": 1}
            axes.add_collection(LineCollection([curves[name] for name in names], **style))
            keys.append(Line2D([], [], color=colour, linestyle=dashes, label=text))
    if one_way := [edge for edge in edges.values() if edge.pulls]:
        _draw_arrows(axes, one_way, curves, conflicts, size)
        keys.append(Line2D([], [], color=GREY, marker=">", label="one-way pull"))
    lengths = [math.dist(curve[0], curve[-1]) for curve in curves.values()]
    if 0 < len(edges) <= _MOST_NAMED_EDGES and np.median(lengths) >= size / 72 + 0.7:
        _name_edges(axes, edges, curves, conflicts)
    elif worst:
        listed = ", ".join(
            f"{label(name, 16)} by {conflicts[name]:.3g}" for name in worst[:_MOST_NAMED_CONFLICTS]
        )
        place = {"ha": "center", "va": "top", "transform": axes.transAxes}
        axes.text(0.5, 1.0, f"farthest off: {listed}", color=RED, size=9, **place)
    return keys


def _name_edges(
    axes: Any,
    edges: Mapping[str, EdgeSpec],
    curves: Mapping[str, Array],
    conflicts: Mapping[str, float],
) -> None:
    box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.9}
    style = {"ha": "center", "va": "center", "size": 9, "bbox": box, "zorder": 6}
    taken: list[Array] = []
    for name, edge in edges.items():
        lines = [f"{label(name, 16)}  {_space(len(edge.maps[0]))}"]
        if edge.potential_choice.type != "quadratic":
            lines.append(label(edge.potential_choice.type))
        if name in conflicts:
            lines.append(f"off by {conflicts[name]:.3g}")
        # Edges that cross do so in their middles, so a label moves along to a free place.
        free = (
            place
            for place in curves[name][[5, 4, 6, 3, 7]]
            if all((np.abs(place - other) > (0.7, 0.3)).any() for other in taken)
        )
        taken.append(next(free, curves[name][5]))
        axes.text(*taken[-1], "\n".join(lines), color=RED if name in conflicts else GREY, **style)


def _curves(scenario: Scenario, where: Mapping[str, Array]) -> dict[str, Array]:
    """Eleven points along each edge. Edges between the same two agents bow apart."""
    totals = Counter(frozenset(edge.between) for edge in scenario.edges.values())
    seen: Counter[frozenset[str]] = Counter()
    along, curves = np.linspace(0.0, 1.0, 11)[:, None], {}
    for name, edge in scenario.edges.items():
        pair, (a, b) = frozenset(edge.between), edge.between
        step = where[b] - where[a]
        bow = (seen[pair] - (totals[pair] - 1) / 2) * (1 if a < b else -1) / math.sqrt(totals[pair])
        seen[pair] += 1
        sideways = 1.4 * bow * np.array([-step[1], step[0]])
        curves[name] = where[a] + along * step + along * (1.0 - along) * sideways
    return curves


def _draw_arrows(
    axes: Any,
    edges: list[EdgeSpec],
    curves: Mapping[str, Array],
    conflicts: Mapping[str, float],
    size: float,
) -> None:
    """An arrowhead that touches the agent which each edge pulls."""
    ends = np.array(
        [curves[e.name][[-1, -3] if e.pulls == e.between[1] else [0, 2]] for e in edges]
    )
    towards = ends[:, 0] - ends[:, 1]
    towards /= np.maximum(np.linalg.norm(towards, axis=1, keepdims=True), 1e-9)
    length = float(np.clip(0.32 * size, 2.0, 13.0)) / 72
    axes.quiver(
        *(ends[:, 0] - towards * size / 144).T,
        *towards.T,
        color=[RED if edge.name in conflicts else GREY for edge in edges],
        **{"pivot": "tip", "units": "inches", "scale_units": "inches", "scale": 1.0 / length},
        **{"width": length / 5, "headwidth": 4, "headlength": 5, "headaxislength": 4.5},
        zorder=2,
    )


def _space(dim: int) -> str:
    return "ℝ" + str(dim).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _stalk_text(stalk: Stalk) -> str:
    fields = label(", ".join(stalk.fields), 34)
    return f"stalk {_space(stalk.dim)}" + (f": {fields}" if fields else "")


def _dot(marker: str, fill: str, text: str) -> Line2D:
    edge = INK if marker == "s" else GREY
    return Line2D([], [], linestyle="", marker=marker, ms=11, mfc=fill, mec=edge, label=text)
