import networkx as nx
import pytest
from support.scenarios import scenario_of

from sheaf_coordination.scenario.check.stranding import strandings


def body_of(graph, pinned=()):
    agents = {f"a{n}": {"stalk": ["position"], "pinned": n in pinned} for n in graph}
    edges = {
        f"e{a}_{b}": {"between": [f"a{a}", f"a{b}"], "restrict": ["position"]}
        for a, b in graph.edges
    }
    return {"agents": agents, "edges": edges}


def counts(body):
    return {found.agent: found.count for found in strandings(scenario_of(body))}


@pytest.mark.parametrize("pinned", [(), (0,), (0, 1)])
def test_the_counts_are_those_of_taking_each_drone_away(pinned):
    for seed in range(25):
        graph, expected = nx.gnm_random_graph(11, 12, seed=seed), {}
        for lost in graph.nodes - set(pinned):
            part = nx.node_connected_component(graph, lost)
            groups = sorted(nx.connected_components(graph.subgraph(part - {lost})), key=len)
            cut_off = (
                [g for g in groups if g.isdisjoint(pinned)] if part & {*pinned} else groups[:-1]
            )
            if cut_off:
                expected[f"a{lost}"] = sum(map(len, cut_off))
        assert counts(body_of(graph, pinned)) == expected, seed


def test_a_one_way_edge_is_no_way_back():
    body = body_of(nx.cycle_graph(3), [0])
    body["edges"]["e1_2"]["pulls"] = "a2"
    assert counts(body) == {}
    body["agents"]["a3"] = {"stalk": ["position"]}
    body["edges"]["on"] = {"between": ["a1", "a3"], "restrict": ["position"]}
    body["edges"]["back"] = {"between": ["a2", "a3"], "restrict": ["position"], "pulls": "a2"}
    assert counts(body) == {"a1": 1}


def test_a_mast_is_no_stand_in_for_a_target_that_moves():
    body = body_of(nx.path_graph(4), [0, 3])
    assert counts(body) == {}
    body["agents"]["a0"]["path"] = {"type": "waypoints", "points": [9, 0, 0]}
    assert counts(body) == {"a1": 1}


def test_a_long_chain_names_a_few_and_counts_them_all():
    worst = strandings(scenario_of(body_of(nx.path_graph(1500), [0])))[0]
    assert (worst.agent, worst.count, worst.stranded[:2]) == ("a1", 1498, ("a2", "a3"))
    assert len(worst.stranded) < 10
