"""Whether the paper's theorem covers a scenario and its step, and if not, why."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sheaf_coordination.diffusion.rules import certified_delay, contraction, local_step
from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.scenario.analysis import settled_state, sheaf_of
from sheaf_coordination.scenario.check.design import Design
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.phrases import some_of
from sheaf_coordination.sheaf.cellular import Sheaf
from sheaf_coordination.sheaf.linalg.batches import linear_stiffness
from sheaf_coordination.sheaf.linalg.large import TooLarge
from sheaf_coordination.sheaf.potentials import LogCosh, PseudoHuber, Quadratic


@dataclass(frozen=True)
class Coverage:
    """What is proven of a scenario, and the same in sentences."""

    sheaf: bool
    """Whether the potentials and the edges meet the theorem's assumptions."""
    step: bool
    """Whether the step is also proven to converge at the scenario's delays."""
    sentences: list[str]


def link_delay_bound(scenario: Scenario) -> int:
    """The B that the rates and the emulated link give, in updates of the fastest agent."""
    flights = [agent.flight for agent in scenario.agents.values()]
    wait = max(1 / flight.broadcast_rate for flight in flights)
    slowest = max(1 / flight.update_rate for flight in flights)
    age = max(wait + scenario.link.delay + scenario.link.jitter, slowest)
    return math.ceil(age * max(flight.update_rate for flight in flights) - 1e-9)


def checked_step(scenario: Scenario) -> Step:
    """The scenario's step. A ``certified`` one with no bound is judged at the link's."""
    step = scenario.step
    if step.rule == "certified" and step.delay_bound is None:
        return replace(step, delay_bound=link_delay_bound(scenario))
    return step


def longest_step(scenario: Scenario) -> float:
    """The ``gamma`` or ``gain`` from which even synchronous updates cannot settle in the shape."""
    sheaf = sheaf_of(scenario)
    shape = np.concatenate(list(settled_state(scenario).values()))
    stiffness = sheaf.potential.stiffness(sheaf.coboundary @ shape)
    modes = contraction(sheaf, scenario.step, stiffness, one_way=True)
    try:
        return 2 * scenario.step.factor() / modes.largest if modes.largest else math.inf
    except TooLarge:
        return math.inf


def coverage(scenario: Scenario, design: Design) -> Coverage:
    """Judge the sheaf by the theorem's assumptions, and the step at the link's delay."""
    sheaf, step, bound = sheaf_of(scenario), checked_step(scenario), link_delay_bound(scenario)
    gaps = list(_gaps(sheaf))
    sentences = gaps.copy() or [
        "The theorem covers this sheaf: every potential is strongly convex and smooth, and every "
        "edge pulls both ways."
    ]
    rule, proven = f"The step '{step.rule}'", certified_delay(sheaf, step)
    if not step.is_normalized:
        rule += f" (gamma {local_step(sheaf, step).gamma:.3g})"
    ages = f"The rates and the link give B = {bound}, the oldest message's age in updates"
    is_safe = False
    if design.rates and design.rates[1] > 2 - 1e-9:
        key, limit = "gain" if step.is_normalized else "gamma", 2 * step.factor() / design.rates[1]
        sentences.append(f"{rule} is too long even with no delay; keep {key} under {limit:.3g}.")
    elif gaps:
        sentences.append(f"{rule} has no guarantee here; try it with `sheaf simulate`.")
    elif step.is_normalized and step.factor() < 1 and _is_consensus(sheaf, design):
        is_safe = True
        sentences.append(
            f"{rule} converges under any bounded delay, because each coordinate is a plain "
            "weighted consensus."
        )
    elif proven >= bound:
        is_safe = True
        limit_text = "any delay" if proven > 1e9 else f"any schedule within B = {proven:,}"
        sentences.append(f"{rule} is proven for {limit_text}. {ages}.")
    else:
        reach = {-1: "not proven", 0: "proven only without delay"}.get(proven)
        sentences.append(
            f"{rule} is {reach or f'proven only up to B = {proven}'}. {ages}. It may well "
            f"converge; for a guarantee, use the rule 'certified' with delay_bound {bound} or more."
        )
    if is_safe and scenario.link.loss:
        sentences.append("Each message lost in a row adds a broadcast period to the delay.")
    if scenario.step.rule == "certified" and scenario.step.delay_bound is None:
        sentences.append(f"To fly, add step.delay_bound. These figures take {bound}.")
    return Coverage(not gaps, is_safe, sentences)


def _gaps(sheaf: Sheaf) -> Iterator[str]:
    names, convexity, layout = np.array(list(sheaf.edges)), sheaf.potential.convexity, sheaf.layout
    ignored = (~layout.pulled & layout.moves[layout.owner]).reshape(-1, 2).any(axis=1)
    for which, what in (
        (convexity < 0, "potentials that are not convex ({}): a local minimum can hold a fleet"),
        (convexity == 0, "potentials that are convex but not strongly ({}): it promises no rate"),
        (ignored, "one-way edges ({}): with them the fleet no longer descends one energy"),
    ):
        if which.any():
            yield f"The theorem does not cover {what.format(some_of(names[which].tolist()))}."


def _is_consensus(sheaf: Sheaf, design: Design) -> bool:
    """Whether each update is a convex combination, coordinate by coordinate, about a minimiser."""
    delta = sheaf.coboundary
    if not np.isin(delta.getnnz(axis=1), (0, 2)).all() or (delta @ np.ones(sheaf.dim)).any():
        return False
    owners = np.searchsorted(sheaf.layout.starts, delta.indices, "right")
    if (owners[::2] == owners[1::2]).any() or not _is_diagonal(sheaf):
        return False
    # A conflict leaves a pseudo-Huber edge stretched, and it then couples its coordinates.
    return design.conflicts == {} or all(b.kind is not PseudoHuber for b in sheaf.potential.batches)


def _is_diagonal(sheaf: Sheaf) -> bool:
    for batch in sheaf.potential.batches:
        if batch.kind not in (Quadratic, PseudoHuber, LogCosh):
            return False
        off_diagonal = 1 - np.eye(batch.coordinates.shape[1])
        if batch.kind is Quadratic and (linear_stiffness(batch) * off_diagonal).any():
            return False
    return True
