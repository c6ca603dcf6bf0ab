"""The formation as RViz markers."""

import colorsys
import math
from collections import deque
from collections.abc import Collection, Sequence
from itertools import pairwise
from statistics import fmean
from typing import Any

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from sheaf_coordination.flight.model.motion import Vector, along
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.ros.transport.codecs import set_xyz, set_yaw
from sheaf_coordination.ros.transport.topics import FRAME
from sheaf_coordination.telemetry.measure import Reading
from sheaf_coordination.telemetry.places import course_from, places
from sheaf_coordination.telemetry.scenery import apply_changes, nearest_obstacles
from sheaf_coordination.telemetry.snapshots import Snapshot

_TRAIL_POINTS = 1200  # For the whole fleet, which bounds the size of a message.
_TRAIL_STEP = 0.25
_MOST_OBSTACLES = 300  # The nearest to the fleet, sent at 1 to 4 Hz, which bounds their cost.
_TALLEST = 20.0  # Metres above the fleet at which an obstacle is cut off.
_GOOD, _BAD = 0.05, 2.0  # Metres of error at which an edge is wholly green, and wholly red.
_WHITE = ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0)
_GOLD = ColorRGBA(r=1.0, g=0.8, b=0.1, a=0.9)
_STONE = ColorRGBA(r=0.6, g=0.62, b=0.66, a=0.5)
_GREY = ColorRGBA(r=0.55, g=0.55, b=0.55, a=1.0)


class Markers:
    """Drones with their noses, names, trails and places; edges; targets and their courses."""

    def __init__(self) -> None:
        self._trails: dict[str, deque[Point]] = {}
        self._published: dict[str, Obstacle] = {}
        self._obstacles_at, self._obstacles_moved, self._obstacles_shown = -math.inf, False, 0
        self._courses: dict[str, Sequence[Vector]] = {}

    def follow(self, snapshot: Snapshot) -> None:
        """Extend the trails, whether or not anyone is looking yet."""
        self._courses |= {name: report.course for name, report in snapshot.reports.items()}
        apply_changes(self._published, snapshot.obstacles)
        self._obstacles_moved |= bool(snapshot.obstacles)
        length = min(120, max(8, _TRAIL_POINTS // len(snapshot.scenario.agents)))
        for name, seen in snapshot.odometry.items():
            trail = self._trails.setdefault(name, deque(maxlen=length))
            last = trail[-1] if trail else None
            if last is None or math.dist((last.x, last.y, last.z), seen.position) > _TRAIL_STEP:
                trail.append(_point(seen.position))

    def draw(self, snapshot: Snapshot, reading: Reading, stamp: Any) -> MarkerArray:
        """One moment. Each marker lasts a few seconds, so what is no longer heard fades."""
        markers = [self._edges(snapshot, reading), self._course(reading)]
        belong = places(snapshot.scenario, reading.leads)
        for index, name in enumerate(self._trails):
            if name in snapshot.odometry:
                markers += self._agent(index, name, snapshot)
            if name in belong:
                markers.append(
                    _marker("places", index, Marker.CUBE, (0.7, 0.7, 0.2), _colour(index, 0.3))
                )
                set_xyz(markers[-1].pose.position, belong[name])
        if snapshot.time >= self._obstacles_at + (0.25 if self._obstacles_moved else 1.0):
            self._obstacles_at, self._obstacles_moved = snapshot.time, False
            markers += (solids := _obstacles(snapshot, self._published.values()))
            gone, self._obstacles_shown = range(len(solids), self._obstacles_shown), len(solids)
            markers += (Marker(ns="obstacles", id=index, action=Marker.DELETE) for index in gone)
        for marker in markers:
            marker.header.frame_id, marker.header.stamp = FRAME, stamp
            marker.lifetime.sec = 5 if marker.ns == "obstacles" else 2
        return MarkerArray(markers=[marker for marker in markers if _is_drawable(marker)])

    def _agent(self, index: int, name: str, snapshot: Snapshot) -> list[Marker]:
        seen, spec = snapshot.odometry[name], snapshot.scenario.agents.get(name)
        colour = _colour(index, 1.0)
        if spec is not None and spec.pinned and spec.vehicle is None:
            colour = _GOLD
            body = [_marker("target", index, Marker.SPHERE, (0.6, 0.6, 0.6), colour)]
        else:
            body = [
                _marker("drones", index, Marker.CYLINDER, (0.5, 0.5, 0.12), colour),
                _marker("headings", index, Marker.ARROW, (1.2, 0.1, 0.1), colour),
            ]
        for marker in body:
            set_xyz(marker.pose.position, seen.position)
            set_yaw(marker.pose.orientation, seen.yaw)
        label = _marker("names", index, Marker.TEXT_VIEW_FACING, (0.0, 0.0, 0.5), _WHITE)
        label.text = name
        set_xyz(label.pose.position, along(seen.position, (0.0, 0.0, 1.0), 1.1))
        trail = _marker("trails", index, Marker.LINE_STRIP, (0.03, 0.0, 0.0), colour)
        trail.points = [*self._trails[name], _point(seen.position)]
        return [*body, label, trail]

    def _course(self, reading: Reading) -> Marker:
        marker = _marker("course", 0, Marker.LINE_LIST, (0.05, 0.0, 0.0), _GOLD)
        for name, lead in reading.leads.items():
            for stretch in pairwise(course_from(lead.position, self._courses.get(name, ()))):
                marker.points += map(_point, stretch)
        return marker

    def _edges(self, snapshot: Snapshot, reading: Reading) -> Marker:
        marker = _marker("edges", 0, Marker.LINE_LIST, (0.07, 0.0, 0.0), _WHITE)
        for edge in snapshot.scenario.edges.values():
            if all(name in snapshot.odometry for name in edge.between):
                marker.points += [_point(snapshot.odometry[name].position) for name in edge.between]
                marker.colors += [_error_colour(reading.errors.get(edge.name))] * 2
        return marker


def _obstacles(snapshot: Snapshot, published: Collection[Obstacle]) -> list[Marker]:
    if not ((snapshot.scenario.obstacles or published) and snapshot.odometry):
        return []
    xs, ys, zs = zip(*(seen.position for seen in snapshot.odometry.values()), strict=True)
    centre = fmean(xs), fmean(ys)
    markers: list[Marker] = []
    for own in nearest_obstacles(snapshot.scenario, published, centre, math.inf, _MOST_OBSTACLES):
        bottom, top = max(own.bottom, min(0.0, *zs)), min(own.top, max(zs) + _TALLEST)
        if top > bottom:
            size = 2 * (own.half_x + own.radius), 2 * (own.half_y + own.radius), top - bottom
            kind = Marker.CYLINDER if own.radius else Marker.CUBE
            markers.append(_marker("obstacles", len(markers), kind, size, _STONE))
            set_xyz(markers[-1].pose.position, (own.x, own.y, (bottom + top) / 2))
            set_yaw(markers[-1].pose.orientation, own.yaw)
    return markers


def _colour(index: int, opacity: float) -> ColorRGBA:
    red, green, blue = colorsys.hsv_to_rgb(index * 0.618 % 1.0, 0.55, 1.0)
    return ColorRGBA(r=red, g=green, b=blue, a=opacity)


def _error_colour(error: float | None) -> ColorRGBA:
    """Green through yellow to red; grey for an edge that places nobody."""
    if error is None:
        return _GREY
    badness = min(max(math.log(max(error, _GOOD) / _GOOD, _BAD / _GOOD), 0.0), 1.0)
    return ColorRGBA(r=min(1.0, 2 * badness), g=min(0.9, 2 - 2 * badness), b=0.15, a=1.0)


def _marker(space: str, index: int, kind: int, scale: Sequence[float], colour: Any) -> Marker:
    marker = Marker(ns=space, id=index, type=kind, action=Marker.ADD, color=colour)
    set_xyz(marker.scale, scale)
    return marker


def _is_drawable(marker: Marker) -> bool:
    """RViz reports an error for a line with no points."""
    return marker.type != Marker.LINE_LIST or bool(marker.points)


def _point(position: Vector) -> Point:
    return set_xyz(Point(), position)
