"""The sheaves and starting states of the paper's experiments."""

import networkx as nx
import numpy as np

from sheaf_coordination.sheaf.cellular import Sheaf
from sheaf_coordination.sheaf.constructors import (
    constant_sheaf,
    matrix_weighted_sheaf,
    random_sheaf,
)
from sheaf_coordination.values import Array

AGENTS, DIM = 20, 4


def regular_graph(rng: np.random.Generator) -> nx.Graph:
    """A random 4-regular graph on the paper's 20 agents."""
    return nx.random_regular_graph(4, AGENTS, seed=int(rng.integers(2**31)))


def erdos_renyi_graph(rng: np.random.Generator) -> nx.Graph:
    """The first connected draw."""
    while True:
        graph = nx.gnp_random_graph(AGENTS, 0.3, seed=int(rng.integers(2**31)))
        if nx.is_connected(graph):
            return graph


def gaussian_start(rng: np.random.Generator, variance: float = 10.0) -> Array:
    """An x(0) whose coordinates are independent normals of mean zero."""
    return rng.normal(0.0, variance**0.5, AGENTS * DIM)


def random_weights(graph: nx.Graph, rng: np.random.Generator, definite: float) -> dict:
    """AᵀA with A from rand(2, 4), plus the identity with the probability ``definite``."""
    halves = {edge: rng.random((DIM // 2, DIM)) for edge in graph.edges}
    return {e: a.T @ a + (rng.random() < definite) * np.eye(DIM) for e, a in halves.items()}


def three_sheaves(rng: np.random.Generator) -> dict[str, Sheaf]:
    """Those of Experiment 1, over one random 4-regular graph."""
    graph = regular_graph(rng)
    return {
        "constant": constant_sheaf(graph, DIM),
        "random": random_sheaf(graph, DIM, rng=rng),
        "matrix-weighted": matrix_weighted_sheaf(graph, random_weights(graph, rng, 0.2)),
    }


def erdos_renyi_sheaf(rng: np.random.Generator) -> Sheaf:
    """One of those of Experiment 4."""
    return random_sheaf(erdos_renyi_graph(rng), DIM, rng=rng)
