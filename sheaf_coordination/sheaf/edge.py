"""An edge of a coordination sheaf, and the checks on the arrays that describe one."""

from collections.abc import Hashable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import eigvalsh

from sheaf_coordination.errors import InputError, suggest
from sheaf_coordination.sheaf.linalg.batches import check_potential
from sheaf_coordination.sheaf.potentials import Potential, Quadratic, semidefinite_eigen
from sheaf_coordination.values import Array, matrix, shown


@dataclass(frozen=True, eq=False)
class Edge:
    """For ``between`` (a, b) and ``maps`` (F_a, F_b), the disagreement is y = F_a x_a - F_b x_b."""

    between: tuple[Hashable, Hashable]
    maps: tuple[Any, Any]
    potential: Potential | None = None
    """None is ½‖y‖², in the edge's inner product."""
    _: KW_ONLY
    pulls: Hashable | None = None
    """The only end that a one-way edge pulls. None pulls both."""
    inner_product: Any = None
    """A positive definite N, for ⟨y, y'⟩ = yᵀNy'. None is the identity."""


def checked_edge(edge: Edge, key: str, stalks: Mapping[Hashable, int]) -> Edge:
    """The edge with its arrays converted and its potential filled in."""
    if not isinstance(edge, Edge):
        raise InputError(f"{shown(edge)} is not an Edge; write Edge((a, b), (F_a, F_b))", key)
    for part in (edge.between, edge.maps):
        if not isinstance(part, (tuple, list)) or len(part) != 2:
            raise InputError("'between' and 'maps' are pairs; give one item for each end", key)
    a, b = edge.between
    for agent in (a, b):
        known_agent(agent, stalks, key)
    if a == b:
        raise InputError(f"joins {a!r} to itself; remove it", key)
    if edge.pulls is not None and edge.pulls not in (a, b):
        raise InputError(f"pulls {edge.pulls!r}, which is not an end; use {a!r} or {b!r}", key)
    maps = (_map(edge.maps[0], stalks[a], key), _map(edge.maps[1], stalks[b], key))
    dim = len(maps[0])
    if len(maps[1]) != dim:
        raise InputError(f"the maps have {dim} and {len(maps[1])} rows; give both the same", key)
    metric, potential = edge.inner_product, edge.potential
    if metric is not None:
        metric = checked_inner_product(metric, dim, f"{key}.inner_product")
    if potential is None:
        potential = _half_square(dim) if metric is None else Quadratic(dim, weight=metric)
    check_potential(potential, dim, key)
    return Edge((a, b), maps, potential, pulls=edge.pulls, inner_product=metric)


def known_agent(agent: Hashable, stalks: Mapping[Hashable, int], key: str) -> None:
    """Raise an InputError under ``key`` unless the agent has a stalk."""
    if not isinstance(agent, Hashable) or agent not in stalks:
        raise InputError(f"unknown agent {shown(agent)}; {suggest(agent, map(str, stalks))}", key)


def checked_inner_product(value: Any, dim: int, key: str) -> Array:
    """The value as a symmetric positive definite matrix, or an InputError under ``key``."""
    result = matrix(value, key, dim, dim)
    if semidefinite_eigen(result, key)[0][0] == 0:
        raise InputError("is singular; make it positive definite", key)
    return (result + result.T) / 2


def curvature_bounds(edge: Edge) -> tuple[float, float]:
    """m_e and K_e in the edge's inner product. A potential states them in the standard one."""
    potential, metric = edge.potential, edge.inner_product
    assert potential is not None
    if metric is None:
        return potential.convexity, potential.smoothness
    if type(potential) is Quadratic and potential.projector is not None:
        values = eigvalsh(potential.weight, metric)
        return float(values[0]) if potential.convexity else 0.0, float(values[-1])
    values = eigvalsh(metric)
    return potential.convexity / values[-1], potential.smoothness / values[0]


def _map(value: Any, columns: int, key: str) -> Array:
    # Large sheaves arrive as arrays, whose numbers the sheaf checks all at once.
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "fiu":
        if value.shape[1] != columns or not len(value):
            problem = f"a map is {value.shape[0]} by {value.shape[1]}; give rows of {columns}"
            raise InputError(problem, key)
        return np.asarray(value, float)
    return matrix(value, key, columns)


@cache
def _half_square(dim: int) -> Quadratic:
    return Quadratic(dim)
