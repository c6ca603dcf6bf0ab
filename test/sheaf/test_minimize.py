from functools import partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.sheaves import STRONGLY_CONVEX, Spring, assorted

from sheaf_coordination import (
    Distance,
    Edge,
    InputError,
    LogCosh,
    Quadratic,
    Sheaf,
    constant_sheaf,
    formation_sheaf,
    harmonic_extension,
    nearest_minimizer,
)
from sheaf_coordination.sheaf.minimize import resting_state

MAPS = (np.eye(1), np.eye(1))


@given(st.integers(0, 9999), st.sampled_from([STRONGLY_CONVEX, ["singular", "bearing"]]))
def test_the_minimiser_is_stationary_and_does_not_move_along_the_sections(seed, kinds):
    rng = np.random.default_rng(seed)
    sheaf = assorted(rng, kinds, extra=seed % 5)
    x = rng.normal(0, 20, sheaf.dim)
    best = nearest_minimizer(sheaf, x)
    np.testing.assert_allclose(sheaf.laplacian(best), 0, atol=1e-6)
    np.testing.assert_allclose(sheaf.global_sections().T @ (best - x), 0, atol=1e-5)


@pytest.mark.parametrize("potential", [None, Spring(1, 3.0), LogCosh(1)])
def test_harmonic_extension_interpolates_along_a_path(potential):
    sheaf = constant_sheaf(nx.path_graph(5), 1, potential=potential)
    assert harmonic_extension(sheaf, {0: [0], 4: [8]}) == pytest.approx([0, 2, 4, 6, 8])


def test_harmonic_extension_needs_every_pinned_agent():
    with pytest.raises(InputError, match="pinned agent 0"):
        harmonic_extension(constant_sheaf(nx.path_graph(3), 1, pinned=[0]), {2: [1]})


def test_a_potential_that_is_flat_far_away_is_still_minimised():
    flat = partial(LogCosh, floor=0)
    sheaf = formation_sheaf(nx.path_graph(3), {0: [0], 1: [1], 2: [2]}, potential=flat)
    assert nearest_minimizer(sheaf, [-300, 0, 900]) == pytest.approx([199, 200, 201])


@pytest.mark.parametrize("spread", [0.01, 1, 50])
def test_distances_end_in_a_tetrahedron_about_the_same_centre(spread):
    sheaf = constant_sheaf(nx.complete_graph(4), 3, potential=Distance(3, 2))
    x = np.random.default_rng(0).normal(0, spread, (4, 3))
    best = nearest_minimizer(sheaf, x.ravel())
    assert max(sheaf.residuals(best).values()) < 1e-8
    assert best.reshape(4, 3).mean(axis=0) == pytest.approx(x.mean(axis=0), abs=1e-6)


def test_one_way_edges_leave_the_leader_where_it_is():
    edges = [Edge((i, i + 1), MAPS, LogCosh(1, [1]), pulls=i + 1) for i in range(2)]
    sheaf = Sheaf(dict.fromkeys(range(3), 1), edges)
    assert resting_state(sheaf, [5, 40, -9]) == pytest.approx([5, 4, 3])


def test_a_chase_that_never_ends_still_has_a_shape():
    edges = [Edge((i, (i + 1) % 3), MAPS, Quadratic(1, [1]), pulls=i) for i in range(3)]
    state = resting_state(Sheaf(dict.fromkeys(range(3), 1), edges), [0, 4, -1])
    assert np.ptp(state) < 1e-6


def test_the_search_ends_once_only_rounding_error_is_left(monkeypatch):
    sheaf, steps = constant_sheaf(nx.cycle_graph(3), 3, potential=Distance(3, 3)), []
    stiffness = sheaf.potential.stiffness
    monkeypatch.setattr(sheaf.potential, "stiffness", lambda y: steps.append(y) or stiffness(y))
    assert sheaf.dirichlet_energy(nearest_minimizer(sheaf, [0, 0, 5, 4, 0, 6, 0, 3, 7])) < 1e-20
    assert len(steps) < 20
