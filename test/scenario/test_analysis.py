"""Every step and potential, a user's included, is analysed, simulated and flown from a file."""

import json

import numpy as np
import pytest

from sheaf_coordination import fly_virtual, initial_state, load_scenario, sheaf_of, simulate
from sheaf_coordination.scenario.analysis import paper_gamma, settled_state

PLUGIN = """
class Beside:
    convexity = smoothness = 1.0

    def __init__(self, dim, east):
        self.offset = [east, 0.0, 0.0]

    def value(self, y):
        return 0.5 * self.gradient(y) @ self.gradient(y)

    def gradient(self, y):
        return y - self.offset
"""


@pytest.fixture
def pair(tmp_path, monkeypatch):
    (tmp_path / "beside_plugin.py").write_text(PLUGIN)
    installed = tmp_path / "beside-1.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Name: beside\nVersion: 1\n")
    points = "[sheaf_coordination.potentials]\nbeside = beside_plugin:Beside\n"
    (installed / "entry_points.txt").write_text(points)
    monkeypatch.syspath_prepend(tmp_path)

    def load(potential, step):
        agents = {
            "drone": {"stalk": ["position"], "initial": [3, 1, 5]},
            "post": {"stalk": ["position"], "initial": [0, 0, 5], "pinned": True},
        }
        edge = {"between": ["drone", "post"], "restrict": ["position"], "potential": potential}
        body = {"format": 1, "agents": agents, "edges": {"e": edge}, "step": step}
        (tmp_path / "pair.yaml").write_text(json.dumps(body))
        return load_scenario(tmp_path / "pair.yaml")

    return load


@pytest.mark.parametrize(
    ("potential", "step", "end"),
    [
        ({"offset": [2, 0, 0]}, {"rule": "paper"}, [2, 0, 5]),
        ({"type": "pseudo_huber", "offset": [2, 0, 0]}, {"rule": "fixed", "gamma": 0.3}, [2, 0, 5]),
        ({"type": "log_cosh", "offset": [2, 0, 0]}, {}, [2, 0, 5]),
        ({"type": "distance", "distance": 2.5**0.5}, {}, [1.5, 0.5, 5]),
        ({"type": "bearing", "direction": [1, 0, 0]}, {}, [3, 0, 5]),
        ({"type": "beside", "east": 2}, {"rule": "certified", "delay_bound": 4}, [2, 0, 5]),
    ],
)
def test_analysis_simulation_and_flight_end_in_one_place(pair, potential, step, end):
    scenario = pair(potential, step)
    assert settled_state(scenario)["drone"] == pytest.approx(end)
    run = simulate(sheaf_of(scenario), initial_state(scenario), step=scenario.step)
    assert run.state[:3] == pytest.approx(end, abs=1e-3)
    flight = fly_virtual(scenario, duration=8)
    assert flight.positions["drone"][-1] == pytest.approx(end, abs=0.03)


def test_a_given_start_moves_the_pinned_agent_and_the_papers_step_is_one_over_k(pair):
    scenario = pair({"offset": [2, 0, 0], "weight": 4}, {})
    settled = settled_state(scenario, {"post": np.array([10.0, 0, 0])})
    assert settled["drone"] == pytest.approx([12, 0, 0])
    assert paper_gamma(scenario) == pytest.approx(1 / 8)
