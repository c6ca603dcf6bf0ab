"""A sheaf as arrays, for the code that works on every agent and edge at once.

Edge e has the ends 2e and 2e + 1. *Unit coordinates* are M^½ x, in which the inner product of
every vertex stalk is the standard one, so that solvers and simulators need not know of it.
"""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sheaf_coordination.errors import InputError
from sheaf_coordination.sheaf.edge import Edge, checked_inner_product, known_agent
from sheaf_coordination.sheaf.linalg.blocks import Blocks, Index, alike, starts_of, with_eigenvalues
from sheaf_coordination.values import LARGEST, Array


class Layout:
    """A sheaf's agents and edge ends as flat arrays, in the order in which they were given."""

    def __init__(
        self,
        stalks: Mapping[Hashable, int],
        edges: Mapping[Hashable, Edge],
        pinned: Sequence[Hashable],
        inner_products: Mapping[Hashable, Any],
    ) -> None:
        place = {agent: index for index, agent in enumerate(stalks)}
        self.dims = np.array(list(stalks.values()), np.int64)
        self.starts = starts_of(self.dims)
        self.moves = np.ones(len(stalks), bool)
        """For each agent, whether it is not pinned."""
        self.moves[[place[agent] for agent in pinned]] = False
        self.free = np.flatnonzero(np.repeat(self.moves, self.dims))
        """The coordinates of the agents that move."""

        self.owner = np.array([place[a] for e in edges.values() for a in e.between], np.int64)
        """For each end, its agent."""
        pulled = [e.pulls is None or e.pulls == a for e in edges.values() for a in e.between]
        self.pulled = np.array(pulled, bool)
        self.is_one_way = bool((~self.pulled & self.moves[self.owner]).any())
        """Whether some agent moves but ignores one of its edges."""
        self.maps = Blocks.of([own for edge in edges.values() for own in edge.maps])
        self.edge_dims = self.maps.rows[::2]
        for bad in np.flatnonzero(~(np.abs(self.maps.data) <= LARGEST))[:1]:
            name = list(edges)[(np.searchsorted(self.maps.starts, bad, "right") - 1) // 2]
            problem = f"a map holds {self.maps.data[bad]:g}; write finite numbers under 1e12"
            raise InputError(problem, f"edges.{name}")

        self._metrics = {}
        for agent, value in inner_products.items():
            known_agent(agent, stalks, "inner_products")
            key = f"inner_products.{agent}"
            self._metrics[place[agent]] = checked_inner_product(value, stalks[agent], key)
        metrics = (edge.inner_product for edge in edges.values())
        self._edge_metrics = {e: metric for e, metric in enumerate(metrics) if metric is not None}

    @cached_property
    def to_unit(self) -> sparse.csr_matrix:
        """M^½, which takes a state to coordinates in which its norm is Euclidean."""
        return _powers(self.dims, self._metrics, 0.5).diagonal()

    @cached_property
    def from_unit(self) -> sparse.csr_matrix:
        """M^-½, the inverse of ``to_unit``."""
        return _powers(self.dims, self._metrics, -0.5).diagonal()

    @cached_property
    def edge_to_unit(self) -> sparse.csr_matrix:
        """N^½, the same as ``to_unit`` for C¹."""
        return _powers(self.edge_dims, self._edge_metrics, 0.5).diagonal()

    @cached_property
    def unit_maps(self) -> Blocks:
        """Each end's restriction map, from unit coordinates."""
        if not self._metrics:
            return self.maps
        roots = _powers(self.dims, self._metrics, -0.5)
        result = Blocks.zeros(self.maps.rows, self.maps.columns)
        for ends in alike(self.maps.rows, self.maps.columns):
            result.put(ends, self.maps.take(ends) @ roots.take(self.owner[ends]))
        return result

    @cached_property
    def coboundary(self) -> sparse.csr_matrix:
        """δ, with (δx)_e = F_a x_a - F_b x_b."""
        return self._signed(self.maps, 1.0)

    @cached_property
    def unit_coboundary(self) -> sparse.csr_matrix:
        """δ from unit coordinates, into the edges' own."""
        return self._signed(self.unit_maps, 1.0) if self._metrics else self.coboundary

    @cached_property
    def pull(self) -> sparse.csr_matrix:
        """Takes the edges' gradients to the free agents' g_i: δᵀ, less the ends not pulled."""
        return self._signed(self.unit_maps, self.pulled)[:, self.free].T.tocsr()

    def _signed(self, maps: Blocks, counts: Any) -> sparse.csr_matrix:
        signs = np.tile([1.0, -1.0], len(self.edge_dims)) * counts
        data = maps.data * np.repeat(signs, np.diff(maps.starts))
        tops = starts_of(self.edge_dims)
        return Blocks(maps.rows, maps.columns, maps.starts, data).place(
            np.repeat(tops[:-1], 2), self.starts[self.owner], (tops[-1], self.starts[-1])
        )


def _powers(dims: Index, metrics: Mapping[int, Array], power: float) -> Blocks:
    result = Blocks.identity(dims)
    for index, metric in metrics.items():
        result[index][:] = with_eigenvalues(metric, lambda values: values**power)
    return result
