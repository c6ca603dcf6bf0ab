"""The names that the package exports, which a release may add to and never take from."""

import ast
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import sheaf_coordination as sc

GRAPH = nx.path_graph(2)
SHEAF = sc.constant_sheaf(GRAPH, 2)
X, EYE = np.arange(4.0), np.eye(2)


def test_the_manual_lists_exactly_what_is_exported():
    page = (Path(__file__).parents[1] / "docs" / "library.md").read_text(encoding="utf-8")
    section = page.split("## What is supported")[1].split("\n## ")[0]
    cells = " ".join(re.findall(r"^\| (`.*?) \|", section, re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)`", cells)) == sc.__all__


def test_type_checkers_see_what_is_exported():
    tree = ast.parse(Path(sc.__file__).read_text(encoding="utf-8"))
    (guarded,) = (node for node in tree.body if isinstance(node, ast.If))
    declared = {name.asname: line.module for line in guarded.body for name in line.names}
    assert declared == {name: getattr(sc, name).__module__ for name in sc.__all__}


@pytest.mark.parametrize(
    ("call", "key"),
    [
        (lambda: sc.Sheaf({0: 2, 1: 2}, sc.Edge((0, 1), (EYE, EYE))), "edges"),
        (lambda: sc.Sheaf({0: 2}, [], inner_products=EYE), "inner_products"),
        (lambda: sc.matrix_weighted_sheaf(GRAPH, EYE), "weights"),
        (lambda: sc.formation_sheaf(GRAPH, EYE), "positions"),
        (
            lambda: sc.formation_sheaf(GRAPH, dict(enumerate(EYE)), potential=sc.Distance),
            "potential",
        ),
        (lambda: sc.nearest_minimizer(X, SHEAF), "sheaf"),
        (lambda: sc.harmonic_extension(GRAPH, {0: [1, 1]}), "sheaf"),
        (lambda: sc.harmonic_extension(SHEAF, {9: [1, 1]}), "boundary"),
        (lambda: sc.simulate(SHEAF, EYE), "state"),
        (lambda: sc.simulate(SHEAF, X, step="paper"), "step"),
        (lambda: sc.simulate_trials(SHEAF, X), "starts"),
        (lambda: sc.simulate_trials(SHEAF, SHEAF.unpack(X)), "starts"),
        (lambda: sc.simulate_trials(SHEAF, 5), "starts"),
        (lambda: sc.sheaf_of("rover"), "scenario"),
        (lambda: sc.initial_state("rover"), "scenario"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(call, key):
    with pytest.raises(sc.InputError) as refusal:
        call()
    assert refusal.value.key == key


@pytest.mark.parametrize("identity", [sparse.identity(2), list(EYE), EYE.tolist()])
def test_a_matrix_may_be_sparse_or_a_list_of_rows(identity):
    by_maps = sc.Sheaf({0: 2, 1: 2}, [sc.Edge((0, 1), (identity, identity))])
    by_weight = sc.matrix_weighted_sheaf(GRAPH, {(0, 1): identity})
    for sheaf in (by_maps, by_weight):
        assert sheaf.laplacian(X) == pytest.approx([-2, -2, 2, 2])


def test_a_function_of_the_offset_makes_a_bearing_formation():
    sheaf = sc.formation_sheaf(
        GRAPH, {0: [0, 0], 1: [1, 2]}, potential=lambda dim, offset: sc.Bearing(dim, offset)
    )
    assert sheaf.dirichlet_energy([0, 0, 3, 6]) == pytest.approx(0)
    assert sheaf.dirichlet_energy([0, 0, 2, -1]) == pytest.approx(2.5)
