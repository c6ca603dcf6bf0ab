"""Straight legs, joined by corners whose curvature and its slope start and end at zero."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from sheaf_coordination.flight.guidance.paths.limits import STEEP, Limits
from sheaf_coordination.flight.guidance.paths.pace import Stretch
from sheaf_coordination.flight.model.motion import ZERO, Vector, along

SAME_POINT = 1e-3
"""Metres within which two points count as one."""

_SHARP = math.radians(120.0)  # A turning shape takes a sharper corner than this as two.
_CUT = 5 / 64  # A corner misses its vertex by this, times its length and its change of direction.
_X = np.linspace(0.0, 1.0, 49)
_TURNED = _X**3 * (10 - 15 * _X + 6 * _X**2)


class Vertex(NamedTuple):
    """Where two legs meet."""

    point: Vector
    tolerance: float
    """The metres by which its corner may miss it."""
    before: float
    """The path's ``progress`` until the middle of its corner."""
    after: float
    swing: float = math.inf
    """The metres by which a wide turn may move its legs, which may have points to pass."""


def widened(start: Vector, vertices: Iterable[Vertex], arm: float) -> Iterator[Vertex]:
    """The same route, with each sharp turn replaced by two that cross its vertex sideways."""
    ahead = iter(vertices)
    vertex = next(ahead)
    for following in ahead:
        if side := sidestep(start, vertex, following.point, arm):
            yield Vertex(along(vertex.point, side, -1.0), math.inf, vertex.before, vertex.before)
            vertex = Vertex(along(vertex.point, side, 1.0), math.inf, vertex.after, vertex.after)
        yield vertex
        start, vertex = vertex.point, following
    yield vertex


def sidestep(start: Vector, vertex: Vertex, end: Vector, arm: float) -> Vector | None:
    """Half of the level leg that would split the turn at ``vertex`` in two, if it needs one."""
    first, second = along(vertex.point, start, -1.0), along(end, vertex.point, -1.0)
    if not (arm and _has_heading(first) and _has_heading(second)):
        return None
    heading = math.atan2(first[1], first[0])
    turn = math.remainder(math.atan2(second[1], second[0]) - heading, math.tau)
    if abs(turn) <= _SHARP:
        return None
    shorter = min(math.hypot(*first[:2]), math.hypot(*second[:2]))
    size = min(max(arm / 2, 1.0), 0.3 * shorter, vertex.swing)
    return size * math.cos(heading + turn / 2), size * math.sin(heading + turn / 2), 0.0


def distinct(start: Vector, vertices: Iterable[Vertex]) -> Iterator[Vertex]:
    """The vertices that are not where the one before them is."""
    for vertex in vertices:
        if math.dist(start, vertex.point) > SAME_POINT:
            start = vertex.point
            yield vertex


def stretches(
    start: Vector, vertices: Iterable[Vertex], limits: Limits, cruise: float
) -> Iterator[Stretch]:
    """Legs and corners from ``start`` through distinct vertices, and a stop at the last."""
    ahead = iter(vertices)
    vertex, used = next(ahead), 0.0
    for following in chain(ahead, [None]):
        first, length = _leg(start, vertex.point)
        half, turn = 0.0, ZERO
        if following is not None:
            second, onward = _leg(vertex.point, following.point)
            turn = along(second, first, -1.0)
            if (change := math.hypot(*turn)) > 1e-9:
                half = min(vertex.tolerance / (_CUT * change), length, onward) / 2
        line, straight = partial(_line, start, first), max(length - used - half, 0.0)
        yield Stretch(line, used, straight, math.inf, limits.pushing, vertex.before)
        if half:
            tangents = np.asarray(first) + np.outer(_TURNED, turn)
            yaws = _has_heading(first) and _has_heading(second)
            caps, pushes = limits.on_curve(tangents, 2 * half * _X[1], cruise, yaws=yaws)
            cap, push = float(caps.min()), float(pushes.min())
            corner = partial(_corner, along(vertex.point, first, -half), first, turn, 2 * half)
            yield Stretch(corner, 0.0, half, cap, push, vertex.before)
            yield Stretch(corner, half, half, cap, push, vertex.after)
        start, used, vertex = vertex.point, half, following or vertex
    yield Stretch(partial(_line, start, first), 0.0, 0.0, 0.0, limits.pushing, vertex.after)


def _has_heading(direction: Vector) -> bool:
    return math.hypot(direction[0], direction[1]) > STEEP * math.hypot(*direction)


def _leg(start: Vector, end: Vector) -> tuple[Vector, float]:
    length = math.dist(start, end)
    return along(ZERO, along(end, start, -1.0), 1.0 / length if length else 0.0), length


def _line(start: Vector, direction: Vector, distance: float) -> tuple[Vector, Vector]:
    return along(start, direction, distance), direction


def _corner(
    start: Vector, direction: Vector, turn: Vector, length: float, distance: float
) -> tuple[Vector, Vector]:
    """p' = direction + turn (10x³ − 15x⁴ + 6x⁵), with x = distance / length.

    |p'| dips in the middle, so a reversal is a smooth stop and start, with no singularity.
    """
    x = distance / length
    position = along(along(start, direction, distance), turn, length * x**4 * (2.5 - 3 * x + x * x))
    return position, along(direction, turn, x**3 * (10 - 15 * x + 6 * x * x))
