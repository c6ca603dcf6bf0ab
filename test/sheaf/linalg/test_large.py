"""The sparse routes, made to take matrices that are small enough to check densely."""

import math

import networkx as nx
import numpy as np
import pytest

from sheaf_coordination import (
    PseudoHuber,
    constant_sheaf,
    formation_sheaf,
    nearest_minimizer,
    random_sheaf,
)
from sheaf_coordination.sheaf.linalg import large, semidefinite

GRAPH = nx.random_regular_graph(4, 40, seed=0)


@pytest.fixture(params=["factorised", "iterated"])
def route(request, monkeypatch):
    monkeypatch.setattr(semidefinite, "SMALL", 8)
    if request.param == "iterated":
        monkeypatch.setattr(large, "_MOST_FACTOR_WORK", 0)
    return request.param


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("edge_dim", [0, 1, 3])
def test_sparse_answers_match_dense_ones(edge_dim):
    sheaf = random_sheaf(GRAPH, 4, edge_dim, rng=0) if edge_dim else constant_sheaf(GRAPH, 2)
    delta, x = sheaf.coboundary.toarray(), np.random.default_rng(0).normal(size=sheaf.dim)
    rank, values = np.linalg.matrix_rank(delta), np.linalg.eigvalsh(delta.T @ delta)
    assert sheaf.h0 == sheaf.dim - rank
    assert sheaf.lambda_2 == pytest.approx(values[-rank], rel=1e-4)
    assert sheaf.lambda_max == pytest.approx(values[-1], rel=1e-4)
    projection = x - np.linalg.pinv(delta) @ delta @ x
    assert nearest_minimizer(sheaf, x) == pytest.approx(projection, abs=1e-7)


def test_a_vast_basis_is_found_by_factorising_or_else_refused(route):
    sheaf = random_sheaf(GRAPH, 4, rng=0)
    if route == "iterated":
        with pytest.raises(large.TooLarge, match="more than 16"):
            sheaf.global_sections()
        return
    basis = sheaf.global_sections().toarray()
    np.testing.assert_allclose(basis.T @ basis, np.eye(80), atol=1e-9)
    np.testing.assert_allclose(sheaf.coboundary @ basis, 0, atol=1e-8)


@pytest.mark.usefixtures("route")
def test_a_nonlinear_formation_keeps_its_centre():
    shape, x = np.random.default_rng(0).normal(0, 9, (2, 40, 2))
    # A state is in the graph's order of nodes, which is not 0, 1, 2 in every NetworkX.
    sheaf = formation_sheaf(GRAPH, dict(zip(GRAPH, shape, strict=True)), potential=PseudoHuber)
    wanted = shape - shape.mean(axis=0) + x.mean(axis=0)
    assert nearest_minimizer(sheaf, x.ravel()) == pytest.approx(wanted.ravel(), abs=1e-7)


def test_a_long_chain_has_its_known_spectrum():
    sheaf, x = constant_sheaf(nx.path_graph(5000), 2), np.arange(10000.0)
    assert (sheaf.h0, sheaf.h1) == (2, 0)
    assert sheaf.lambda_2 == pytest.approx(2 - 2 * math.cos(math.pi / 5000), rel=1e-5)
    assert sheaf.lambda_max == pytest.approx(4, rel=1e-4)
    assert nearest_minimizer(sheaf, x) == pytest.approx([4999, 5000] * 5000, abs=1e-5)
