"""The shortest way round known obstacles, seen from above, on a visibility graph.

Each obstacle is grown into an octagon. The graph starts with those on the straight line, and takes
in another only when the best way so far runs into it, so the work goes by what is in the way.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sheaf_coordination.flight.model.motion import Vector, along
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.values import Array

Near = Callable[[Vector, Vector], Sequence[Obstacle]]
"""The obstacles that may lie near the line between two points."""

_MOST_OBSTACLES = 96  # In one graph, which bounds the time that a plan takes.
_MOST_ROUNDS = 16
_GRAZE = 1e-6


def load_search() -> Callable[..., Any]:
    """SciPy's Dijkstra. Call it before the first plan, for which loading would pause the agent."""
    from scipy.sparse.csgraph import dijkstra

    return dijkstra


class _Octagon(NamedTuple):
    """The points with n · p < offset for each of its eight faces, between two heights."""

    faces: tuple[tuple[float, float, float], ...]
    corners: tuple[tuple[float, float], ...]
    bottom: float
    top: float

    def depth(self, point: Vector) -> float:
        x, y, z = point
        inside = min(offset - a * x - b * y for a, b, offset in self.faces)
        return min(inside, z - self.bottom, self.top - z)

    def cuts(self, start: Vector, end: Vector) -> bool:
        """Whether a line passes through it, by Cyrus and Beck's clipping."""
        (x, y, z), (dx, dy, dz) = start, along(end, start, -1.0)
        enters, leaves = 0.0, 1.0
        sides = [(offset - a * x - b * y, a * dx + b * dy) for a, b, offset in self.faces]
        for inside, rate in (*sides, (self.top - z, dz), (z - self.bottom, -dz)):
            if rate > 0:
                leaves = min(leaves, (inside - _GRAZE) / rate)
            elif rate < 0:
                enters = max(enters, (inside - _GRAZE) / rate)
            if enters >= leaves or (rate == 0 and inside <= _GRAZE):
                return False
        return True


@lru_cache(maxsize=4096)
def _grown(obstacle: Obstacle, margin: float) -> _Octagon:
    x, y, half_x, half_y, radius, bottom, top, yaw, _ = obstacle
    faces = []
    for side in range(8):
        turn = side * math.pi / 4
        a, b = math.cos(yaw + turn), math.sin(yaw + turn)
        support = half_x * abs(math.cos(turn)) + half_y * abs(math.sin(turn)) + radius + margin
        faces.append((a, b, a * x + b * y + support))
    corners = tuple(
        ((e * d - b * f) * math.sqrt(2), (a * f - e * c) * math.sqrt(2))
        for (a, b, e), (c, d, f) in zip(faces, [*faces[1:], faces[0]], strict=True)
    )
    return _Octagon(tuple(faces), corners, bottom - margin, top + margin)


class Planner:
    """Plans ways that keep ``margin`` metres from obstacles, through ``allowed`` points."""

    def __init__(self, near: Near, margin: float, allowed: Callable[[Vector], bool]) -> None:
        self._near, self._margin, self._allowed = near, margin, allowed

    def is_free(self, start: Vector, end: Vector) -> bool:
        """Whether the straight line keeps the margin."""
        return not self._cutting(start, end)

    def outside(self, point: Vector) -> Vector | None:
        """The nearest point at that height that keeps the margin, roughly; None if hemmed in."""
        covering, candidates = self._covering(point), [point]
        for _ in range(3):
            if not covering:
                return candidates[0]
            candidates = [
                (x + a * (out := offset - a * x - b * y + 0.01), y + b * out, z)
                for x, y, z in candidates[:4]
                for octagon in self._covering((x, y, z))
                for a, b, offset in octagon.faces
            ]
            candidates.sort(key=lambda candidate: math.dist(candidate, point))
            for candidate in candidates[:24]:
                if self._allowed(candidate) and not self._covering(candidate):
                    return candidate
        return None

    def way(self, start: Vector, goal: Vector) -> list[Vector] | None:
        """The corners and then the goal, between two ``outside`` points; None if no way."""
        known = dict.fromkeys(self._cutting(start, goal))
        if not known:
            return [goal]
        for _ in range(_MOST_ROUNDS):
            if len(known) > _MOST_OBSTACLES or not (way := self._shortest([*known], start, goal)):
                break
            legs = zip([start, *way], way, strict=False)
            if not (met := [o for leg in legs for o in self._cutting(*leg) if o not in known]):
                return way
            known |= dict.fromkeys(self._with_touching(met))
        return None

    def way_over(self, start: Vector, goal: Vector) -> list[Vector] | None:
        """Up, across and down, if everything in between has a top."""
        height = max(start[2], goal[2])
        for _ in range(4):
            up, across = (*start[:2], height), (*goal[:2], height)
            if not (tops := [octagon.top for octagon in self._cutting(up, across)]):
                clear = self.is_free(start, up) and self.is_free(across, goal)
                return [up, across, goal] if clear and self._allowed(up) else None
            if (height := max(tops) + 0.01) > 1e6:
                break
        return None

    def _cutting(self, start: Vector, end: Vector) -> list[_Octagon]:
        dx, dy = end[0] - start[0], end[1] - start[1]
        squared, found = dx * dx + dy * dy or 1.0, []
        for obstacle in self._near(start, end):
            x, y = obstacle.x - start[0], obstacle.y - start[1]
            share = min(max((x * dx + y * dy) / squared, 0.0), 1.0)
            size = obstacle.half_x + obstacle.half_y + 1.1 * (obstacle.radius + self._margin)
            if math.hypot(x - share * dx, y - share * dy) < size:
                octagon = _grown(obstacle, self._margin)
                if octagon.cuts(start, end):
                    found.append(octagon)
        return found

    def _covering(self, point: Vector) -> list[_Octagon]:
        return self._cutting(point, point)

    def _with_touching(self, octagons: list[_Octagon]) -> list[_Octagon]:
        """A wall of many parts is taken in whole, not a part a round."""
        found = dict.fromkeys(octagons)
        for octagon in octagons:
            height = min(max(0.0, octagon.bottom + 1e-3), octagon.top - 1e-3)
            for x, y in octagon.corners:
                for other in self._covering((x, y, height)):
                    if other not in found and len(found) < _MOST_OBSTACLES // 2:
                        found[other] = None
                        octagons.append(other)
        return octagons

    def _shortest(
        self, octagons: list[_Octagon], start: Vector, goal: Vector
    ) -> list[Vector] | None:
        corners = np.array([octagon.corners for octagon in octagons])
        faces = np.array([octagon.faces for octagon in octagons])
        ends = np.array([start[:2], goal[:2]])
        points = np.vstack([ends, corners.reshape(-1, 2)])
        # A shortest way only ever grazes a corner, with both of its neighbours to one side.
        sides = [np.vstack([ends, np.roll(corners, k, 1).reshape(-1, 2)]) - points for k in (1, -1)]
        steps = points - points[:, None]
        before, after = (
            s[:, None, 0] * steps[..., 1] - s[:, None, 1] * steps[..., 0] for s in sides
        )
        grazes = before * after > -1e-6
        inside = faces[..., 2] - np.einsum("pk,ofk->pof", points, faces[..., :2]) - 1e-4
        usable = ~(inside > 0).all(axis=2).any(axis=1)
        usable &= [self._allowed((x, y, goal[2])) for x, y in points.tolist()]
        usable[:2] = True
        first, second = np.nonzero(np.triu(grazes & grazes.T & usable & usable[:, None], 1))
        free = ~_cut(inside, first, second)
        lengths = np.zeros((len(points), len(points)))
        lengths[first[free], second[free]] = np.hypot(*steps[first[free], second[free]].T) + 1e-6
        previous = load_search()(lengths, directed=False, indices=0, return_predecessors=True)[1]
        if previous[1] < 0:
            return None
        way, index = [goal], previous[1]
        while index:
            x, y = points[index].tolist()
            way.append((x, y, goal[2]))
            index = previous[index]
        return way[::-1]


def _cut(inside: Array, first: NDArray[np.intp], second: NDArray[np.intp]) -> NDArray[np.bool_]:
    """For each line between two points, whether it passes through any octagon."""
    apart = ((inside[first] <= 0) & (inside[second] <= 0)).any(axis=2)
    lines, octagons = np.nonzero(~apart)
    start, end = inside[first[lines], octagons], inside[second[lines], octagons]
    share = start / np.where(start == end, 1.0, start - end)
    enters = np.where(start <= 0, share, 0.0).max(axis=1, initial=0.0)
    leaves = np.where(end <= 0, share, 1.0).min(axis=1, initial=1.0)
    return np.bincount(lines[enters < leaves], minlength=len(first)) > 0
