"""A large, connected, positive semi-definite sparse matrix, with no dense copy of it.

Chains, grids and other graphs that lie flat in space have cheap factorisations but tiny λ₂.
Well-mixed graphs are the other way round, so conjugate gradients take them.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg
from scipy.sparse.csgraph import reverse_cuthill_mckee

from sheaf_coordination.errors import SheafError
from sheaf_coordination.sheaf.potentials import NEGLIGIBLE
from sheaf_coordination.values import Array

_MOST_FACTOR_WORK = 3e10
_MOST_ITERATIONS = 5_000
_MOST_WORK = 4e9
"""Multiplications after which a search that takes many solves is given up."""
_MOST_PROBES = 16
_MOST_BASIS_NUMBERS = 5e7


class TooLarge(SheafError):
    """The answer would take a dense matrix, or too long."""


def factors_cheaply(matrix: sparse.csr_matrix) -> bool:
    """Whether a banded factorisation would do, which a minimum-degree one then usually beats."""
    pattern = (abs(matrix) + abs(matrix.T) + sparse.identity(matrix.shape[0])).tocsr()
    place = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True))
    widths = place - np.minimum.reduceat(place[pattern.indices], pattern.indptr[:-1])
    return np.square(widths, dtype=float).sum() < _MOST_FACTOR_WORK


def largest_eigenvalue(matrix: Any, restarts: int) -> tuple[float, Array]:
    """A symmetric operator's largest eigenvalue, to about four digits, and its vector."""
    start = np.random.default_rng(0).standard_normal(matrix.shape[0])
    try:
        values, vectors = linalg.eigsh(matrix, 1, which="LA", v0=start, tol=1e-4, maxiter=restarts)
    except linalg.ArpackError as error:
        raise TooLarge("the eigenvalue iteration did not settle") from error
    return float(values[0]), vectors[:, 0]


class LargePart:
    """A positive semi-definite matrix of coupled coordinates, too large to diagonalise."""

    def __init__(self, matrix: sparse.csr_matrix) -> None:
        self.matrix = matrix
        self.size = matrix.shape[0]
        self._zero = NEGLIGIBLE * matrix.diagonal().max()
        self._direct = factors_cheaply(matrix)
        self._iterations = 0

    @cached_property
    def largest(self) -> float:
        """The largest eigenvalue."""
        return largest_eigenvalue(self.matrix, 500)[0]

    @cached_property
    def smallest_nonzero(self) -> float:
        """The smallest eigenvalue that does not count as zero."""
        begun = self._iterations

        def inverse(v: Array) -> Array:
            self._give_up_after(begun)
            if self._direct:
                return self._without_kernel(self._factors.solve(self._without_kernel(v, 1)))
            return self._conjugate_gradients(v - self.kernel_part(v), 1e-7 * float(v @ v) ** 0.5)

        operator = linalg.LinearOperator(self.matrix.shape, inverse, dtype=float)
        vector = largest_eigenvalue(operator, 5)[1]
        return float(vector @ (self.matrix @ vector))

    @cached_property
    def nullity(self) -> int:
        """The dimension of the kernel."""
        if self._direct:
            # Sylvester's law of inertia: one negative pivot for each eigenvalue under the shift.
            return int((self._factorise(-self._zero).U.diagonal() < 0).sum())
        source, begun = self._probes(), self._iterations
        probes: list[Array] = []
        while len(probes) < _MOST_PROBES + 2:
            self._give_up_after(begun)
            probes.append(next(source))
            rank = int((np.linalg.svd(np.array(probes), compute_uv=False) > 1e-4).sum())
            if rank + 2 <= len(probes):
                return rank
        raise TooLarge(f"a densely knit part has more than {_MOST_PROBES} free motions")

    def kernel(self) -> Array:
        """An orthonormal basis, in columns."""
        if self.size * self.nullity > _MOST_BASIS_NUMBERS:
            raise TooLarge(f"the basis would be a dense {self.size} by {self.nullity} matrix")
        probes = np.stack(list(islice(self._probes(), self.nullity + 2)), 1)
        return np.linalg.svd(probes, False)[0][:, : self.nullity]

    def kernel_part(self, v: Array) -> Array:
        """The orthogonal projection of ``v`` on the kernel."""
        if not self._direct:
            noise = 1e-2 * self._zero * float(np.linalg.norm(v))
            return v - self._conjugate_gradients(self.matrix @ v, noise)
        rest = self._without_kernel(v)
        kernel = v - rest
        return kernel - self._without_kernel(kernel)

    def solve(self, b: Array, noise: float) -> Array:
        """The shortest solution, for a right-hand side within ``noise`` of the range."""
        if not self._direct:
            return self._conjugate_gradients(b, noise)
        x = self._factors.solve(b)
        for _ in range(2):
            x += self._factors.solve(b - self.matrix @ x)
        return x - self.kernel_part(x)

    @cached_property
    def _factors(self) -> Any:
        return self._factorise(self._zero)

    def _factorise(self, shift: float) -> Any:
        shifted = (self.matrix + shift * sparse.identity(self.size)).tocsc()
        return linalg.splu(shifted, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})

    def _without_kernel(self, v: Array, passes: int = 4) -> Array:
        # ε(L + ε)⁻¹ keeps the kernel, to about four digits a pass, and all but removes the rest.
        for _ in range(passes):
            v = v - self._zero * self._factors.solve(v)
        return v

    def _give_up_after(self, begun: int) -> None:
        if self._iterations - begun > max(_MOST_WORK / self.matrix.nnz, _MOST_ITERATIONS):
            raise TooLarge("a part is too densely knit to factorise, and iterating is too slow")

    def _probes(self) -> Iterator[Array]:
        """Random vectors of the kernel, the same ones every time."""
        rng = np.random.default_rng(0)
        while True:
            yield self.kernel_part(rng.standard_normal(self.size))

    def _conjugate_gradients(self, b: Array, noise: float = 0.0) -> Array:
        # SciPy's would chase the rounding error in b along the kernel, and leave the solution.
        x, r, direction = np.zeros(self.size), b.copy(), b.copy()
        square = float(r @ r)
        enough = max(1e-22 * square, noise**2)
        best, least = x, square
        for _ in range(_MOST_ITERATIONS):
            self._iterations += 1
            image = self.matrix @ direction
            curvature = direction @ image
            if square <= enough or curvature <= self._zero * (direction @ direction):
                return best
            x = x + square / curvature * direction
            r -= square / curvature * image
            square, previous = float(r @ r), square
            direction = r + square / previous * direction
            if square < least:
                best, least = x, square
        raise TooLarge("a part is too densely knit to factorise and too ill-conditioned to iterate")
