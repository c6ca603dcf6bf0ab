"""Which of a scenario's obstacles are worth drawing, when it may have thousands."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.values import Array


def nearest_obstacles(
    scenario: Scenario, centre: Sequence[float] | Array, reach: float, most: int
) -> dict[int, Obstacle]:
    """The ``most`` that are nearest to a point from above, within ``reach``, by their number."""
    obstacles, boxes = _table(scenario)
    over = np.maximum(np.abs(boxes[:, :2] - (centre[0], centre[1])) - boxes[:, 2:], 0.0)
    distances = np.hypot(*over.T)
    near = np.flatnonzero(distances <= reach)
    return {index: obstacles[index] for index in near[distances[near].argsort()[:most]].tolist()}


@lru_cache(maxsize=8)
def _table(scenario: Scenario) -> tuple[list[Obstacle], Array]:
    obstacles = list(scenario.obstacles.values())
    return obstacles, np.array([(own.x, own.y, *own.extent()) for own in obstacles]).reshape(-1, 4)
