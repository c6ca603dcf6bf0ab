"""The vehicles of a scenario as points in space, and the pairs of them that are close."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from sheaf_coordination.scenario.model import AgentSpec
from sheaf_coordination.values import Array

Pairs = NDArray[np.intp]
"""Two rows of indices."""

_NEAREST = 12  # As many as can touch one ball. All pairs of a heap would be quadratic.


class Bodies:
    """A target with no vehicle is only a point to follow, and is left out."""

    def __init__(self, agents: Iterable[AgentSpec]) -> None:
        self.agents = [agent for agent in agents if agent.vehicle is not None]
        self._separation = np.array([agent.flight.min_separation for agent in self.agents])
        self._downwash = np.array([agent.flight.downwash for agent in self.agents])

    def field(self, name: str, states: Mapping[str, Array] | None = None) -> Array:
        """A row of x, y, z for each body's ``position`` or ``velocity``; by default the initial."""
        rows = np.zeros((len(self.agents), 3))
        for row, agent in zip(rows, self.agents, strict=True):
            if (span := getattr(agent.stalk, name)) is not None:
                state = agent.initial if states is None else states[agent.name]
                row[: span.stop - span.start] = state[span]
        return rows

    def near_pairs(self, *layouts: Array) -> Pairs:
        """Each body with its nearest few, taking all the layouts together."""
        if len(self.agents) < 2:
            return np.zeros((2, 0), dtype=np.intp)
        from scipy.spatial import cKDTree

        points = np.hstack([layout / (1.0, 1.0, self._downwash.max()) for layout in layouts])
        nearest = cKDTree(points).query(points, k=min(len(points), _NEAREST + 1))[1]
        own = np.repeat(np.arange(len(points)), nearest.shape[1])
        pairs = np.sort([own, nearest.ravel()], axis=0)
        codes = np.unique((pairs[0] * len(points) + pairs[1])[pairs[0] != pairs[1]])
        return np.array(np.divmod(codes, len(points)))

    def gaps(self, layout: Array, pairs: Pairs) -> Array:
        """From the second of each pair to the first, with height divided by ``downwash``."""
        gaps = layout[pairs[0]] - layout[pairs[1]]
        gaps[:, 2] /= self._downwash[pairs].max(axis=0)
        return gaps

    def distances(self, layout: Array, pairs: Pairs) -> Array:
        """The lengths of ``gaps``, in metres."""
        return np.linalg.norm(self.gaps(layout, pairs), axis=1)

    def separations(self, pairs: Pairs) -> Array:
        """The larger ``min_separation`` of each pair."""
        return self._separation[pairs].max(axis=0)

    def names(self, pairs: Pairs, index: int) -> tuple[str, str]:
        """The names of one pair."""
        first, second = pairs[:, index]
        return self.agents[first].name, self.agents[second].name
