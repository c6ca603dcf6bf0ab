import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sheaf_coordination import (
    InputError,
    constant_sheaf,
    formation_sheaf,
    matrix_weighted_sheaf,
    random_sheaf,
)


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.DiGraph])
def test_the_constant_sheaf_has_the_graphs_laplacian(kind):
    graph = kind([("a", "b"), ("b", "c"), ("a", "b"), ("c", "a")])
    graph.add_node("alone")
    sheaf, links = constant_sheaf(graph, 2), nx.to_numpy_array(graph.to_undirected())
    wanted = np.kron(np.diag(links.sum(axis=0)) - links, np.eye(2))
    assert sheaf.linear_laplacian.toarray().tolist() == wanted.tolist()
    assert sheaf.h0 == 4


@given(st.integers(0, 999))
def test_the_matrix_weighted_sheafs_laplacian_is_that_of_w(seed):
    rng, graph, wanted = np.random.default_rng(seed), nx.wheel_graph(5), np.zeros((5, 3, 5, 3))
    ranks = rng.integers(0, 4, len(graph.edges))
    for (a, b), rank in zip(graph.edges, ranks, strict=True):
        root = rng.normal(size=(rank, 3))
        graph.edges[a, b]["weight"] = weight = root.T @ root
        for i, j, sign in ((a, a, 1), (b, b, 1), (a, b, -1), (b, a, -1)):
            wanted[i, :, j] += sign * weight
    reversed_keys = {(b, a): weight for a, b, weight in graph.edges(data="weight")}
    for sheaf in (matrix_weighted_sheaf(graph), matrix_weighted_sheaf(graph, reversed_keys)):
        laplacian = sheaf.linear_laplacian.toarray()
        np.testing.assert_allclose(laplacian, wanted.reshape(15, 15), atol=1e-10)
        assert [len(edge.maps[0]) for edge in sheaf.edges.values()] == [max(r, 1) for r in ranks]


def test_a_formation_holds_wherever_it_is_put():
    places = {"a": np.array([0, 0]), "b": np.array([2, 0]), "c": np.array([1, 3])}
    sheaf = formation_sheaf(nx.cycle_graph("abc"), places)
    assert sheaf.dirichlet_energy({name: place + 7 for name, place in places.items()}) == 0
    assert sheaf.dirichlet_energy({name: -place for name, place in places.items()}) > 1


def test_random_maps_are_seeded_and_differ_between_ends():
    first, second = (random_sheaf(nx.path_graph(3), 4, 2, rng=5).coboundary for _ in range(2))
    assert first.shape == (4, 12)
    assert (first != second).nnz == 0
    assert len(set(np.abs(first.data))) == 32


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: constant_sheaf([(0, 1)], 2), "not a graph"),
        (lambda: constant_sheaf(nx.Graph(), 2), "no agent"),
        (lambda: constant_sheaf(nx.Graph([(0, 0)]), 2), "to itself"),
        (lambda: random_sheaf(nx.path_graph(2), 2, rng=-1), "not a seed"),
        (lambda: matrix_weighted_sheaf(nx.path_graph(2)), "is missing"),
        (lambda: matrix_weighted_sheaf(nx.path_graph(2), {(0, 1): -1}), "negative eigenvalue"),
        (lambda: formation_sheaf(nx.path_graph(2), {0: [0], 1: [0, 1]}), "positions.1"),
    ],
)
def test_bad_arguments_are_refused(build, words):
    with pytest.raises(InputError, match=words):
        build()
