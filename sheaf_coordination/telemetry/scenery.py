"""The obstacles of a flight: those that are published, and which of them all are worth drawing."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.flight.obstacles.map import MOST_OBSTACLES
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.values import Array

Changes = Mapping[str, Obstacle | None]
"""Published obstacles that have come or moved, by their ``ns/id``, and None for those that went."""


class Published:
    """Turns what is heard of obstacles, repeats and lifetimes included, into ``Changes``."""

    def __init__(self) -> None:
        self._standing: dict[str, tuple[Obstacle, float]] = {}
        self._changes: dict[str, Obstacle | None] = {}
        self._next_end = math.inf

    def note(self, key: str, obstacle: Obstacle | None, now: float, lasts: float = 0.0) -> None:
        """Take in a report, as a drone's ``ObstacleMap`` does."""
        if obstacle is not None and not obstacle.is_finite():
            return
        old, _ = self._standing.pop(key, (None, 0.0))
        if len(self._standing) >= MOST_OBSTACLES:
            obstacle = None
        if obstacle is not None:
            end = now + lasts if lasts > 0 else math.inf
            self._standing[key], self._next_end = (obstacle, end), min(self._next_end, end)
        if obstacle != old:
            self._changes[key] = obstacle

    def clear(self) -> None:
        """All have gone."""
        self._changes |= dict.fromkeys(self._standing)
        self._standing = {}

    def changes(self, now: float) -> Changes:
        """Since the last call."""
        if now > self._next_end:
            for key in [key for key, (_, end) in self._standing.items() if now > end]:
                self.note(key, None, now)
            self._next_end = min((end for _, end in self._standing.values()), default=math.inf)
        changes, self._changes = self._changes, {}
        return changes


def apply_changes(standing: dict[str, Obstacle], changes: Changes) -> None:
    """Bring the published obstacles up to date."""
    for key, obstacle in changes.items():
        if obstacle is None:
            standing.pop(key, None)
        else:
            standing[key] = obstacle


def nearest_obstacles(
    scenario: Scenario,
    published: Iterable[Obstacle],
    centre: Sequence[float] | Array,
    reach: float,
    most: int,
) -> list[Obstacle]:
    """The ``most`` that are nearest to a point from above, within ``reach``."""
    obstacles, boxes = _table(scenario)
    if published := list(published):
        obstacles, boxes = obstacles + published, np.vstack([boxes, _boxes(published)])
    over = np.maximum(np.abs(boxes[:, :2] - (centre[0], centre[1])) - boxes[:, 2:], 0.0)
    distances = np.hypot(*over.T)
    near = np.flatnonzero(distances <= reach)
    return [obstacles[index] for index in near[distances[near].argsort()[:most]].tolist()]


@lru_cache(maxsize=8)
def _table(scenario: Scenario) -> tuple[list[Obstacle], Array]:
    obstacles = list(scenario.obstacles.values())
    return obstacles, _boxes(obstacles)


def _boxes(obstacles: list[Obstacle]) -> Array:
    return np.array([(own.x, own.y, *own.extent()) for own in obstacles]).reshape(-1, 4)
