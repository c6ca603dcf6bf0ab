"""The agents whose loss would cut others off from the target, or from the rest of the fleet."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import networkx as nx
import numpy as np

from sheaf_coordination.scenario.model import AgentSpec, Scenario

_NAMED = 6
_MOST_TARGETS = 16
_TARGETS = 0  # A node that leads them all. No agent has a number for its name.


@dataclass(frozen=True)
class Stranding:
    """What the loss of one agent does."""

    agent: str
    count: int
    """How many others it cuts off."""
    stranded: tuple[str, ...]
    """The first few of them."""


def strandings(scenario: Scenario) -> list[Stranding]:
    """The worst first. Targets are left out: a team that loses its target is meant to stop."""
    agents = scenario.agents
    pulls = [
        (source, sink)
        for edge in scenario.edges.values()
        if np.count_nonzero(edge.maps[0]) and np.count_nonzero(edge.maps[1])
        for source, sink in (edge.between, edge.between[::-1])
        if edge.pulls in (None, sink) and not agents[sink].pinned
    ]
    found: list[Stranding] = []
    apart: set[Hashable] = {name for name, agent in agents.items() if agent.pinned}
    # A pinned agent with no position, such as a set height, leads nobody.
    if targets := [a for a in agents.values() if a.pinned and a.stalk.position is not None]:
        graph = _graph(nx.DiGraph, [*pulls, *((_TARGETS, target.name) for target in targets)])
        led = _Dominators(graph, _TARGETS)
        found, apart = led.strandings(), apart | led.sizes.keys()
    if len(targets) > 1:
        # A drone that loses a moving target stops, whatever else it still hears.
        for target in [target for target in targets if _may_move(target)][:_MOST_TARGETS]:
            found += _Dominators(graph, target.name).strandings()
    leaderless = _graph(nx.Graph, filter(apart.isdisjoint, pulls))
    if cuts := set(nx.articulation_points(leaderless)):
        for part in nx.connected_components(leaderless):
            if not cuts.isdisjoint(part):
                found += _leaderless(
                    _graph(nx.DiGraph, ((a, b) for a in part for b in leaderless[a]))
                )
    worst = {each.agent: each for each in sorted(found, key=lambda each: each.count)}
    drones = (name for name, agent in scenario.agents.items() if not agent.pinned)
    return sorted((worst[name] for name in drones if name in worst), key=lambda each: -each.count)


def _graph(kind: type[nx.Graph], edges: Iterable[tuple[Hashable, Hashable]]) -> nx.Graph:
    graph = kind()
    graph.add_edges_from(edges)
    return graph


def _may_move(target: AgentSpec) -> bool:
    velocity = target.stalk.read(target.initial.tolist(), target.stalk.velocity)
    return bool(target.path or target.vehicle or any(velocity))


def _leaderless(graph: nx.DiGraph) -> list[Stranding]:
    """With no target, those are stranded who are left outside the largest group."""
    sizes = _Dominators(graph, min(graph)).sizes
    centre = min((name for name in sizes if 2 * sizes[name] > len(graph)), key=sizes.__getitem__)
    found = _Dominators(graph, centre).strandings()
    graph.remove_node(centre)
    groups = sorted(map(sorted, nx.weakly_connected_components(graph)), key=lambda g: (-len(g), g))
    if cut_off := [name for group in groups[1:] for name in group]:
        found.append(Stranding(str(centre), len(cut_off), tuple(cut_off[:_NAMED])))
    return found


class _Dominators:
    """The tree in which every route from the root to an agent passes through those above it."""

    def __init__(self, graph: nx.DiGraph, root: Hashable) -> None:
        parents = {k: v for k, v in nx.immediate_dominators(graph, root).items() if k != root}
        self._root, self._tree = root, nx.DiGraph()
        self._tree.add_node(root)
        self._tree.add_edges_from((parents[child], child) for child in sorted(parents))
        self.sizes = dict.fromkeys(self._tree, 1)
        for child in nx.dfs_postorder_nodes(self._tree, root):
            if child != root:
                self.sizes[parents[child]] += self.sizes[child]

    def strandings(self) -> list[Stranding]:
        found = []
        for name, size in self.sizes.items():
            if size > 1 and name != self._root:
                below = zip(range(_NAMED), nx.dfs_edges(self._tree, name), strict=False)
                found.append(Stranding(name, size - 1, tuple(child for _, (_, child) in below)))
        return found
