"""Where the carried frame applies, and what each agent must be told for it."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.guidance.relay import PERIOD
from sheaf_coordination.scenario.model import AgentSpec, EdgeSpec, Scenario
from sheaf_coordination.values import Array


@dataclass(frozen=True)
class Part:
    """Agents that edges join. With no ``refusal``, they fly in the frame of ``target``."""

    agents: tuple[str, ...]
    target: str | None
    refusal: Failure | None
    hops: int = 0
    """From the target to its farthest follower."""


def carried_parts(scenario: Scenario) -> list[Part]:
    """Every connected part, in the file's order."""
    edges = [edge for edge in scenario.edges.values() if edge.maps[0].any() or edge.maps[1].any()]
    joined = _onward(edges, lambda edge, sink: True)
    part_of: dict[str, list[str]] = {}
    members: list[list[str]] = []
    for name in scenario.agents:
        if name not in part_of:
            members.append([])
            part_of |= dict.fromkeys(_hops(joined, name), members[-1])
        part_of[name].append(name)
    own_edges = defaultdict(list)
    for edge in edges:
        own_edges[part_of[edge.between[0]][0]].append(edge)
    parts = []
    for names in members:
        agents = [scenario.agents[name] for name in names]
        pinned = [agent.name for agent in agents if agent.pinned]
        target = pinned[0] if len(pinned) == 1 else None
        refusal = _refusal(scenario, agents, pinned, own_edges[names[0]])
        hops = max(_hops(joined, target).values()) if target else 0
        parts.append(Part(tuple(names), target, refusal, hops))
    return parts


def course_lag(scenario: Scenario, part: Part) -> float:
    """The seconds that a course usually takes to reach the farthest follower."""
    flights = [scenario.agents[name].flight for name in part.agents]
    period = max(PERIOD, *(1 / flight.broadcast_rate for flight in flights))
    link = scenario.link
    return part.hops * (link.delay + period / max(1 - link.loss, 0.1))


def _refusal(
    scenario: Scenario, agents: list[AgentSpec], pinned: list[str], edges: list[EdgeSpec]
) -> Failure | None:
    if len(pinned) != 1:
        cause = f"it has {len(pinned) or 'no'} pinned agents"
        return Failure("not_one_target", cause, "pin exactly one")
    target = scenario.agents[pinned[0]]
    if target.stalk.position is None:
        return Failure("no_position", f"{target.name} has no position", "give its stalk one")
    if len(agents) == 1:
        return Failure("no_followers", f"nothing follows {target.name}", "join a drone to it")
    for key in ("relay", "drift"):
        if off := [agent.name for agent in agents if not getattr(agent.flight, key)]:
            return Failure(f"no_{key}", f"flight.{key} is false for {off[0]}", "set it to true")
    seen = {}
    for edge in edges:
        a, b = (
            _columns(scenario.agents[name], restriction)
            for name, restriction in zip(edge.between, edge.maps, strict=True)
        )
        if abs(a - b).max() > 1e-12 or not (edge.maps[0].any() and edge.maps[1].any()):
            cause = f"edge {edge.name} changes when both of its ends move alike"
            return Failure("not_invariant", cause, "have it compare like with like")
        seen[edge.name] = abs(a).reshape(-1, 3).sum(axis=0)
    # Carrying a drone along an axis that no edge ties to the target would change its flight.
    for axis in range(3):
        if axis == 2 and not target.stalk.span("position"):
            continue
        tying = [edge for edge in edges if seen[edge.name][axis]]
        led = _hops(_onward(tying, lambda edge, sink: edge.pulls in (None, sink)), target.name)
        for agent in agents:
            span = agent.stalk.position
            if span and span.stop - span.start > axis and agent.name not in led:
                cause = f"no edges tie {agent.name} to {target.name} in {'xyz'[axis]}"
                return Failure("untied", cause, "add one")
    return None


def _columns(agent: AgentSpec, restriction: Array) -> Array:
    """What an edge sees of a shift in x, y and z, then of one in their velocities."""
    columns = np.zeros((len(restriction), 6))
    for start, span in ((0, agent.stalk.position), (3, agent.stalk.velocity)):
        if span is not None:
            columns[:, start : start + span.stop - span.start] = restriction[:, span]
    return columns


def _onward(
    edges: Iterable[EdgeSpec], leads: Callable[[EdgeSpec, str], bool]
) -> dict[str, list[str]]:
    onward = defaultdict(list)
    for edge in edges:
        for source, sink in (edge.between, edge.between[::-1]):
            if leads(edge, sink):
                onward[source].append(sink)
    return onward


def _hops(onward: dict[str, list[str]], start: str) -> dict[str, int]:
    hops, queue = {start: 0}, [start]
    for name in queue:
        for neighbour in onward.get(name, ()):
            if neighbour not in hops:
                hops[neighbour] = hops[name] + 1
                queue.append(neighbour)
    return hops
