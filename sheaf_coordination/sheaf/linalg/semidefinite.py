"""Kernel, extreme eigenvalues and pseudo-inverse of a sparse positive semi-definite matrix.

The matrix is first split into the groups of coordinates that it couples, which for a formation
are one for each axis. Small groups are diagonalised, and large ones stay sparse. An eigenvalue
under 1e-12 of its group's largest counts as zero.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sheaf_coordination.sheaf.linalg.blocks import Index, alike, starts_of
from sheaf_coordination.sheaf.linalg.large import LargePart
from sheaf_coordination.sheaf.potentials import NEGLIGIBLE
from sheaf_coordination.values import Array

SMALL = 256
"""The most coordinates in a group that is diagonalised."""


@dataclass(frozen=True, eq=False)
class _SmallParts:
    """Groups of one size, stacked. Eigenvalues that count as zero are exactly zero."""

    coordinates: Index
    values: Array
    vectors: Array

    def filtered(self, v: Array, gains: Array) -> Array:
        amounts = np.einsum("kij,ki->kj", self.vectors, v[self.coordinates])
        return np.einsum("kij,kj->ki", self.vectors, gains * amounts)


class Semidefinite:
    """A sparse positive semi-definite matrix, split into groups of coupled coordinates."""

    def __init__(self, matrix: sparse.spmatrix) -> None:
        self.matrix = sparse.csr_matrix(matrix, copy=True)
        self.matrix.eliminate_zeros()
        self.size = self.matrix.shape[0]
        self.group = np.zeros(0, np.int64)
        """For each coordinate, the group that it is coupled with."""
        self._small: list[_SmallParts] = []
        self._large: list[tuple[Index, LargePart]] = []
        if self.size:
            self._split()

    @cached_property
    def largest(self) -> float:
        """The largest eigenvalue."""
        small = [float(parts.values.max()) for parts in self._small]
        return max([0.0, *small, *(part.largest for _, part in self._large)])

    @cached_property
    def smallest_nonzero(self) -> float:
        """Zero if there is none."""
        small = [p.values[p.values > 0].min() for p in self._small if p.values.any()]
        return float(min([*small, *(p.smallest_nonzero for _, p in self._large)], default=0.0))

    @cached_property
    def nullity(self) -> int:
        """The dimension of the kernel."""
        small = sum(int((parts.values == 0).sum()) for parts in self._small)
        return small + sum(part.nullity for _, part in self._large)

    def kernel(self) -> sparse.csc_matrix:
        """An orthonormal basis, in columns."""
        columns = [sparse.csc_matrix((self.size, 0))]
        for parts in self._small:
            group, column = np.nonzero(parts.values == 0)
            columns.append(self._columns(parts.coordinates[group], parts.vectors[group, :, column]))
        for coordinates, part in self._large:
            vectors = part.kernel().T
            columns.append(self._columns(np.broadcast_to(coordinates, vectors.shape), vectors))
        return sparse.hstack(columns, format="csc")

    def kernel_part(self, v: Array) -> Array:
        """The orthogonal projection onto the kernel."""
        result = np.empty(self.size)
        for parts in self._small:
            result[parts.coordinates] = parts.filtered(v, 1.0 * (parts.values == 0))
        for coordinates, part in self._large:
            result[coordinates] = part.kernel_part(v[coordinates])
        return result

    def solve(self, b: Array, noise: float = 0.0) -> Array:
        """The shortest x whose image is b. ``noise`` is the size of b's rounding error."""
        result = np.empty(self.size)
        for parts in self._small:
            gains = 1 / np.where(parts.values > 0, parts.values, np.inf)
            result[parts.coordinates] = parts.filtered(b, gains)
        for coordinates, part in self._large:
            result[coordinates] = part.solve(b[coordinates], noise)
        return result

    def _split(self) -> None:
        self.group = connected_components(self.matrix, directed=False)[1]
        sizes = np.bincount(self.group)
        order, starts = np.argsort(self.group, kind="stable"), starts_of(sizes)
        rounding = NEGLIGIBLE * self.matrix.diagonal().max()
        seen: dict[tuple[bytes, ...], LargePart] = {}
        for groups in alike(sizes):
            size = sizes[groups[0]]
            coordinates = order[starts[groups, None] + np.arange(size)]
            if size <= SMALL:
                entries = self._within(coordinates.ravel()).tocoo()
                stack = np.zeros((len(groups) * size, size))
                stack[entries.row, entries.col % size] = entries.data
                values, vectors = np.linalg.eigh(stack.reshape(-1, size, size))
                values[values <= NEGLIGIBLE * np.maximum(values[:, -1:], rounding)] = 0.0
                self._small.append(_SmallParts(coordinates, values, vectors))
                continue
            for own in coordinates:
                # The axes of a formation have the same matrix, which is then worked on once.
                block = self._within(own)
                key = (block.indptr.tobytes(), block.indices.tobytes(), block.data.tobytes())
                if key not in seen:
                    seen[key] = LargePart(block)
                self._large.append((own, seen[key]))

    def _within(self, coordinates: Index) -> sparse.csr_matrix:
        return self.matrix[coordinates][:, coordinates].sorted_indices()

    def _columns(self, coordinates: Index, vectors: Array) -> sparse.csc_matrix:
        count, size = vectors.shape
        parts = (vectors.ravel(), coordinates.ravel(), size * np.arange(count + 1))
        return sparse.csc_matrix(parts, shape=(self.size, count))
