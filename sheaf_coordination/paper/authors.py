"""Experiments 1, 3 and 4 with the settings of the authors' code, where it departs from their text.

These are the settings behind the data that they saved, so only these can be set beside it.
"""

from typing import Any

import numpy as np

from sheaf_coordination.diffusion.simulator.run import simulate, simulate_trials
from sheaf_coordination.diffusion.simulator.schedules import Schedule
from sheaf_coordination.paper.experiments import PAPER, Setting, Table, drift_of
from sheaf_coordination.paper.setup import (
    AGENTS,
    DIM,
    erdos_renyi_graph,
    gaussian_start,
    random_weights,
    regular_graph,
)
from sheaf_coordination.sheaf.cellular import Sheaf
from sheaf_coordination.sheaf.constructors import constant_sheaf, matrix_weighted_sheaf
from sheaf_coordination.sheaf.edge import Edge
from sheaf_coordination.values import Array

_THEIRS: dict[str, Any] = {**PAPER, "max_ticks": 100_000}
_LEAST_LAMBDA_2 = 0.06


def delays(setting: Setting) -> Table:
    """The constant sheaf, from a start that is uniform on [5, 15]."""

    def draw(index: int) -> Table:
        rng, rows = setting.rng(11, index), []
        sheaf, x = constant_sheaf(regular_graph(rng), DIM), rng.uniform(5, 15, AGENTS * DIM)
        for bound in (1, 10, 50, 100, 200):
            run = simulate(sheaf, x, schedule=Schedule(mixture=bound), rng=rng, **_THEIRS)
            rows.append({"draw": index, "B": bound, "ticks": run.ticks, "converged": run.converged})
        return rows

    draws = setting.each("draws", draw, list(range(setting.repeats)))
    return [row for rows in draws for row in rows]


def drift(setting: Setting) -> Table:
    """Maps of one unit row, an update in every tick, and a broadcast period of B."""
    rng, rows = setting.rng(13), []
    graph = regular_graph(rng)
    edges = [Edge(edge, (_unit_row(rng), _unit_row(rng))) for edge in graph.edges]
    sheaf, x = Sheaf(dict.fromkeys(graph, DIM), edges), gaussian_start(rng, variance=100)
    for bound in (2**power for power in range(setting.largest_power)):
        setting.progress(f"B = {bound}")
        schedule = Schedule(broadcast_period=bound, redraw=True)
        runs = simulate_trials(sheaf, [x] * 3, schedule=schedule, rng=rng, **_THEIRS)
        rows.append({"B": bound, **drift_of(sheaf, x, runs)})
    return rows


def spectral_gap(setting: Setting) -> Table:
    """Matrix weights, periods of 10 and 50, and only sheaves whose λ₂ is at least 0.06."""

    def point(index: int) -> Table:
        rng = setting.rng(14, index)
        graph = erdos_renyi_graph(rng)
        # Their maps come from a QR of W, which makes the Laplacian that of W².
        weights = {edge: w @ w for edge, w in random_weights(graph, rng, 0.5).items()}
        sheaf, x = matrix_weighted_sheaf(graph, weights), gaussian_start(rng, variance=100)
        if sheaf.lambda_2 < _LEAST_LAMBDA_2:
            return []
        schedule = Schedule(update_period=10, broadcast_period=50, redraw=True)
        run = simulate(sheaf, x, schedule=schedule, rng=rng, **_THEIRS)
        return [{"lambda_2": sheaf.lambda_2, "ticks": run.ticks, "converged": run.converged}]

    points = setting.each("sheaves", point, list(range(setting.sheaves)))
    return [row for rows in points for row in rows]


def _unit_row(rng: np.random.Generator) -> Array:
    """The first row of Q, from the QR of a matrix with entries uniform on [0, 1]."""
    return np.linalg.qr(rng.random((DIM, DIM)))[0][:1]
