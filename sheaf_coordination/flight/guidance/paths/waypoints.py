"""A route through points."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, cycle, dropwhile, pairwise

import numpy as np

from sheaf_coordination.flight.guidance.paths.corners import (
    SAME_POINT,
    Vertex,
    distinct,
    sidestep,
    stretches,
    widened,
)
from sheaf_coordination.flight.guidance.paths.pace import Pace, PacedPath
from sheaf_coordination.flight.model.motion import Vector, along
from sheaf_coordination.values import Array, flag, matrix, number

_USED = 0.9  # The share of the tolerance that the course uses. The rest is for tracking.


class Waypoints(PacedPath):
    """Passes within ``tolerance`` metres of each point in turn; stops at the last unless it loops.

    ``progress`` is the number of points that it has passed on this lap.
    """

    def __init__(
        self,
        points: Sequence[float],
        speed: float = 1.0,
        loop: bool = False,
        tolerance: float = 1.0,
    ) -> None:
        super().__init__()
        self.points: list[Vector] = [(x, y, z) for x, y, z in matrix(points, "points", 3).tolist()]
        self.speed = number(speed, "speed", above=0.0)
        self.loop = flag(loop, "loop")
        self.tolerance = number(tolerance, "tolerance", at_least=0.01)

    @cached_property
    def _vertices(self) -> list[Vertex]:
        """The points that shape the route. A corner at each point of a dense track would crawl."""
        room = _USED * self.tolerance
        kept, misses = simplified(np.array(self.points), room / 2)
        misses = [0.0, *misses, 0.0]
        skips = [False, *(b - a > 1 for a, b in pairwise(kept)), False]
        vertices = []
        for k, index in enumerate(kept):
            left = room - max(misses[k : k + 2])
            swing = left if any(skips[k : k + 2]) else math.inf
            vertices.append(Vertex(self.points[index], left, float(index), index + 1.0, swing))
        return vertices

    def _plan(self, position: Vector, velocity: Vector) -> Pace:
        speed, arm = math.hypot(*velocity), self._limits.arm

        def pace(*entry: Vertex) -> Pace:
            start = entry[-1].point if entry else position
            route = chain(entry, widened(start, self._route(position, start), arm))
            course = stretches(position, route, self._limits, self.speed)
            return Pace(course, self.speed, speed, self._limits.pushing)

        goal = next(self._route(position, position))
        distance = math.dist(position, goal.point)
        # With an arm, even the smallest velocity says which way the shape is facing.
        if not speed or (speed < 1e-6 and (not arm or distance <= SAME_POINT)):
            speed = 0.0
            return pace()
        # Carry straight on for as short a way as leaves room to brake and turn for the route.
        run = max(min(max(arm, speed, 0.5), distance / 2), 2 * SAME_POINT)
        while True:
            bend = Vertex(
                along(position, velocity, run / speed), math.inf, goal.before, goal.before
            )
            entry = [bend]
            if side := sidestep(position, bend, goal.point, arm):
                entry.append(bend._replace(point=along(bend.point, side, 2.0)))
            if math.dist(entry[-1].point, goal.point) > SAME_POINT:
                planned = pace(*entry)
                if planned.can_brake() or run > 1e6:
                    return planned
            run *= 1.2

    def _route(self, position: Vector, start: Vector) -> Iterator[Vertex]:
        """The vertices still to pass, for a target at ``position``, when flown from ``start``."""
        lap = self._vertices
        left = [vertex for vertex in lap if vertex.after > self._progress]
        left = list(dropwhile(lambda v: math.dist(position, v.point) < v.tolerance, left))
        if self.loop and any(math.dist(v.point, lap[0].point) > 2 * SAME_POINT for v in lap):
            return distinct(start, chain(left, cycle(lap)))
        return iter(list(distinct(start, left or lap[-1:])) or lap[-1:])


def simplified(points: Array, tolerance: float) -> tuple[list[int], list[float]]:
    """Douglas-Peucker: the indices to keep, and how far each leg misses the points it skips.

    A leg must pass its points in their order, so a track that doubles back keeps doing so.
    """
    # Taking a long track in parts keeps the time linear, even on a survey's zigzag.
    kept, misses, ends = [0], [], list(range(len(points) - 1, 0, -256))
    while ends:
        first, last = kept[-1], ends[-1]
        between, leg = points[first + 1 : last] - points[first], points[last] - points[first]
        shares = np.maximum.accumulate(np.clip(between @ leg / (leg @ leg or 1.0), 0.0, 1.0))
        gaps = np.linalg.norm(between - np.outer(shares, leg), axis=1)
        if (miss := float(gaps.max(initial=0.0))) > tolerance:
            ends.append(first + 1 + int(gaps.argmax()))
        else:
            kept.append(ends.pop())
            misses.append(miss)
    return kept, misses
