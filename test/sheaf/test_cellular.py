import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag, eigvalsh
from support.sheaves import Spring, assorted, definite, finite_differences

from sheaf_coordination import (
    Bearing,
    Edge,
    InputError,
    Quadratic,
    Sheaf,
    constant_sheaf,
    nearest_minimizer,
)

SEEDS = st.integers(0, 9999)
ONE = np.eye(1)


def test_the_coboundary_is_the_first_end_less_the_second():
    sheaf = Sheaf({"a": 2, "b": 1}, [Edge(("b", "a"), ([[5]], [[1, 2]]))])
    assert sheaf.coboundary.toarray().tolist() == [[-1, -2, 5]]
    assert sheaf.dirichlet_energy({"b": [1], "a": [1, 1]}) == 2
    assert sheaf.residuals([1, 1, 1]) == {0: 2}


@given(SEEDS)
def test_inner_products_are_honoured_by_adjoints_norms_and_spectra(seed):
    rng = np.random.default_rng(seed)
    sheaf = assorted(rng, metrics=True, extra=seed % 4)
    m = block_diag(*sheaf.inner_products.values())
    n = block_diag(*(edge.inner_product for edge in sheaf.edges.values()))
    delta, x, y = sheaf.coboundary.toarray(), rng.normal(size=len(m)), rng.normal(size=len(n))
    assert (delta @ x) @ n @ y == pytest.approx(x @ m @ (sheaf.adjoint @ y))
    assert (sheaf.norm(x) ** 2, sheaf.edge_norm(y) ** 2) == pytest.approx((x @ m @ x, y @ n @ y))
    slope = finite_differences(sheaf.dirichlet_energy, x)
    assert m @ sheaf.laplacian(x) == pytest.approx(slope, abs=1e-4)

    rank, values = np.linalg.matrix_rank(delta), eigvalsh(delta.T @ n @ delta, m)
    assert (sheaf.h0, sheaf.h1) == (len(m) - rank, len(n) - rank)
    assert (sheaf.lambda_2, sheaf.lambda_max) == pytest.approx((values[-rank], values[-1]))
    basis = sheaf.global_sections().toarray()
    np.testing.assert_allclose(basis.T @ m @ basis, np.eye(sheaf.h0), atol=1e-9)
    np.testing.assert_allclose(delta @ basis, 0, atol=1e-7)


def test_the_default_potential_is_half_the_square_of_the_edges_norm():
    metric, x = definite(np.random.default_rng(0), 2), np.arange(4.0)
    sheaf = Sheaf({0: 2, 1: 2}, [Edge((0, 1), (np.eye(2), np.eye(2)), inner_product=metric)])
    assert sheaf.laplacian(x) == pytest.approx(sheaf.linear_laplacian @ x)
    assert (sheaf.convexity, sheaf.smoothness) == pytest.approx((1, sheaf.lambda_max))


@given(SEEDS, st.booleans(), st.sampled_from([(), (2,)]))
def test_the_error_bound_and_the_lipschitz_constant_hold(seed, metrics, pinned):
    rng = np.random.default_rng(seed)
    sheaf = assorted(rng, metrics=metrics, pinned=pinned, extra=seed % 4)
    x, other = rng.normal(0, 5, (2, sheaf.dim))
    pull = sheaf.laplacian(x)
    assert sheaf.norm(x - nearest_minimizer(sheaf, x)) <= sheaf.kappa * sheaf.norm(pull)
    assert sheaf.norm(pull - sheaf.laplacian(other)) <= sheaf.smoothness * sheaf.norm(x - other)


def test_our_kappa_is_tight_where_the_papers_fails():
    sheaf = constant_sheaf(nx.path_graph(20), 1)
    x = np.linalg.eigh(sheaf.linear_laplacian.toarray())[1][:, 1]
    pull = sheaf.norm(sheaf.laplacian(x))
    assert sheaf.norm(x - nearest_minimizer(sheaf, x)) == pytest.approx(1)
    assert sheaf.kappa * pull == pytest.approx(1)
    assert pull / math.sqrt(sheaf.lambda_2) == pytest.approx(0.157, abs=1e-3)
    assert constant_sheaf(nx.path_graph(3), 2, potential=Bearing(2, [1, 0])).kappa == math.inf


def test_a_sheaf_with_no_edges():
    sheaf = Sheaf({"a": 2}, [])
    assert (sheaf.h0, sheaf.h1, sheaf.lambda_2, sheaf.smoothness) == (2, 0, 0, 0)
    assert nearest_minimizer(sheaf, [1, 2]).tolist() == [1, 2]


@pytest.mark.parametrize(
    ("edge", "options", "words"),
    [
        (Edge(("a", "c"), (ONE, ONE)), {}, "unknown agent 'c'"),
        (Edge(("a", "a"), (ONE, ONE)), {}, "to itself"),
        (Edge(("a", "b"), (np.eye(2), ONE)), {}, "rows of 1"),
        (Edge(("a", "b"), ([1, 1], ONE)), {}, "2 and 1 rows"),
        (Edge(("a", "b"), (ONE, ONE * np.nan)), {}, "edges.0: a map holds nan"),
        (Edge(("a", "b"), (ONE, ONE), Quadratic(2)), {}, "give it dim 1"),
        (Edge(("a", "b"), (ONE, ONE), Spring), {}, "pass an instance"),
        (Edge(("a", "b"), (ONE, ONE), object()), {}, "no 'value'"),
        (Edge(("a", "b"), (ONE, ONE), Spring(1, math.inf)), {}, "smoothness finite"),
        (Edge(("a", "b"), (ONE, ONE), pulls="c"), {}, "not an end"),
        (("a", "b"), {}, "not an Edge"),
        (Edge(("a", "b"), (ONE, ONE)), {"pinned": "a"}, "not a list"),
        (Edge(("a", "b"), (ONE, ONE)), {"inner_products": {"a": [[0]]}}, "singular"),
    ],
)
def test_bad_sheaves_are_refused(edge, options, words):
    with pytest.raises(InputError, match=words):
        Sheaf({"a": 1, "b": 1}, [edge], **options)


@pytest.mark.parametrize("x", [[1], np.array([1, np.inf]), {0: [1]}, {0: [1], 1: [1], 2: [1]}, 3])
def test_bad_states_are_refused(x):
    with pytest.raises(InputError, match="state"):
        constant_sheaf(nx.path_graph(2), 1).dirichlet_energy(x)
