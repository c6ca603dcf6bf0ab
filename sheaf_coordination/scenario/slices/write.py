"""Each agent's own slice of a scenario, as the flat parameters of its node."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any

from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.settings import Trouble
from sheaf_coordination.flight.safety.avoidance import beacon_geometry
from sheaf_coordination.scenario.model import FORMAT, AgentSpec, EdgeSpec, Scenario, attached_agents
from sheaf_coordination.scenario.parse.load import refusal
from sheaf_coordination.scenario.slices.fingerprint import edge_fingerprint, plan_fingerprint
from sheaf_coordination.scenario.slices.parameters import flat_choice
from sheaf_coordination.scenario.slices.relay import carried_parts, course_lag

_MOST_LEADERS = 16  # Each adds two numbers to every message.


def slice_parameters(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """Agent name to dotted parameters, in the file's order. ``agent_config`` reads one back."""
    agents = scenario.agents.values()
    fingerprints = {name: edge_fingerprint(edge) for name, edge in scenario.edges.items()}
    placed = [agent for agent in agents if agent.stalk.position is not None]
    cell_size, beacon_range = beacon_geometry([agent.flight for agent in placed], scenario.link)
    shared = _flat("step", local_step(scenario)) | _flat("link", scenario.link)
    shared |= {"cell_size": float(cell_size), "beacon_range": float(beacon_range)}
    shared["plan"] = plan_fingerprint(scenario, fingerprints)
    shared["fleet_size"] = len(scenario.agents)
    if scenario.fleet:
        shared["fleet"] = scenario.fleet
    if scenario.obstacles:
        shared["obstacles"] = [x for obstacle in scenario.obstacles.values() for x in obstacle[:7]]
    if scenario.datum:
        shared["datum"] = list(scenario.datum)
    anchored = leaders(scenario, [agent.name for agent in agents if agent.pinned])
    attached = set(attached_agents(scenario))
    targets = [agent.name for agent in placed if agent.pinned and agent.vehicle is None]
    # A target that set off at once would be far away by the time real drones had been engaged.
    waits = any(not scenario.agents[name].pinned for name in attached)
    waiting = attached | set(targets if waits else ())
    slices = {}
    for agent in agents:
        slices[agent.name] = _own(agent) | shared
        slices[agent.name] |= {
            "anchored": agent.name in anchored,
            "auto_engage": agent.name not in waiting,
            "follows_goal": agent.name in targets[:1],
        }
    for name, values in (*carried_settings(scenario), *_moving_leaders(scenario, targets[:1])):
        slices[name] |= values
    for edge in scenario.edges.values():
        for side, name in enumerate(edge.between):
            slices[name] |= _end(edge, side, fingerprints[edge.name])
    return slices


def leaders(scenario: Scenario, pinned: Iterable[str]) -> dict[str, str]:
    """For each free agent, the first of ``pinned`` that pulls on it, directly or through others."""
    pulled_by = defaultdict(list)
    for edge in scenario.edges.values():
        if edge.maps[0].any() and edge.maps[1].any():
            for source, sink in (edge.between, edge.between[::-1]):
                if edge.pulls in (None, sink) and not scenario.agents[sink].pinned:
                    pulled_by[source].append(sink)
    reached: dict[str, str] = {}
    for leader in pinned:
        frontier = [leader]
        while frontier:
            for name in pulled_by[frontier.pop()]:
                if name not in reached:
                    reached[name] = leader
                    frontier.append(name)
    return reached


def local_step(scenario: Scenario) -> Step:
    """The step in a form that each agent can apply by itself."""
    if scenario.step.rule != "paper":
        try:
            scenario.step.factor()  # The simulator can supply a delay bound; a flight cannot.
        except InputError as error:
            raise refusal(scenario, f"step.{error.key}", error.problem) from error
        return scenario.step
    from sheaf_coordination.scenario.analysis import paper_gamma  # It needs SciPy.

    return Step(rule="fixed", gamma=float(paper_gamma(scenario)))


def carried_settings(scenario: Scenario) -> Iterator[tuple[str, dict[str, Any]]]:
    """Whose frame each agent flies in, and what each target must allow its followers."""
    for part in carried_parts(scenario):
        members = [scenario.agents[name] for name in part.agents]
        if part.target and not part.refusal:
            frame = {"carrier": part.target, "course_lag": course_lag(scenario, part)}
            yield from ((name, frame) for name in part.agents)
        if flights := [agent.flight for agent in members if agent.vehicle and not agent.pinned]:
            speed = min(flight.max_speed for flight in flights)
            acceleration = min(flight.max_acceleration for flight in flights)
            for agent in members:
                if agent.pinned and agent.stalk.position:
                    arm = _longest_arm(scenario, agent, members) if agent.turns else 0.0
                    yield agent.name, {"envelope": [speed, acceleration, arm]}


def _longest_arm(scenario: Scenario, target: AgentSpec, members: list[AgentSpec]) -> float:
    from sheaf_coordination.scenario.analysis import settled_state  # It needs SciPy.

    states = settled_state(scenario)
    places = {a.name: states[a.name][a.stalk.position][:2] for a in members if a.stalk.position}
    return round(max(math.dist(place, places[target.name]) for place in places.values()), 3)


def _moving_leaders(scenario: Scenario, steered: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Where an agent has several pinned agents, word of any one does not tell it enough."""
    pinned = [agent for agent in scenario.agents.values() if agent.pinned]
    names = [agent.name for agent in pinned]
    if len(names) < 2 or leaders(scenario, names) == leaders(scenario, names[::-1]):
        return
    moving = [
        a.name
        for a in pinned
        if a.path or a.vehicle or a.name in steered or a.initial[a.stalk.velocity or slice(0)].any()
    ]
    numbers = defaultdict(list)
    for number, leader in enumerate(moving[:_MOST_LEADERS]):
        for name in (leader, *leaders(scenario, [leader])):
            numbers[name].append(number)
    yield from ((name, {"leaders": own}) for name, own in numbers.items())


def _own(agent: AgentSpec) -> dict[str, Any]:
    stalk = agent.stalk
    return {
        "format": FORMAT,
        "name": agent.name,
        **({"stalk": list(stalk.fields)} if stalk.fields else {"dim": stalk.dim}),
        "initial": agent.initial.tolist(),
        "pinned": agent.pinned,
        **flat_choice("vehicle", agent.vehicle),
        **flat_choice("path", agent.path),
        **_flat("flight", agent.flight),
        **(_flat("trouble", agent.trouble) if agent.trouble != Trouble() else {}),
        **{key: value for key in ("turns", "trail") if (value := getattr(agent, key))},
    }


def _end(edge: EdgeSpec, side: int, fingerprint: int) -> dict[str, Any]:
    prefix = f"edges.{edge.name}"
    return {
        f"{prefix}.neighbour": edge.between[1 - side],
        f"{prefix}.first": side == 0,
        f"{prefix}.map": edge.maps[side].ravel().tolist(),
        f"{prefix}.pulled": edge.pulls in (None, edge.between[side]),
        f"{prefix}.fingerprint": fingerprint,
        **flat_choice(f"{prefix}.potential", edge.potential_choice),
    }


def _flat(prefix: str, settings: Any) -> dict[str, Any]:
    return {
        f"{prefix}.{field.name}": list(value) if isinstance(value, tuple) else value
        for field in fields(settings)
        if (value := getattr(settings, field.name)) is not None
    }
