"""A coordination sheaf: stalks, restriction maps and potentials, and what they define."""

import math
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sheaf_coordination.errors import InputError
from sheaf_coordination.sheaf.edge import Edge, checked_edge, curvature_bounds, known_agent
from sheaf_coordination.sheaf.linalg.arrays import Layout
from sheaf_coordination.sheaf.linalg.batches import GlobalPotential
from sheaf_coordination.sheaf.linalg.blocks import Blocks
from sheaf_coordination.sheaf.linalg.large import TooLarge
from sheaf_coordination.sheaf.linalg.semidefinite import Semidefinite
from sheaf_coordination.values import LARGEST, Array, instance, integer, vector

State = Any
"""A 0-cochain: the stalks end to end in one vector, or a mapping from agent to its stalk."""


class Sheaf:
    """A cellular sheaf over a graph, with a potential on each edge.

    ``stalks`` maps each agent to its dimension. ``edges`` maps names to edges, or lists them, in
    which case they are named 0, 1, ... ``pinned`` agents never update. ``inner_products`` maps an
    agent to a positive definite M, for ⟨x, x'⟩ = xᵀMx'. Treat a sheaf as immutable.
    """

    def __init__(
        self,
        stalks: Mapping[Any, int],
        edges: Mapping[Any, Edge] | Iterable[Edge],
        *,
        pinned: Iterable[Hashable] = (),
        inner_products: Mapping[Any, Any] | None = None,
    ) -> None:
        if not isinstance(stalks, Mapping) or not stalks:
            raise InputError("names no agent; map each agent to its dimension", "stalks")
        self.stalks = {a: integer(dim, f"stalks.{a}", at_least=1) for a, dim in stalks.items()}
        if not isinstance(edges, Iterable):
            raise InputError("is not a list; write [Edge((a, b), (F_a, F_b)), ...]", "edges")
        named = edges.items() if isinstance(edges, Mapping) else enumerate(edges)
        self.edges = {name: checked_edge(e, f"edges.{name}", self.stalks) for name, e in named}
        if isinstance(pinned, str) or not isinstance(pinned, Iterable):
            raise InputError(f"is not a list; write [{pinned!r}]", "pinned")
        self.pinned = tuple(pinned)
        for agent in self.pinned:
            known_agent(agent, self.stalks, "pinned")
        inner_products = {} if inner_products is None else inner_products
        instance(inner_products, Mapping, "inner_products", "map agents to their matrices")
        self.inner_products = dict(inner_products)
        self.layout = Layout(self.stalks, self.edges, self.pinned, self.inner_products)
        self.dim = int(self.layout.starts[-1])
        """The dimension of C⁰."""

    def __repr__(self) -> str:
        return f"<Sheaf of {len(self.stalks)} agents and {len(self.edges)} edges>"

    def pack(self, x: State) -> Array:
        """A state as a new vector, with the agents in the order of ``stalks``."""
        if isinstance(x, Mapping):
            for agent in x:
                known_agent(agent, self.stalks, "state")
            for agent in self.stalks:
                if agent not in x:
                    raise InputError(f"has nothing for {agent!r}; give every agent", "state")
            return np.concatenate([vector(x[a], f"state.{a}", d) for a, d in self.stalks.items()])
        is_numbers = isinstance(x, np.ndarray) and x.dtype.kind in "fiu"
        if is_numbers and x.shape == (self.dim,) and (np.abs(x) <= LARGEST).all():
            return x.astype(float)
        return vector(x, "state", self.dim)

    def unpack(self, x: Array) -> dict[Any, Array]:
        """Each agent's part of a vector."""
        if np.shape(x) != (self.dim,):
            raise InputError(f"has shape {np.shape(x)}; give {self.dim} numbers", "state")
        return dict(zip(self.stalks, np.split(np.array(x), self.layout.starts[1:-1]), strict=True))

    @property
    def coboundary(self) -> sparse.csr_matrix:
        """δ, with (δx)_e = F_a x_a - F_b x_b and the edges in the order of ``edges``."""
        return self.layout.coboundary

    @cached_property
    def adjoint(self) -> sparse.csr_matrix:
        """δ* = M⁻¹δᵀN, so that ⟨δx, y⟩ = ⟨x, δ*y⟩."""
        layout = self.layout
        return (layout.from_unit @ self._unit_coboundary.T @ layout.edge_to_unit).tocsr()

    @cached_property
    def linear_laplacian(self) -> sparse.csr_matrix:
        """δ*δ."""
        return (self.adjoint @ self.coboundary).tocsr()

    def norm(self, x: State) -> float:
        """The norm on C⁰."""
        return float(np.linalg.norm(self.layout.to_unit @ self.pack(x)))

    def edge_norm(self, y: Array) -> float:
        """The norm on C¹."""
        y = vector(y, "y", self.coboundary.shape[0])
        return float(np.linalg.norm(self.layout.edge_to_unit @ y))

    @cached_property
    def potential(self) -> GlobalPotential:
        """U(y) = Σ_e U_e(y_e), on all of C¹ at once."""
        potentials: list[Any] = [edge.potential for edge in self.edges.values()]
        return GlobalPotential(potentials, self.layout.edge_dims)

    def dirichlet_energy(self, x: State) -> float:
        """f(x) = Σ_e U_e((δx)_e)."""
        return float(self.potential.value(self.coboundary @ self.pack(x)))

    def laplacian(self, x: State) -> Array:
        """The nonlinear sheaf Laplacian δ*∇U(δx): the gradient of f in the inner product of C⁰."""
        forces = self.potential.gradient(self.coboundary @ self.pack(x))
        return self.layout.from_unit @ (self.layout.unit_coboundary.T @ forces)

    def residuals(self, x: State) -> dict[Any, float]:
        """How far each edge is from what it wants, in its own units."""
        lengths = self.potential.residuals(self.coboundary @ self.pack(x))
        return dict(zip(self.edges, lengths.tolist(), strict=True))

    @cached_property
    def h0(self) -> int:
        """dim H⁰ = dim ker δ."""
        try:
            return self._spectrum.nullity
        except TooLarge:
            # With few constraints H⁰ is vast but H¹ is small. A hub would make δδᵀ dense.
            delta = self._unit_coboundary
            fill = np.square(delta.getnnz(axis=0), dtype=float).sum()
            if delta.shape[0] >= self.dim or fill > 100 * delta.nnz:
                raise
            return self.dim - delta.shape[0] + Semidefinite(delta @ delta.T).nullity

    @property
    def h1(self) -> int:
        """dim H¹ = dim C¹ - rank δ."""
        return self.coboundary.shape[0] - (self.dim - self.h0)

    def global_sections(self) -> sparse.csc_matrix:
        """An orthonormal basis of H⁰, in the columns of a sparse matrix."""
        return (self.layout.from_unit @ self._spectrum.kernel()).tocsc()

    @property
    def lambda_2(self) -> float:
        """The smallest non-zero eigenvalue of δ*δ, or 0 if it has none."""
        return self._spectrum.smallest_nonzero

    @property
    def lambda_max(self) -> float:
        """The largest eigenvalue of δ*δ."""
        return self._spectrum.largest

    @property
    def convexity(self) -> float:
        """m = min m_e. The theorem needs it to be positive."""
        return float(min((bounds[0] for bounds in self._curvatures), default=0.0))

    @cached_property
    def smoothness(self) -> float:
        """K = max K_e · λmax, a Lipschitz constant of the Laplacian."""
        return float(max((bounds[1] for bounds in self._curvatures), default=0.0) * self.lambda_max)

    @cached_property
    def kappa(self) -> float:
        """κ = 1/(m λ₂), for which dist(x, minimisers) ≤ κ‖laplacian(x)‖. Infinite if m ≤ 0.

        The paper has σ₂ = √λ₂ here, which is too small whenever λ₂ < 1. With pinned agents, λ₂
        is that of the other agents' block of δ*δ.
        """
        if self.convexity <= 0:
            return math.inf
        free = self._unit_coboundary[:, self.layout.free]
        gap = Semidefinite(free.T @ free).smallest_nonzero if self.pinned else self.lambda_2
        return 1 / (self.convexity * gap) if gap else 0.0

    @cached_property
    def _unit_coboundary(self) -> sparse.csr_matrix:
        return self.layout.edge_to_unit @ self.layout.unit_coboundary

    @cached_property
    def _spectrum(self) -> Semidefinite:
        return Semidefinite(self._unit_coboundary.T @ self._unit_coboundary)

    @cached_property
    def _curvatures(self) -> set[tuple[float, float]]:
        return set(map(curvature_bounds, self.edges.values()))


def require_sheaf(sheaf: Sheaf) -> None:
    """Raise an InputError unless this is a Sheaf."""
    instance(sheaf, Sheaf, "sheaf", "build one, or call sheaf_of on a scenario")


def hessian(sheaf: Sheaf, stiffness: Blocks) -> sparse.csr_matrix:
    """δᵀ diag(stiffness) δ, in unit coordinates and on the agents that are not pinned."""
    delta = sheaf.layout.unit_coboundary[:, sheaf.layout.free]
    return (delta.T @ stiffness.diagonal() @ delta).tocsr()
