"""The fleet at one moment, in perspective: drones, their places, trails, edges and the course."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.patheffects import withStroke
from scipy.spatial import ConvexHull

from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.plots.live.camera import Camera, grid_step
from sheaf_coordination.plots.live.overview import Overview
from sheaf_coordination.plots.obstacles import prisms
from sheaf_coordination.plots.paths import agent_colours, has_nose, is_pinned, marker_size, sparse
from sheaf_coordination.plots.style import FAINT, FEW, GREY, INK, RED, label
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.history import Flight, History
from sheaf_coordination.telemetry.scenery import nearest_obstacles
from sheaf_coordination.values import Array

SHADES = LinearSegmentedColormap.from_list("error", ["#2a9d5c", "#e8a91a", RED], 12)
SHADOW = "#c4cad3"
_SCALE = LogNorm(0.05, 2.0, clip=True)
_KEY = "□ place   ·   dots: course ahead   ·   edges: green within 5 cm, red from 2 m"
_MOST_OBSTACLES = 150
_TRAIL = 3.0  # Seconds.
_NOSE = 0.011  # Of the camera's reach, for each point of a drone's width.


class Scene:
    """Its artists are made once and moved, and ``artists`` lists them from back to front."""

    def __init__(self, axes: Any) -> None:
        self.bearing, self.elevation = -58.0, 32.0
        self._step = 0.0
        axes.set(xlim=(-1.4, 1.4), ylim=(-1.2, 0.9), aspect="equal")
        axes.set_axis_off()
        self._floor, self._drops, self._trails, self._edges = (
            axes.add_collection(LineCollection([], colors=colour, linewidths=0.9), autolim=False)
            for colour in (FAINT, SHADOW, GREY, GREY)
        )
        self._courses, self._noses = (
            axes.add_collection(LineCollection([], colors=INK, capstyle="round"), autolim=False)
            for _ in range(2)
        )
        self._courses.set(linestyle=(0, (0.1, 2.2)), linewidth=1.8)
        self._places = axes.scatter([], [], marker="s", facecolors="none")
        solid = PolyCollection([], facecolors=GREY, edgecolors=GREY, linewidths=0.5, alpha=0.2)
        self._obstacles = axes.add_collection(solid, autolim=False)
        self._shadows = axes.scatter([], [], s=14, color=SHADOW, linewidths=0)
        self._drones = axes.scatter([], [], edgecolors="white")
        self._targets = axes.scatter([], [], marker="*", edgecolors="white", linewidths=0.6)
        halo = [withStroke(linewidth=2.5, foreground="white")]
        self._names = [
            axes.text(0, 0, "", size=9, ha="center", color=INK, path_effects=halo)
            for _ in range(FEW + 1)
        ]
        self._compass = [axes.text(0, 0, "", ha="center", va="center", color=GREY) for _ in "EN"]
        self._caption = axes.text(-1.38, -1.17, "", size=8, color=GREY)
        self._overview = Overview(axes)
        self.artists = [
            *(self._floor, self._obstacles, self._shadows, self._drops, self._trails, self._edges),
            *(self._courses, self._places, self._noses),
            *(self._drones, self._targets, *self._compass, *self._names, self._caption),
            *self._overview.artists,
        ]
        for order, artist in enumerate(self.artists):
            artist.set_zorder(order)
        self._trails.set_alpha(0.4)

    def show(self, history: History, flight: Flight, index: int) -> None:
        """Move the artists to sample ``index``."""
        names = [name for name, path in flight.positions.items() if np.isfinite(path[index, 0])]
        for artist in self.artists:
            artist.set_visible(bool(names))
        if not names:
            return
        scenario, times = history.scenario_at(flight.times[index]), flight.times
        tracks = np.array([flight.positions[name] for name in names])
        camera = Camera.following(tracks, times, index, self.bearing, self.elevation)
        self._show_floor(camera)
        self._show_obstacles(camera, scenario, history.published_at(times[index]))
        places = camera.project(tracks[:, index])
        size, few = 1.45 * marker_size(len(names)), len(names) <= FEW + 1
        palette = agent_colours(flight.positions, history.scenarios[-1][1])
        colours = np.array([palette[name] for name in names])
        pinned = np.array([is_pinned(name, scenario) for name in names])
        for dots, chosen, width in ((self._drones, ~pinned, size), (self._targets, pinned, 18.0)):
            dots.set(offsets=places[chosen], sizes=[width**2], facecolors=list(colours[chosen]))
        self._drones.set_linewidth(size / 12)
        lead = tracks[pinned.argmax(), : index + 1]
        self._overview.show(flight, lead, tracks[:, index], colours, camera.reach)
        belong, courses = history.guides(times[index])
        self._courses.set_segments([camera.project(np.array(own)) for own in courses.values()])
        self._places.set(
            offsets=camera.project(np.array(list(belong.values())).reshape(-1, 3)),
            edgecolors=[palette[name] for name in belong],
            sizes=[(1.45 * size) ** 2],
            linewidth=size / 14,
        )
        nosed = np.array([has_nose(name, scenario) for name in names])
        yaws = np.array([flight.yaws[name][index] for name in names])
        ahead = np.column_stack([np.cos(yaws), np.sin(yaws), 0.0 * yaws])
        tips = camera.project(tracks[:, index] + _NOSE * size * camera.reach * ahead)
        noses = np.stack([places, tips], axis=1)[nosed]
        self._noses.set(segments=list(noses), color=list(colours[nosed]), linewidth=size / 3.5)
        first = min(np.searchsorted(times, times[index] - _TRAIL), max(index - 2, 0))
        trails = camera.project(tracks[:, first + sparse(index + 1 - first, len(names), 6000)])
        self._trails.set(segments=list(trails), color=list(colours), linewidth=size / 6)
        shadows = camera.project(tracks[:, index] * (1.0, 1.0, 0.0) + (0.0, 0.0, camera.floor))
        self._shadows.set(offsets=shadows, sizes=[(0.45 * size) ** 2])
        self._drops.set_segments(list(np.stack([places, shadows], axis=1)) if few else [])
        for row, text in enumerate(self._names):
            text.set_visible(few and row < len(names))
            if text.get_visible():
                text.set(text=label(names[row], 12), position=places[row] + (0.0, 0.055))
        where: dict[str, Array] = dict(zip(names, places, strict=True))
        links = {
            name: [where[end] for end in edge.between]
            for name, edge in scenario.edges.items()
            if name in flight.errors and np.isfinite(flight.errors[name][index])
            if all(end in where for end in edge.between)
        }
        errors = np.fmax([flight.errors[name][index] for name in links], 1e-9)
        shades = SHADES(_SCALE(errors)) if links else GREY
        self._edges.set(segments=list(links.values()), color=shades, linewidth=size / 4.5)

    def _show_obstacles(
        self, camera: Camera, scenario: Scenario, published: list[Obstacle]
    ) -> None:
        """Those that stand on the floor's disc, cut off a little above the fleet."""
        radius = 1.3 * camera.reach
        near = nearest_obstacles(scenario, published, camera.centre, radius, _MOST_OBSTACLES)
        low = np.array([*(camera.centre[:2] - radius), camera.floor])
        high = camera.centre + (radius, radius, 0.45 * camera.reach)
        shapes = []
        for bottom, top in camera.project(prisms(near, low, high)):
            if np.isfinite(points := np.vstack([bottom, top])).all():
                # Joggled, since seen edge on a wall has no area.
                shapes += [points[ConvexHull(points, qhull_options="QJ").vertices], bottom]
        self._obstacles.set_verts(shapes)

    def _show_floor(self, camera: Camera) -> None:
        # The step is kept while it will do, so that the grid does not flicker between two.
        if not 1.2 * self._step <= camera.reach <= 7.0 * self._step:
            self._step = grid_step(camera.reach)
        rim = camera.project(camera.rim())
        self._floor.set_segments([*camera.project(camera.grid(self._step)), rim])
        middle = camera.project(np.array([*camera.centre[:2], camera.floor]))
        for text, letter, place in zip(self._compass, "EN", rim[[0, 18]], strict=True):
            text.set(text=letter, position=place + 0.06 * (place - middle))
        self._caption.set_text(f"grid {self._step:g} m   ·   {_KEY}")
