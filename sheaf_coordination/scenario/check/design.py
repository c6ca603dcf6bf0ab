"""The figures that ``check`` reports about a scenario."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sheaf_coordination.diffusion.rules import contraction
from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.scenario.analysis import initial_state, settled_state, sheaf_of
from sheaf_coordination.scenario.check.motions import FreeMotions, free_motions
from sheaf_coordination.scenario.check.stranding import Stranding, strandings
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.slices.relay import Part, carried_parts
from sheaf_coordination.sheaf.cellular import Sheaf
from sheaf_coordination.sheaf.linalg.blocks import Index, alike
from sheaf_coordination.sheaf.linalg.large import TooLarge
from sheaf_coordination.sheaf.minimize import curvature_scale, nearest_minimizer
from sheaf_coordination.values import Array

T = TypeVar("T")

_MET = 1e-6
"""An edge holds if its residual is under this, in its own units, or is only rounding error."""


@dataclass(frozen=True)
class Design:
    """None stands for a figure that was too costly, and ``left_out`` then says why."""

    h0: int | None
    h1: int | None
    lambda_2: float | None
    lambda_max: float | None
    initial_energy: float
    min_energy: float | None
    conflicts: dict[str, float] | None
    """The residual of each edge that does not hold at the minimum, largest first."""
    unmet: dict[str, float]
    """The same where one-way edges come to rest, which need not be a minimum."""
    rests: bool
    """False if one-way edges keep the fleet moving for ever."""
    parts: list[list[str]]
    """The groups of agents that no edge joins, largest first."""
    strandings: list[Stranding]
    frames: list[Part]
    """Where the carried frame applies, and why not elsewhere."""
    motions: FreeMotions | None
    rates: tuple[float, float] | None
    """The least and the greatest fraction of a mode that a synchronous tick removes."""
    left_out: dict[str, str]


def analyse(scenario: Scenario, step: Step) -> Design:
    """Work out a scenario's design under this step, leaving out what is too costly."""
    sheaf, left_out = sheaf_of(scenario), {}

    def attempt(name: str, compute: Callable[[], T]) -> T | None:
        try:
            return compute()
        except TooLarge as error:
            left_out[name] = str(error)
            return None

    start, part = sheaf.pack(initial_state(scenario)), _parts(sheaf)

    def settled() -> Array:
        return np.concatenate(list(settled_state(scenario).values()))

    best = attempt(
        "the least energy and the conflicts",
        lambda: nearest_minimizer(sheaf, start) if sheaf.layout.is_one_way else settled(),
    )
    shape = start if best is None else best
    stiffness = sheaf.potential.stiffness(sheaf.coboundary @ shape)
    unmet, rests = {}, True
    if sheaf.layout.is_one_way:
        rest = settled()
        pull = sheaf.layout.pull @ sheaf.potential.gradient(sheaf.coboundary @ rest)
        unmet = _unmet(sheaf, rest)
        rests = bool(np.abs(pull).max() <= _MET * curvature_scale(sheaf))

    def rates() -> tuple[float, float]:
        modes = contraction(sheaf, step, stiffness)
        return modes.smallest_nonzero, modes.largest

    names, h0 = list(sheaf.stalks), attempt("h0 and h1", lambda: sheaf.h0)
    return Design(
        h0=h0,
        h1=None if h0 is None else sheaf.h1,
        lambda_2=attempt("lambda_2", lambda: sheaf.lambda_2),
        lambda_max=attempt("lambda_max", lambda: sheaf.lambda_max),
        initial_energy=_energy(sheaf, start),
        min_energy=None if best is None else _energy(sheaf, best),
        conflicts=None if best is None else _unmet(sheaf, best),
        unmet=unmet,
        rests=rests,
        parts=sorted(([names[i] for i in own] for own in alike(part)), key=lambda p: -len(p)),
        strandings=strandings(scenario),
        frames=carried_parts(scenario),
        motions=attempt("the free motions", lambda: free_motions(scenario, shape, stiffness, part)),
        rates=None if sheaf.layout.is_one_way else attempt("the speed", rates),
        left_out=left_out,
    )


def _energy(sheaf: Sheaf, x: Array) -> float:
    return float(sheaf.potential.value(sheaf.coboundary @ x))


def _unmet(sheaf: Sheaf, x: Array) -> dict[str, float]:
    lengths, names = sheaf.potential.residuals(sheaf.coboundary @ x), list(sheaf.edges)
    rounding = 1e-12 * (abs(sheaf.coboundary) @ np.abs(x)).max(initial=0.0)
    unmet = np.flatnonzero(~(lengths <= _MET + rounding))
    # Equal residuals keep the file's order, whatever their last digits.
    worst_first = sorted(unmet, key=lambda e: -float(f"{lengths[e]:.6g}"))
    return {str(names[e]): float(lengths[e]) for e in worst_first}


def _parts(sheaf: Sheaf) -> Index:
    """For each agent, its connected part. An edge with a zero map or no weight joins nothing."""
    layout, agents = sheaf.layout, len(sheaf.stalks)
    sees = np.add.reduceat(np.append(np.abs(layout.maps.data), 0), layout.maps.starts)[:-1] > 0
    joins = sees[::2] & sees[1::2] & (sheaf.potential.smoothness > 0)
    a, b = layout.owner[::2][joins], layout.owner[1::2][joins]
    graph = sparse.csr_matrix((np.ones(len(a)), (a, b)), shape=(agents, agents))
    return connected_components(graph, directed=False)[1]
