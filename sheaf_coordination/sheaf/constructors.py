"""The paper's sheaves, over any NetworkX graph.

Agents are the graph's nodes, and an edge's name is (a, b), or (a, b, key) in a multigraph. The
direction of a directed edge only orients it. ``options`` are those of ``Sheaf``.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sheaf_coordination.errors import InputError
from sheaf_coordination.sheaf.cellular import Sheaf
from sheaf_coordination.sheaf.edge import Edge
from sheaf_coordination.sheaf.potentials import Potential, Quadratic, semidefinite_eigen
from sheaf_coordination.values import Array, instance, integer, listed, matrix, shown, vector

Graph = Any


def constant_sheaf(
    graph: Graph, dim: int, *, potential: Potential | None = None, **options: Any
) -> Sheaf:
    """Every stalk is ℝ^dim and every map the identity: consensus."""
    identity = np.eye(integer(dim, "dim", at_least=1))
    edges = {name: Edge(name[:2], (identity, identity), potential) for name in _edges(graph)}
    return Sheaf(dict.fromkeys(graph, dim), edges, **options)


def random_sheaf(
    graph: Graph,
    dim: int,
    edge_dim: int = 1,
    *,
    rng: np.random.Generator | int,
    potential: Potential | None = None,
    **options: Any,
) -> Sheaf:
    """Every map is drawn from the paper's rand(edge_dim, dim), with entries uniform on [0, 1]."""
    names = _edges(graph)
    shape = (integer(edge_dim, "edge_dim", at_least=1), integer(dim, "dim", at_least=1))
    maps = generator(rng).random((len(names), 2, *shape))
    edges = {name: Edge(name[:2], tuple(maps[e]), potential) for e, name in enumerate(names)}
    return Sheaf(dict.fromkeys(graph, dim), edges, **options)


def matrix_weighted_sheaf(
    graph: Graph, weights: Mapping[Any, Any] | str = "weight", **options: Any
) -> Sheaf:
    """The sheaf whose Laplacian has the blocks -W_ab, and Σ_b W_ab on the diagonal.

    ``weights`` maps each edge to a positive semi-definite matrix, or names the edge attribute
    that holds it. Both maps are a square root R with RᵀR = W and as many rows as W's rank. (The
    paper's R, from W = QR, has RᵀR = W².)
    """
    if not isinstance(weights, str):
        instance(weights, Mapping, "weights", "map each edge to its matrix, or name an attribute")
    edges, dim = {}, 0
    for name in _edges(graph):
        key = f"weights.{name}"
        if isinstance(weights, str):
            weight = graph.edges[name].get(weights)
        else:
            weight = weights.get(name, weights.get((name[1], name[0], *name[2:])))
        if weight is None:
            raise InputError("is missing; give every edge a matrix", key)
        weight = listed(weight)
        weight = weight if isinstance(weight, (list, tuple)) else [[weight]]
        dim = dim or len(weight) or 1
        root = _square_root(matrix(weight, key, dim, dim), key)
        edges[name] = Edge(name[:2], (root, root))
    if not edges:
        raise InputError("has no edge to take a dimension from; add one", "graph")
    return Sheaf(dict.fromkeys(graph, dim), edges, **options)


def formation_sheaf(
    graph: Graph,
    positions: Mapping[Any, Any],
    *,
    potential: Callable[..., Potential] = Quadratic,
    **options: Any,
) -> Sheaf:
    """A displacement formation, whose minimisers are the translates of ``positions``.

    ``potential`` is called as ``potential(dim, offset=p_a - p_b)`` for each edge.
    """
    names, points, dim = _edges(graph), {}, None
    instance(positions, Mapping, "positions", "write dict(zip(graph, rows))")
    try:
        inspect.signature(potential).bind(1, offset=None)
    except TypeError as error:
        cure = "pass a class such as PseudoHuber, or a function of those two"
        raise InputError(f"is called with (dim, offset=); {cure}", "potential") from error
    for agent in graph:
        if agent not in positions:
            raise InputError(f"has nothing for {agent!r}; give every agent", "positions")
        points[agent] = vector(positions[agent], f"positions.{agent}", dim)
        dim = len(points[agent])
    identity = np.eye(dim or 0)
    edges = {}
    for name in names:
        offset = points[name[0]] - points[name[1]]
        edges[name] = Edge(name[:2], (identity, identity), potential(dim, offset=offset))
    return Sheaf(dict.fromkeys(graph, len(identity)), edges, **options)


def generator(rng: np.random.Generator | int) -> np.random.Generator:
    """The user's generator, or one made from their seed."""
    if isinstance(rng, np.random.Generator):
        return rng
    if isinstance(rng, bool) or not isinstance(rng, (int, np.integer)) or rng < 0:
        raise InputError(f"{shown(rng)} is not a seed; use a whole number from 0", "rng")
    return np.random.default_rng(rng)


def _edges(graph: Graph) -> list[tuple[Any, ...]]:
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"{shown(graph)} is not a graph; pass a networkx.Graph", "graph")
    return list(graph.edges)


def _square_root(weight: Array, key: str) -> Array:
    values, vectors = semidefinite_eigen(weight, key)
    kept = values > 0
    if not kept.any():
        return np.zeros((1, len(weight)))
    return (vectors[:, kept] * np.sqrt(values[kept])).T
