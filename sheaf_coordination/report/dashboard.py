"""One moment of a flight: the picture in the animation and in the live window."""

from typing import Any, cast

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from sheaf_coordination.report import paths
from sheaf_coordination.report.charts import LEAST_ENERGY, LEAST_ERROR, logarithmic, worst_error
from sheaf_coordination.report.history import Flight, History
from sheaf_coordination.report.style import BLUE, FEW, GREY, INK, RED, label, tidy, title_of
from sheaf_coordination.report.summary import metres
from sheaf_coordination.values import Array

SIZE = (10.0, 5.0)
_TRAIL = 4.0  # Seconds.
_SHADES = LinearSegmentedColormap.from_list("error", ["#2a9d5c", "#e8a91a", RED])
_SCALE = LogNorm(0.05, 2.0, clip=True)


class Dashboard:
    """A camera that follows the fleet, beside the error and the energy so far."""

    def __init__(self, figure: Figure) -> None:
        self._space = cast(Any, figure.add_axes((-0.04, -0.06, 0.74, 1.16), projection="3d"))
        self._space.computed_zorder = False
        self._space.view_init(elev=27, azim=-66)
        paths.tidy_space(self._space)
        self._charts: list[tuple[Any, Any]] = []
        for bottom, title in ((0.57, "Formation error (m)"), (0.11, "Dirichlet energy")):
            axes = figure.add_axes((0.735, bottom, 0.245, 0.33))
            tidy(axes, title, "time (s)" if self._charts else "")
            (line,) = axes.plot([], [], "-o", color=BLUE, linewidth=1.6, markersize=4)
            self._charts.append((axes, line))
        self._title = figure.text(0.015, 0.97, "", va="top", size=13, weight="bold", color=INK)
        self._status = figure.text(
            0.015, 0.905, "waiting for drones", va="top", size=10, color=GREY
        )
        self._drawn: list[Any] = []

    def show(self, history: History, flight: Flight, index: int) -> None:
        """Draw sample ``index``. The axes suit all of ``flight``, so that they hold still."""
        now, errors = flight.times[index], worst_error(flight)
        curves = ((errors, LEAST_ERROR), (flight.energy, LEAST_ENERGY))
        for (axes, line), (values, least) in zip(self._charts, curves, strict=True):
            line.set_data(flight.times[: index + 1], np.maximum(values[: index + 1], least))
            line.set_markevery([index])
            axes.set_xlim(0.0, max(1.02 * flight.times[-1], 1.0))
            logarithmic(axes, values, least)
        self._title.set_text(title_of(history.scenarios[0][1]))
        self._status.set_text(f"{now:.1f} s   ·   formation error {metres(errors[index])}")
        while self._drawn:
            self._drawn.pop().remove()
        if flight.positions:
            self._show_fleet(history, flight, index)

    def _show_fleet(self, history: History, flight: Flight, index: int) -> None:
        scenario, space = history.scenario_at(flight.times[index]), self._space
        tracks = np.array(list(flight.positions.values()))
        centre, sides = _camera(tracks, flight.times, index)
        paths.frame_space(space, centre, sides)
        space.set_box_aspect(sides)
        floor = centre[2] - sides[2] / 2
        first = min(np.searchsorted(flight.times, flight.times[index] - _TRAIL), max(index - 2, 0))
        trails = tracks[:, first + paths.sparse(index + 1 - first, len(tracks), 6000)]
        # A 3-D plot does not clip what leaves its box.
        trails[(np.abs(trails - centre) > sides / 2).any(axis=-1)] = np.nan
        here = {n: p[index] for n, p in flight.positions.items() if np.isfinite(p[index, 0])}
        colours = paths.agent_colours(flight.positions, history.scenarios[-1][1])
        size, few = 1.2 * paths.marker_size(len(here)), len(here) <= FEW + 1
        names = list(flight.positions)
        for (colour, pinned), group in paths.alike(here, colours, scenario).items():
            places = np.array([here[name] for name in group])
            members = set(group)
            rows = [row for row, name in enumerate(names) if name in members]
            self._plot(paths.strokes(trails[rows]), "-", colour, lw=size / 7, alpha=0.45, zorder=2)
            marker, width = ("*", 1.7 * size) if pinned else ("o", size)
            self._plot(places.T, marker, colour, ms=width, mec="white", mew=size / 14, zorder=5)
        if few and here:
            places = np.array(list(here.values()))
            shadows = np.column_stack([places[:, :2], np.full(len(places), floor)])
            drops = paths.strokes(np.stack([places, shadows], axis=1))
            self._plot(drops, "-", "#c9ced6", lw=0.7, zorder=1)
            self._plot(shadows.T, "o", "#c9ced6", ms=3.5, zorder=1)
            for name, place in here.items():
                above = place + (0.0, 0.0, 0.035 * sides.max())
                style = {"size": 8, "ha": "center", "color": INK, "zorder": 6}
                self._drawn.append(space.text(*above, label(name, 12), **style))
        links = {
            name: [here[end] for end in edge.between]
            for name, edge in scenario.edges.items()
            if name in flight.errors and all(end in here for end in edge.between)
        }
        if links:
            errors = np.nan_to_num([flight.errors[name][index] for name in links])
            shades = _SHADES(_SCALE(np.maximum(errors, LEAST_ERROR)))
            lines = Line3DCollection(list(links.values()), colors=shades, lw=size / 4.5, zorder=3)
            self._drawn.append(space.add_collection(lines, autolim=False))

    def _plot(self, rows: Array, shape: str, colour: str, **style: Any) -> None:
        scaling = {"scalex": False, "scaley": False}
        self._drawn += self._space.plot(*rows, shape, color=colour, **scaling, **style)


def _camera(tracks: Array, times: Array, index: int) -> tuple[Array, Array]:
    """A box to scale that keeps to the fleet, and takes several seconds to zoom."""
    # Each sample's own box, for those that are near in time.
    near = np.flatnonzero(np.abs(times - times[index]) <= 2 * _TRAIL)
    lows, highs = np.fmin.reduce(tracks[:, near]), np.fmax.reduce(tracks[:, near])
    centre, sides = paths.bounds(tracks[:, index])
    if not np.isfinite(lows).any():
        return centre, sides
    weights = 1.0 - np.abs(times[near] - times[index]) / (2 * _TRAIL)
    spans = np.nan_to_num(highs - lows)[:, :2].max(axis=1)
    usual = float(np.average(spans, weights=weights + 1e-9))
    width = max(1.3 * usual, 1.1 * sides[:2].max(), 5.0)
    low, high = np.nanmin(lows[:, 2]), np.nanmax(highs[:, 2])
    # The ground is shown if it is near.
    floor = min(low, 0.0) if low < 0.5 * width else low - 0.2 * width
    height = max(1.15 * (high - floor), 0.36 * width)
    return np.array([*centre[:2], floor + height / 2]), np.array([width, width, height])
