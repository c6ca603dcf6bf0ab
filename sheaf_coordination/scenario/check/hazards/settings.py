"""Settings that contradict each other, wherever the drones are."""

import math
from collections.abc import Iterator

from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.flight.safety.avoidance import beacon_geometry
from sheaf_coordination.scenario.model import AgentSpec, Scenario
from sheaf_coordination.scenario.phrases import and_more

_RARE = 1e-3  # The chance that loss alone outlasts a time-out.


def unused_step(step: Step) -> Iterator[str]:
    """Keys that the rule ignores. `simulate --step` may choose the rule that uses them."""
    for key, rule in (("gain", "normalized"), ("gamma", "fixed")):
        if step.rule != rule and getattr(step, key) != getattr(Step, key):
            yield f"step.{key}: the rule '{step.rule}' ignores it; write rule: {rule}, or remove it"


def diverging_step(scenario: Scenario) -> Iterator[str]:
    """A step so long that the shape repels the fleet, even with no delay."""
    step = scenario.step
    # Each edge has two ends, so H ≤ 2D and a normalized gain under 1 always contracts.
    if step.rule != "fixed" and not (step.rule == "normalized" and step.gain >= 1):
        return
    from sheaf_coordination.scenario.check.theorem import longest_step  # It needs SciPy.

    if step.factor() >= (limit := longest_step(scenario)) * (1 - 1e-9):
        key = "gain" if step.is_normalized else "gamma"
        yield (
            f"step.{key}: at {step.factor():g} the formation cannot settle, even with no delay; "
            f"keep it under {limit:.3g}, and under half of that on a slow radio"
        )


def short_timeouts(scenario: Scenario) -> Iterator[str]:
    """A ``neighbour_timeout`` that the emulated radio alone would outlast."""
    link = scenario.link
    if link.loss == 1.0:
        yield "link.loss: no message arrives, so every drone will hold; use less than 1"
        return
    tries = max(2, math.ceil(math.log(_RARE) / math.log(link.loss)) if link.loss else 0)
    short: dict[str, float] = {}
    for edge in scenario.edges.values():
        for listener, speaker in (edge.between, edge.between[::-1]):
            needed = tries / scenario.agents[speaker].flight.broadcast_rate + 2 * link.jitter
            agent = scenario.agents[listener]
            if not agent.pinned and agent.flight.neighbour_timeout < needed - 1e-9:
                short[listener] = max(needed, short.get(listener, 0.0))
    if short:
        yield (
            f"flight.neighbour_timeout: at this broadcast rate and link, {next(iter(short))}"
            f"{and_more(len(short))} will drop neighbours that are alive; use at least "
            f"{math.ceil(10 * max(short.values()) - 1e-6) / 10:g} s, or raise broadcast_rate"
        )


def strong_wind(scenario: Scenario) -> Iterator[str]:
    """A rehearsed wind that a drone would take for a fault of its vehicle."""

    def wind(agent: AgentSpec) -> float:
        return math.hypot(*agent.trouble.wind[: 3 if agent.stalk.span("position") else 2])

    flown = (agent for agent in scenario.agents.values() if agent.vehicle and not agent.pinned)
    if blown := [agent for agent in flown if wind(agent) > agent.flight.wind_limit]:
        worst = max(blown, key=lambda agent: wind(agent) - agent.flight.wind_limit)
        yield (
            f"trouble.wind: {wind(worst):.3g} m/s is more than the {worst.flight.wind_limit:.3g} "
            f"m/s that {worst.name}{and_more(len(blown))} allows for, so it may fault and hold; "
            "raise flight.max_wind, or rehearse less wind"
        )


def enlarged_cells(scenario: Scenario) -> Iterator[str]:
    """A ``beacon_cell`` too small for the fleet's speed, which the agents will not use."""
    fleet = [a.flight for a in scenario.agents.values() if a.stalk.position is not None]
    if stated := [flight.beacon_cell for flight in fleet if flight.beacon_cell is not None]:
        used, reach = beacon_geometry(fleet, scenario.link)
        if used > max(stated):
            yield (
                f"flight.beacon_cell: {max(stated):g} m is too small for drones that matter from "
                f"{reach:,.0f} m away, so {used:g} m is used; remove it, or lower max_speed"
            )
