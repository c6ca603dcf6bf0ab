import networkx as nx
import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.quiver import Quiver
from scipy.spatial import cKDTree
from support.scenarios import case, pair, scenario_of

from sheaf_coordination.errors import InputError
from sheaf_coordination.plots.graph import draw_graph, graph_figure
from sheaf_coordination.plots.graph_layout import layout


def test_every_kind_of_agent_and_edge_is_shown():
    figure = graph_figure(scenario_of(case(changes={"edges.t1.pulls": "uav1"})), {"e12": 0.25})
    (axes,) = figure.axes
    texts = {text.get_text(): np.array(text.get_position()) for text in axes.texts}
    assert {"target\nℝ⁶", "e14  ℝ³", "e12  ℝ⁶\noff by 0.25"} <= texts.keys()
    lines = [c.get_segments() for c in axes.collections if isinstance(c, LineCollection)]
    assert [len(group) for group in lines] == [6, 2, 1]
    assert lines[2][0][[0, -1]] == pytest.approx(np.array([texts["uav1\nℝ⁶"], texts["uav2\nℝ⁶"]]))
    (arrow,) = (c for c in axes.collections if isinstance(c, Quiver))
    assert np.linalg.norm(arrow.XY[0] - texts["uav1\nℝ⁶"]) < 0.4
    keys = [text.get_text() for text in figure.legends[0].texts]
    assert keys[:2] == ["stalk ℝ⁶: position, velocity", "pinned"] and len(keys) == 6


def test_two_edges_between_the_same_agents_do_not_hide_each_other():
    body = pair({"edges.back": {"between": ["uav", "target"], "restrict": ["velocity"]}})
    first, second = graph_figure(scenario_of(body), {}).axes[0].collections[-1].get_segments()
    assert np.linalg.norm(first[5] - second[5]) > 0.5


def test_the_suffix_chooses_the_format(tmp_path):
    draw_graph(scenario_of(pair()), {}, tmp_path / "graph.svg")
    assert "<svg" in (tmp_path / "graph.svg").read_text("utf-8")
    with pytest.raises(InputError, match="end it in .png"):
        draw_graph(scenario_of(pair()), {}, tmp_path / "graph.yaml")
    assert [path.name for path in tmp_path.iterdir()] == ["graph.svg"]


@pytest.mark.parametrize(
    "graph",
    [
        nx.empty_graph(1),
        nx.empty_graph(300),
        nx.complete_graph(6),
        nx.path_graph(40),
        nx.path_graph(9000),
        nx.empty_graph(2),
        nx.star_graph(500),
        nx.disjoint_union_all([nx.cycle_graph(5), nx.path_graph(2), nx.balanced_tree(2, 3)]),
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(60, 60)),
    ],
    ids=len,
)
def test_no_two_vertices_share_a_place(graph):
    places = layout(len(graph), list(graph.edges))
    assert places.shape == (len(graph), 2) and np.isfinite(places).all()
    assert not cKDTree(places).query_pairs(1e-4)


@pytest.mark.parametrize("side", [6, 25])
def test_a_grid_is_drawn_as_one(side):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side + 3))
    places = layout(len(graph), list(graph.edges))
    steps = np.array([np.abs(places[a] - places[b]) for a, b in graph.edges])
    assert steps.max() < 2 and steps.min(axis=1).max() < 0.2
