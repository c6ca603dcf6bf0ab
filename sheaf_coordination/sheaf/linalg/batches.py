"""The global potential U(y) = Σ_e U_e(y_e), evaluated a whole kind of edge at a time."""

import copy
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sheaf_coordination.errors import InputError
from sheaf_coordination.sheaf.linalg.blocks import (
    Blocks,
    Index,
    starts_of,
    transposed,
    with_eigenvalues,
)
from sheaf_coordination.sheaf.potentials import (
    Bearing,
    Distance,
    LogCosh,
    Potential,
    PseudoHuber,
    Quadratic,
    residual,
)
from sheaf_coordination.values import Array

LINEAR = (Quadratic, Bearing)
"""The potentials whose gradient is affine."""
BUILT_IN = (*LINEAR, PseudoHuber, LogCosh, Distance)

_FLAT = 1e-6
"""A measured curvature under this fraction of K_e is the error of measuring it."""


class _OneByOne:
    """Users' potentials, which take one vector at a time, behind the interface of a stack."""

    def __init__(self, members: Sequence[Potential]) -> None:
        self._members = members

    def value(self, y: Array) -> Array:
        """U(y) = Σ_e U_e(y_e), over the last axis."""
        return self._each(lambda potential, row: potential.value(row), y, "value", ())

    def gradient(self, y: Array) -> Array:
        """∇U(y), over the last axis."""
        return self._each(lambda p, row: p.gradient(row), y, "gradient", y.shape[-1:])

    def residual(self, y: Array) -> Array:
        return self._each(residual, y, "residual", y.shape[-1:])

    def _each(self, call: Any, y: Array, method: str, shape: tuple[int, ...]) -> Array:
        result = np.empty(y.shape[:-1] + shape)
        for place in np.ndindex(y.shape[:-1]):
            potential = self._members[place[-1]]
            answer = call(potential, y[place])
            if answer is None or np.shape(answer) != shape:
                wanted = f"an array of {shape[0]} numbers" if shape else "one number"
                raise InputError(f"{type(potential).__name__}.{method} must return {wanted}")
            result[place] = answer
        return result


@dataclass(frozen=True, eq=False)
class Batch:
    """Edges with one type of potential and one size of stalk."""

    kind: type | None
    """None for users' own."""
    edges: Index
    coordinates: Index
    """One row for each edge: where its stalk lies in a 1-cochain."""
    stacked: Any
    """A potential whose every parameter has a first axis that runs over the edges."""


class GlobalPotential:
    """U on the 1-cochains. ``value`` and ``gradient`` also take a stack of them."""

    def __init__(self, potentials: Sequence[Potential], dims: Index) -> None:
        self.dims = dims
        self.convexity = np.array([p.convexity for p in potentials], float)
        self.smoothness = np.array([p.smoothness for p in potentials], float)
        groups = defaultdict(list)
        for edge, (potential, dim) in enumerate(zip(potentials, dims.tolist(), strict=True)):
            # A subclass may change the formulas, so only the exact type counts as built in.
            kind = type(potential) if type(potential) in BUILT_IN else None
            groups[kind, dim, getattr(potential, "projector", None) is None].append(edge)
        starts = starts_of(dims)
        self.batches = []
        for (kind, dim, _), edges in groups.items():
            members = [potentials[edge] for edge in edges]
            stacked = _OneByOne(members) if kind is None else _stack(members)
            coordinates = starts[edges][:, None] + np.arange(dim)
            self.batches.append(Batch(kind, np.array(edges), coordinates, stacked))
        self.is_linear = all(batch.kind in LINEAR for batch in self.batches)
        self.is_built_in = all(batch.kind is not None for batch in self.batches)

    def value(self, y: Array) -> Any:
        """U(y) = Σ_e U_e(y_e), over the last axis."""
        total = np.zeros(y.shape[:-1])
        for batch in self.batches:
            total += batch.stacked.value(y[..., batch.coordinates]).sum(axis=-1)
        return total

    def gradient(self, y: Array) -> Array:
        """∇U(y), over the last axis."""
        result = np.empty_like(y)
        for batch in self.batches:
            result[..., batch.coordinates] = batch.stacked.gradient(y[..., batch.coordinates])
        return result

    def residuals(self, y: Array) -> Array:
        """The length of each edge's residual."""
        result = np.empty(len(self.dims))
        for batch in self.batches:
            missed = batch.stacked.residual(y[batch.coordinates])
            result[batch.edges] = np.linalg.norm(missed, axis=-1)
        return result

    def stiffness(self, y: Array) -> Blocks:
        """Each edge's Hessian at y, with any negative curvature set to zero."""
        result = Blocks.zeros(self.dims, self.dims)
        for batch in self.batches:
            if batch.kind in LINEAR:
                result.put(batch.edges, linear_stiffness(batch))
            else:
                result.put(batch.edges, self._measured_stiffness(batch, y[batch.coordinates]))
        return result

    def _measured_stiffness(self, batch: Batch, y: Array) -> Array:
        reach = 1e-6 * (np.abs(y).max(axis=-1, keepdims=True) + 1)
        nudges = np.eye(y.shape[1])[:, None, :] * reach
        change = batch.stacked.gradient(y + nudges) - batch.stacked.gradient(y - nudges)
        hessians = np.nan_to_num(change / (2 * reach)).swapaxes(0, 1)
        least = np.maximum(self.convexity[batch.edges, None], 0)
        most = self.smoothness[batch.edges, None]
        return with_eigenvalues(
            (hessians + transposed(hessians)) / 2,
            lambda values: np.clip(values * (values > _FLAT * most), least, most),
        )


def linear_stiffness(batch: Batch) -> Array:
    """The constant Hessians of a batch of quadratic or bearing edges."""
    stacked, identity = batch.stacked, np.eye(batch.coordinates.shape[1])
    if batch.kind is Bearing:
        identity = identity - stacked.direction[:, :, None] * stacked.direction[:, None, :]
    return stacked.weight if stacked.weight.ndim == 3 else stacked.weight[:, :, None] * identity


def check_potential(potential: Any, dim: int, key: str) -> None:
    """Refuse an object that cannot be the potential of an edge stalk of this size."""
    if getattr(potential, "dim", dim) != dim:
        raise InputError(f"the potential has dim {potential.dim}; give it dim {dim}", key)
    if type(potential) in BUILT_IN:
        return
    if isinstance(potential, type):
        raise InputError(f"{potential.__name__} is a class; pass an instance of it", key)
    for part in ("value", "gradient", "convexity", "smoothness"):
        if not hasattr(potential, part):
            raise InputError(f"the potential has no '{part}'; add it", key)
    try:
        ordered = max(potential.convexity, 0) <= potential.smoothness < math.inf
    except (TypeError, ValueError):
        ordered = False
    if not ordered:
        cure = "make them numbers, with smoothness finite and at least 0 and convexity"
        raise InputError(f"the potential's convexity and smoothness cannot hold; {cure}", key)


def _stack(members: Sequence[Any]) -> Any:
    stacked = copy.copy(members[0])
    for name, first in vars(members[0]).items():
        if name != "dim" and first is not None:
            values = np.array([getattr(member, name) for member in members])
            setattr(stacked, name, values[:, None] if values.ndim == 1 else values)
    return stacked
