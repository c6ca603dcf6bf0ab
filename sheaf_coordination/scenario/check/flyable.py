"""Whether a valid scenario can also be flown, judged before anything starts."""

import math
from collections.abc import Iterator

import numpy as np

from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.flight.safety.beacons import same_place
from sheaf_coordination.flight.safety.fence import Fence
from sheaf_coordination.flight.stacks.catalogue import shared_commands
from sheaf_coordination.scenario.check.bodies import Bodies
from sheaf_coordination.scenario.check.spacing import Spacing, is_simulated
from sheaf_coordination.scenario.model import AgentSpec, Scenario
from sheaf_coordination.scenario.parse.load import refusal
from sheaf_coordination.scenario.phrases import and_more
from sheaf_coordination.scenario.slices.write import leaders, local_step

_RARE = 1e-3  # The chance that loss alone outlasts a time-out.


def flight_problems(scenario: Scenario) -> list[str]:
    """Warnings, each a line with a key and a cure.

    A shape that is too tight, or two agents that command one vehicle, is an InputError.
    """
    vehicles = {n: a.vehicle for n, a in scenario.agents.items() if a.vehicle and not a.pinned}
    if shared := shared_commands(vehicles):
        first, second, topic = shared
        problem = f"commands {topic}, as {first} does; give each its own namespace"
        raise refusal(scenario, f"agents.{second}.vehicle", problem)
    warnings = list(_unused(scenario.step))
    if _has_positions(scenario):
        warnings += _timeouts(scenario)
    bodies = Bodies(scenario.agents.values())
    if not bodies.agents:
        return warnings
    spacing = Spacing(scenario, bodies)
    followed = _followed(scenario)
    return [
        *spacing.settled_too_close(),
        *spacing.start_too_close(),
        *spacing.stretched(followed),
        *_outside(bodies, spacing),
        *_outrun(bodies, followed),
        *warnings,
    ]


def require_flyable(scenario: Scenario) -> list[str]:
    """``flight_problems``, after refusing what can be checked and simulated but not flown."""
    if not _has_positions(scenario):
        cure = "give one stalk: [position], or run it with `sheaf simulate`"
        raise refusal(scenario, "agents", f"none has a position, so nothing can fly; {cure}")
    if scenario.step.rule != "paper":
        local_step(scenario)
    bodies = Bodies(filter(is_simulated, scenario.agents.values()))
    start = bodies.field("position")
    pairs = bodies.near_pairs(start)
    distances = np.linalg.norm(start[pairs[0]] - start[pairs[1]], axis=1)
    # Drones this close take each other for vehicles that share an origin, and never engage.
    same = np.array([same_place(agent.flight.min_separation) for agent in bodies.agents])
    limits = same[pairs].max(axis=0)
    if len(close := np.flatnonzero(distances < limits)):
        first, second = bodies.names(pairs, index := int(close[0]))
        problem = f"starts within {limits[index]:g} m of {first}; give each drone its own position"
        raise refusal(scenario, f"agents.{second}.initial", problem)
    return flight_problems(scenario)


def _has_positions(scenario: Scenario) -> bool:
    return any(agent.stalk.position is not None for agent in scenario.agents.values())


def _cruise(target: AgentSpec) -> float:
    """How fast a pinned target moves by itself."""
    if target.path is not None and target.path.type == "waypoints":
        return float(target.path.options.get("speed", 1.0))
    if target.vehicle or target.stalk.velocity is None or not (target.flight.drift or target.path):
        return 0.0
    return math.hypot(*target.initial[target.stalk.velocity])


def _followed(scenario: Scenario) -> dict[str, tuple[AgentSpec, float]]:
    """The fastest target that each follower has, and its speed."""
    speeds = {name: _cruise(agent) for name, agent in scenario.agents.items() if agent.pinned}
    fastest_first = sorted(speeds, key=lambda name: -speeds[name])
    return {
        name: (scenario.agents[target], speeds[target])
        for name, target in leaders(scenario, fastest_first).items()
    }


def _outrun(bodies: Bodies, followed: dict[str, tuple[AgentSpec, float]]) -> Iterator[str]:
    slow = [
        agent
        for agent in bodies.agents
        if agent.name in followed and followed[agent.name][1] >= agent.flight.max_speed
    ]
    if slow:
        target, speed = followed[slow[0].name]
        yield (
            f"flight.max_speed: at {slow[0].flight.max_speed:g} m/s, {slow[0].name}"
            f"{and_more(len(slow))} cannot catch {target.name}, which moves at {speed:.3g} m/s; "
            "raise it, or slow the target"
        )


def _outside(bodies: Bodies, spacing: Spacing) -> Iterator[str]:
    fenced = [
        (index, agent, Fence(agent.flight, 3 if agent.stalk.span("position") else 2))
        for index, agent in enumerate(bodies.agents)
        if not agent.pinned and (agent.flight.floor is not None or agent.flight.geofence)
    ]
    for verb, layout, is_known, cure in (
        ("starts", spacing.start, lambda i: is_simulated(bodies.agents[i]), "its initial position"),
        ("settles", spacing.settled, spacing.is_placed, "the formation"),
    ):
        out = [
            (agent, layout[index])
            for index, agent, fence in fenced
            if not fence.holds(tuple(layout[index].round(6))) and is_known(index)
        ]
        if out:
            agent, place = out[0]
            floor = agent.flight.floor
            low = floor is not None and agent.stalk.span("position") and place[2] < floor
            key, side = ("floor", "below") if low else ("geofence", "outside")
            where = ", ".join(f"{value:g}" for value in place.round(2) + 0.0)
            yield (
                f"flight.{key}: {agent.name} {verb} at [{where}], {side} the {key}"
                f"{and_more(len(out))}; move {cure} or the {key}"
            )


def _unused(step: Step) -> Iterator[str]:
    """These are not refused, because `simulate --step` may choose the rule that uses them."""
    for key, rule in (("gain", "normalized"), ("gamma", "fixed")):
        if step.rule != rule and getattr(step, key) != getattr(Step, key):
            yield f"step.{key}: the rule '{step.rule}' ignores it; write rule: {rule}, or remove it"


def _timeouts(scenario: Scenario) -> Iterator[str]:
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
