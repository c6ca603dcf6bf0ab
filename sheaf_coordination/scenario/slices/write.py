"""Each agent's own slice of a scenario, as the flat parameters of its node."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.settings import Trouble
from sheaf_coordination.flight.safety.avoidance import beacon_geometry
from sheaf_coordination.flight.stacks.catalogue import is_attached
from sheaf_coordination.scenario.model import FORMAT, AgentSpec, EdgeSpec, Scenario
from sheaf_coordination.scenario.parse.load import refusal
from sheaf_coordination.scenario.slices.fingerprint import edge_fingerprint, plan_fingerprint
from sheaf_coordination.scenario.slices.parameters import flat_choice


def slice_parameters(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """Agent name to dotted parameters, in the file's order. ``agent_config`` reads one back."""
    agents = scenario.agents.values()
    fingerprints = {name: edge_fingerprint(edge) for name, edge in scenario.edges.items()}
    placed = [agent for agent in agents if agent.stalk.position is not None]
    cell_size, beacon_range = beacon_geometry([agent.flight for agent in placed], scenario.link)
    shared = _flat("step", local_step(scenario)) | _flat("link", scenario.link)
    shared |= {"cell_size": float(cell_size), "beacon_range": float(beacon_range)}
    shared["plan"] = plan_fingerprint(scenario, fingerprints)
    if scenario.fleet:
        shared["fleet"] = scenario.fleet
    if scenario.datum:
        shared["datum"] = list(scenario.datum)
    anchored = leaders(scenario, [agent.name for agent in agents if agent.pinned])
    attached = {agent.name for agent in agents if agent.vehicle and is_attached(agent.vehicle)}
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
