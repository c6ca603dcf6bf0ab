"""Many small matrices of differing shapes, held in one array and worked on by the stack."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sheaf_coordination.values import Array

Index = NDArray[np.int64]


def starts_of(sizes: Index) -> Index:
    """Where each of these runs starts when they are laid end to end, and then their total."""
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


def spans(starts: Index, sizes: Index) -> Index:
    """The ranges start, ..., start + size - 1, laid end to end."""
    return np.repeat(starts - starts_of(sizes)[:-1], sizes) + np.arange(sizes.sum())


def alike(*keys: Index) -> Iterator[Index]:
    """The positions at which all the keys are the same, one group at a time."""
    if len(keys[0]):
        order = np.lexsort(keys)
        changes = np.diff(np.stack(keys)[:, order]).any(axis=0)
        yield from np.split(order, np.flatnonzero(changes) + 1)


@dataclass(frozen=True, eq=False)
class Blocks:
    """Block k has ``rows[k]`` by ``columns[k]`` numbers, row by row from ``data[starts[k]]``."""

    rows: Index
    columns: Index
    starts: Index
    data: Array

    @classmethod
    def zeros(cls, rows: Index, columns: Index) -> "Blocks":
        """Zero matrices of these shapes."""
        starts = starts_of(rows * columns)
        return cls(rows, columns, starts, np.zeros(starts[-1]))

    @classmethod
    def identity(cls, sizes: Index) -> "Blocks":
        """Identity matrices of these sizes."""
        return cls.zeros(sizes, sizes).apply(lambda stack: stack + np.eye(stack.shape[1]))

    @classmethod
    def of(cls, matrices: Sequence[Array]) -> "Blocks":
        """A copy of these matrices."""
        rows, columns = np.array([m.shape for m in matrices], np.int64).reshape(-1, 2).T
        data = np.concatenate([np.zeros(0), *matrices], axis=None)
        return cls(rows, columns, starts_of(rows * columns), data)

    def __getitem__(self, k: int) -> Array:
        return self.data[self.starts[k] : self.starts[k + 1]].reshape(self.rows[k], -1)

    def take(self, which: Index) -> Array:
        """A stack of these blocks, which have one shape."""
        return self.data[self._places(which)]

    def put(self, which: Index, stack: Array) -> None:
        """Overwrite some matrices of one shape with a stack."""
        self.data[self._places(which)] = stack

    def add(self, which: Index, stack: Array) -> None:
        """A block that is named several times receives the sum."""
        self.data[:] += np.bincount(self._places(which).ravel(), stack.ravel(), len(self.data))

    def apply(self, function: Callable[[Array], Array]) -> "Blocks":
        """``function`` takes a stack of blocks and returns one of the same shape."""
        result = Blocks.zeros(self.rows, self.columns)
        for which in alike(self.rows, self.columns):
            result.put(which, function(self.take(which)))
        return result

    def place(self, tops: Index, lefts: Index, shape: tuple[int, int]) -> sparse.csr_matrix:
        """A sparse matrix with each block's first number at (top, left)."""
        widths = np.repeat(self.columns, self.rows)
        rows = np.repeat(spans(tops, self.rows), widths)
        columns = spans(np.repeat(lefts, self.rows), widths)
        kept = self.data != 0
        return sparse.csr_matrix((self.data[kept], (rows[kept], columns[kept])), shape=shape)

    def diagonal(self) -> sparse.csr_matrix:
        """The block-diagonal matrix of them all."""
        tops, lefts = starts_of(self.rows), starts_of(self.columns)
        return self.place(tops[:-1], lefts[:-1], (tops[-1], lefts[-1]))

    def _places(self, which: Index) -> Index:
        rows, columns = self.rows[which[0]], self.columns[which[0]]
        return self.starts[which, None, None] + np.arange(rows * columns).reshape(rows, columns)


def transposed(stack: Array) -> Array:
    """Each matrix of a stack, transposed."""
    return stack.swapaxes(-1, -2)


def with_eigenvalues(stack: Array, change: Callable[[Array], Array]) -> Array:
    """Each symmetric matrix with its eigenvalues changed and its eigenvectors kept."""
    values, vectors = np.linalg.eigh(stack)
    return (vectors * change(values)[..., None, :]) @ transposed(vectors)
