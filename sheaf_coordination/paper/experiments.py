"""The paper's four experiments, as its text describes them.

Each returns tables. ``experiments_authors`` has the settings that the authors' code uses instead.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sheaf_coordination.diffusion.simulator.run import Run, on_all_cores, simulate, simulate_trials
from sheaf_coordination.diffusion.simulator.schedules import Schedule
from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.paper.setup import (
    erdos_renyi_sheaf,
    gaussian_start,
    three_sheaves,
)
from sheaf_coordination.sheaf.cellular import Sheaf
from sheaf_coordination.sheaf.minimize import nearest_minimizer
from sheaf_coordination.values import Array

Table = list[dict[str, Any]]

PAPER: dict[str, Any] = {"step": Step("paper"), "tol": 1e-8, "max_ticks": 10**9}
DELAY_BOUNDS = (0, 10, 50, 100, 200)


@dataclass(frozen=True)
class Setting:
    """What every experiment is given. The defaults are the paper's sizes."""

    seed: int = 0
    starts: int = 100
    largest_power: int = 15
    sheaves: int = 100
    repeats: int = 30
    """Draws of the settings for which the authors saved a single run."""
    progress: Callable[[str], None] = lambda text: None

    def rng(self, *purpose: int) -> np.random.Generator:
        """Independent of the order in which experiments and threads run."""
        return np.random.default_rng([self.seed, *purpose])

    def three_sheaves(self) -> dict[str, Sheaf]:
        """The constant, random and matrix-weighted sheaves of this seed."""
        return three_sheaves(self.rng(0))

    def each(self, noun: str, work: Callable[[Any], Any], items: list[Any]) -> list[Any]:
        """Map on all cores, with progress."""
        done: list[None] = []

        def counted(item: Any) -> Any:
            result = work(item)
            done.append(None)
            self.progress(f"{len(done)} of {len(items)} {noun}")
            return result

        return on_all_cores(counted, items)


def delays(setting: Setting) -> Table:
    """Experiment 1: three sheaves, one start, and B from 0 to 200."""
    x, sheaves = gaussian_start(setting.rng(1)), setting.three_sheaves()

    def curve(case: tuple[str, int]) -> Table:
        name, bound = case
        schedule, rng = Schedule(mixture=bound), setting.rng(1, bound + 1)
        run = simulate(sheaves[name], x, schedule=schedule, rng=rng, keep_states=True, **PAPER)
        return _curve(sheaves[name], run, sheaf=name, B=bound)

    cases = [(name, bound) for name in sheaves for bound in DELAY_BOUNDS]
    return [row for rows in setting.each("runs", curve, cases) for row in rows]


def starts(setting: Setting) -> Table:
    """Experiment 2: the random sheaf at B = 50, from many starts."""
    sheaf = setting.three_sheaves()["random"]

    def curve(index: int) -> Table:
        rng = setting.rng(2, index)
        x, schedule = gaussian_start(rng), Schedule(mixture=50)
        run = simulate(sheaf, x, schedule=schedule, rng=rng, keep_states=True, **PAPER)
        return _curve(sheaf, run, start=index)

    curves = setting.each("starts", curve, list(range(setting.starts)))
    return [row for rows in curves for row in rows]


def drift(setting: Setting) -> Table:
    """Experiment 3: how far from the projection of x(0) the same sheaf ends, for B up to 2^15."""
    sheaf, x = setting.three_sheaves()["random"], gaussian_start(setting.rng(3))
    bounds, rows = [0, *(2**power for power in range(setting.largest_power + 1))], []
    for bound in bounds:
        setting.progress(f"B = {bound}")
        schedule, rng = Schedule(mixture=bound), setting.rng(3, bound + 1)
        runs = simulate_trials(sheaf, [x] * 3, schedule=schedule, rng=rng, **PAPER)
        rows.append({"B": bound, **drift_of(sheaf, x, runs)})
    return rows


def spectral_gap(setting: Setting) -> Table:
    """Experiment 4: λ₂ against ticks at B = 50, for random maps over Erdős–Rényi graphs."""

    def point(index: int) -> dict[str, Any]:
        rng = setting.rng(4, index)
        sheaf, schedule = erdos_renyi_sheaf(rng), Schedule(mixture=50)
        run = simulate(sheaf, gaussian_start(rng), schedule=schedule, rng=rng, **PAPER)
        return {"lambda_2": sheaf.lambda_2, "ticks": run.ticks, "converged": run.converged}

    return setting.each("sheaves", point, list(range(setting.sheaves)))


def drift_of(sheaf: Sheaf, x: Array, runs: list[Run]) -> dict[str, Any]:
    """How far the runs end from the minimiser nearest to their start ``x``."""
    errors = np.array([run.state for run in runs]) - nearest_minimizer(sheaf, x)
    return {
        "distance_of_mean": float(np.linalg.norm(errors.mean(axis=0))),
        "mean_distance": float(np.linalg.norm(errors, axis=1).mean()),
        "most_ticks": max(run.ticks for run in runs),
        "converged": all(run.converged for run in runs),
    }


def power_law(rows: Table) -> dict[str, float]:
    """The fit ticks ≈ scale · λ₂^exponent to the runs that converged, and its correlation."""
    points = np.log([[row["lambda_2"], row["ticks"]] for row in rows if row["converged"]])
    if len(points) < 3:
        return dict.fromkeys(("scale", "exponent", "correlation"), np.nan)
    exponent, intercept = np.polyfit(points[:, 0], points[:, 1], 1)
    correlation = np.corrcoef(points.T)[0, 1]
    return {"scale": np.exp(intercept), "exponent": exponent, "correlation": correlation}


def _curve(sheaf: Sheaf, run: Run, /, **labels: Any) -> Table:
    """The error is relative to the final iterate, projected on the global sections."""
    assert run.states is not None
    limit = nearest_minimizer(sheaf, run.state) if not run.diverged else run.state
    columns = {
        "tick": run.times,
        "energy": run.alpha + run.min_energy,
        "beta": run.beta,
        "relative_error": np.linalg.norm(run.states - limit, axis=1) / np.linalg.norm(limit),
        "norm": np.linalg.norm(run.states, axis=1),
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [
        {**labels, **dict(zip(columns, row, strict=True)), "converged": run.converged}
        for row in rows
    ]
