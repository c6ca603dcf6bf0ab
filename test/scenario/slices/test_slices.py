import array
import os
import subprocess
import sys

import pytest
from support.scenarios import case, pair, scenario_of

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.settings import Choice
from sheaf_coordination.scenario.slices.read import agent_config
from sheaf_coordination.scenario.slices.write import slice_parameters


def configs(body):
    return {name: agent_config(p) for name, p in slice_parameters(scenario_of(body)).items()}


def having(body, switch):
    return {name for name, config in configs(body).items() if getattr(config, switch)}


def test_a_slice_holds_its_own_end_of_each_edge():
    c = configs(case("mixed_stalks"))["c"]
    ends = [(e.name, e.neighbour, e.end.first, e.end.restriction.tolist()) for e in c.edges]
    assert ends == [("bc", "b", False, [[2]]), ("ca", "a", True, [[2], [1]])]
    assert c.initial.tolist() == [7] and c.vehicle is None
    assert c.edges[1].end.potential.weight.tolist() == [[2, 0.5], [0.5, 1]]


def test_settings_survive_arrays_and_disorder_as_rclpy_gives_them():
    vehicle = {"type": "mavros", "origin": [1, 2.5, 0]}
    changes = {"flight.geofence": [0, 0, 0, 9, 9, 9], "link.loss": 0.3, "step.gain": 0.25}
    scenario = scenario_of(case(changes=changes | {"agents.uav1.vehicle": vehicle}))
    given = {
        key: array.array("d", value) if isinstance(value, list) and key != "stalk" else value
        for key, value in reversed(slice_parameters(scenario)["uav1"].items())
    }
    config = agent_config(given)
    assert (config.step, config.link) == (scenario.step, scenario.link)
    assert config.flight == scenario.agents["uav1"].flight
    assert config.vehicle == Choice("mavros", {"origin": [1, 2.5, 0]})
    assert [edge.name for edge in config.edges] == ["e12", "e13", "e14", "t1"]


def marks(changes):
    both = configs(pair(changes))
    assert len({(c.edges[0].fingerprint, c.plan) for c in both.values()}) == 1
    return both["uav"].edges[0].fingerprint, both["uav"].plan


EYE = [[float(i == j) for j in range(6)] for i in range(6)]


@pytest.mark.parametrize(
    "changes",
    [
        {"edges.tie.potential.offset": [3.0, -0.0, 0.0, 0, 0, 0]},
        {"edges.tie.potential.type": "quadratic", "edges.tie.potential.weight": 1},
        {"edges.tie.restrict": None, "edges.tie.maps": {"uav": EYE, "target": sum(EYE, [])}},
        {"flight.max_speed": 3, "agents.uav.vehicle": "double_integrator"},
    ],
)
def test_spelling_changes_no_fingerprint(changes):
    assert marks(changes) == marks({})


def test_meaning_changes_the_fingerprint():
    different = [
        {},
        {"edges.tie.between": ["uav", "target"]},
        {"edges.tie.restrict": ["velocity", "position"]},
        {"edges.tie.pulls": "uav"},
        {"edges.tie.potential.type": "log_cosh"},
        {"edges.tie.potential.weight": 2},
        {"edges.tie.potential.offset": [3.000001, 0, 0, 0, 0, 0]},
    ]
    edges, plans = zip(*map(marks, different), strict=True)
    assert len(set(edges)) == len(set(plans)) == len(different)
    edge, plan = marks({"agents.uav.flight.max_speed": 2})
    assert edge == edges[0] and plan != plans[0]
    assert marks({"edges.tie.potential.offset": [0] * 6}) == marks({"edges.tie.potential": None})


def test_anchoring_follows_the_pull_and_skips_zero_maps():
    assert having(case(), "anchored") == {f"uav{i}" for i in range(1, 7)}
    assert having(case("paper_uav"), "anchored") == set()
    # uav3 still has e23, which carries nothing.
    one_way = case(changes={"edges.e13.pulls": "uav1"})
    assert having(one_way, "anchored") == {"uav1", "uav2", "uav4", "uav5", "uav6"}
    (end,) = [edge for edge in configs(one_way)["uav3"].edges if edge.name == "e13"]
    assert end.name == "e13" and not end.end.pulled


def test_a_target_waits_for_attached_drones_only():
    assert having(pair(), "auto_engage") == {"target", "uav"}
    assert having(pair({"agents.uav.vehicle": "px4"}), "auto_engage") == set()
    assert having(pair({"agents.target.vehicle": "px4"}), "auto_engage") == {"uav"}


def test_the_first_target_follows_the_goal():
    second = {"agents.t2": {"stalk": ["position"], "pinned": True}}
    assert having(pair(second), "follows_goal") == {"target"}
    assert having(pair(second | {"agents.target.vehicle": "px4"}), "follows_goal") == {"t2"}


def test_steps_are_made_local():
    step = configs(case("impossible_triangle", {"step.rule": "paper"}))["a"].step
    assert (step.rule, step.gamma) == ("fixed", pytest.approx(1 / 3))
    with pytest.raises(InputError, match=r"test.yaml:\d+: step.delay_bound"):
        configs(pair({"step.rule": "certified"}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"flight.max_sped": 1.0}, "flight.max_sped: .*did you mean 'max_speed'"),
        ({"flight": 1.0}, "both as a value and as a section"),
        ({"initial.x": 1.0}, "both as a value and as a section"),
        ({"name": None}, "name: is missing; start the node"),
        ({"format": 2}, "newer"),
        ({"edges.tie.map": None}, "edges.tie.map: is missing"),
        ({"edges.tie.map": [1.0] * 5}, "edges.tie.map: has 5"),
        ({"edges.tie.neighbour": "uav"}, "to itself"),
        ({"edges.tie.fingerprint": 2**48}, "48 bits"),
        ({"edges.tie.potential._json": "["}, "JSON"),
        ({"step.rule": "paper"}, "step.rule: .*whole sheaf"),
        ({"agents.uav.dim": 1}, "whole scenario"),
    ],
)
def test_wrong_parameters_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        agent_config(slice_parameters(scenario_of(pair()))["uav"] | changes)


def test_no_parameters_points_at_the_node_name():
    with pytest.raises(InputError, match="names another node or namespace"):
        agent_config({})


PLUGIN = """
from sheaf_coordination.sheaf.potentials import Quadratic

class Table(Quadratic):
    def __init__(self, dim, rows, scale=1):
        super().__init__(dim, weight=1 / scale)
        self.rows = rows
"""


def test_an_installed_potential_gets_its_keys_at_the_agent(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (info := tmp_path / "mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[sheaf_coordination.potentials]\ntable = mine:Table\n")
    rows = [[1, "on"], [], {"a": None}]
    code = f"""
import pytest
from support.scenarios import pair
from support.virtual import configs_of
table = {{"type": "table", "rows": {rows}}}
print(configs_of(pair({{"edges.tie.potential": table}}))["uav"].edges[0].end.potential.rows)
with pytest.raises(ValueError, match="edges.tie.potential: 'table' refuses its keys"):
    configs_of(pair({{"edges.tie.potential": table | {{"scale": 0}}}}))
"""
    paths = os.pathsep.join([str(tmp_path), *sys.path])
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert (done.returncode, done.stdout.strip()) == (0, str(rows)), done.stderr
