import copy
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from support.scenarios import CASES, case, pair, scenario_of

from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.settings import Choice, FlightSettings, LinkSettings
from sheaf_coordination.scenario.parse.edges import EDGE_KEYS
from sheaf_coordination.scenario.parse.load import SCENARIO_KEYS, load_scenario, parse_scenario
from sheaf_coordination.scenario.parse.sections import AGENT_KEYS


def test_maps_are_row_major_and_each_ends_own():
    edge = load_scenario(CASES / "mixed_stalks.yaml").edges["ca"]
    assert edge.between == ("c", "a")
    assert [m.tolist() for m in edge.maps] == [[[2], [1]], [[0, 1, 0], [0.5, 0, 0]]]


def test_restrict_projects_in_its_own_order_from_unlike_stalks():
    scenario = parse_scenario("""
        agents:
          air: {stalk: [velocity, position]}
          car: {stalk: position_xy}
        edges:
          e: {between: [air, car], restrict: [position_xy], pulls: car}
          z: {between: [air, car], restrict: zero, dim: 3}
    """)
    air, car = scenario.edges["e"].maps
    assert (air @ range(6)).tolist() == [3, 4] and car.tolist() == [[1, 0], [0, 1]]
    assert [(m.shape, m.any()) for m in scenario.edges["z"].maps] == [((3, 6), 0), ((3, 2), 0)]
    assert scenario.agents["car"].initial.tolist() == [0, 0]
    assert scenario.agents["car"].vehicle == Choice("double_integrator")


def test_an_agents_flight_is_laid_over_the_scenarios():
    changes = {"flight": {"max_speed": 5, "floor": 1}, "agents.uav.flight.min_separation": 2}
    scenario = scenario_of(pair(changes))
    assert scenario.agents["uav"].flight == FlightSettings(max_speed=5, floor=1, min_separation=2)
    assert scenario.agents["target"].flight == FlightSettings(max_speed=5, floor=1)
    assert scenario.states_separation and not scenario_of(pair()).states_separation


def test_a_key_may_hold_only_anchors_unless_it_is_a_slip():
    text = "KEY: &d {dim: 2}\nagents: {a: *d, b: {<<: *d, pinned: true}}"
    assert parse_scenario(text.replace("KEY", "drone")).agents["b"].stalk.dim == 2
    with pytest.raises(InputError, match="did you mean 'flight'"):
        parse_scenario(text.replace("KEY", "flihgt"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format: 1", "format: 2\n    future: 1", ":4: format: 2 is newer .*; upgrade"),
        ("max_speed", "max_sped", ":5: flight.max_sped: unknown key; did you mean 'max_speed'"),
        ("loss: 0.2", "loss: 0,2", ":6: link.2: .*decimal point"),
        ("loss: 0.2", "loss:0.2", ":6: link.loss:0.2: .*space after the colon"),
        ("loss: 0.2", "loss: 20", ":6: link.loss: 20 is too large"),
        ("loss: 0.2", "loss: 20%", ":6: link.loss: '20%' is not a number; .*no unit"),
        ("loss: 0.2", "loss: '0.2'", ":6: link.loss: .*remove the quotes"),
        ("[4.0, -3.0,", "[4.0 -3.0,", ":14: agents.uav6.initial: .*put commas"),
        ("[4.0, -3.0,", "[4.0, \u22123.0,", ":14: agents.uav6.initial: .*plain minus sign"),
        ("uav6: {", "uav-6: {", ":14: agents.uav-6: ROS forbids"),
        ("uav6: {", "6: {", ":14: agents.6: ROS forbids"),
        ("uav6: {", "sheaf: {", ":14: agents.sheaf: .*rename"),
        ("uav6: {", "uav5: {", ":14: agents.uav5: is also on line 13"),
        ("uav6: {", "n: {", ":14: agents.n: .*boolean"),
        ("[4.0, -3.0,", "[.nan, -3.0,", ":14: agents.uav6.initial: nan .*finite"),
        ("[4.0, -3.0,", "[-3.0,", ":14: agents.uav6.initial: has 5 numbers; give 6"),
        ("e14:", "e__14:", ":22: edges.e__14: ROS forbids"),
        ("[uav1, uav4]", "[uav1, uav1]", ":22: edges.e14.between: joins uav1 to itself"),
        ("[uav1, uav4]", "[uav1, UAV4]", ":22: edges.e14.between: .*did you mean 'uav4'"),
        ("[uav1, uav4]", "[uav1, on]", ":22: edges.e14.between: .*boolean"),
        ("[velocity]}", "[velocty]}", ":22: edges.e14.restrict: .*did you mean 'velocity'"),
        ("[0.0, 5.0, 0.0, 0.0, 0.0, 0.0]", "[0, 5, 0]", ":24: edges.t4.potential.offset: has 3"),
        ("/**:", "/uav1/agent:", r":2: /uav1/agent: .*write /\*\*"),
        ("    edges:", "edges:", ":15: edges: is outside ros__parameters"),
    ],
)
def test_a_fault_is_named_by_file_line_key_and_cure(old, new, message):
    text = (CASES / "moving_uav.yaml").read_text()
    with pytest.raises(InputError, match="^f.yaml" + message):
        parse_scenario(text.replace(old, new), "f.yaml")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"agents": {}}, "agents: there are none"),
        ({"agents.uav": {"dim": 10**9}}, "uav.dim: .*at most 256"),
        ({"agents.uav.dim": 5}, "uav.dim: the stalk has 6"),
        ({"agents.uav.stalk": None}, "uav.stalk: is missing"),
        ({"agents.uav.stalk": ["postion", "velocity"]}, "did you mean 'position'"),
        ({"agents.uav.stalk": ["position", "position_xy"]}, "in the list already"),
        ({"agents.uav.stalk": ["position", "velocity_xy"]}, "mixes 2-D and 3-D"),
        ({"agents.uav.stalk": ["position_xy", "velocity"]}, "mixes 2-D and 3-D"),
        ({"agents.uav.vehicle": "mavrs"}, "uav.vehicle.type: .*did you mean 'mavros'"),
        ({"agents.uav.vehicle": {"type": "fixed_wing", "min_sped": 1}}, "vehicle.min_sped"),
        ({"agents.uav": {"dim": 6, "vehicle": "px4"}}, "uav.vehicle: needs a position"),
        ({"agents.target.vehicle": "fixed_wing"}, "target.vehicle: nothing would steer"),
        ({"agents.uav.path": "line"}, "uav.path: .*add pinned"),
        ({"agents.target.path": "line", "agents.target.vehicle": "px4"}, "path: .*no vehicle"),
        ({"agents.target.path": "circle"}, "target.path.radius: .*needs this key"),
        ({"agents.target.path": {"type": "circle", "radius": 5}}, "path: .*initial speed"),
        ({"agents.uav.flight.max_speed": 0}, "uav.flight.max_speed: 0 is too small"),
        ({"edges.tie.restrict": None}, "tie.restrict: is missing"),
        ({"edges.tie.restrict": "zero"}, "tie.dim: is missing"),
        ({"edges.tie.dim": 3}, "tie.dim: the maps have 6 rows"),
        ({"edges.tie.maps": {}}, "tie.maps: cannot stand beside restrict"),
        ({"edges.tie.restrict": None, "edges.tie.maps.uav": [1] * 6}, "maps.target: is missing"),
        (
            {"edges.tie.restrict": None, "edges.tie.maps": {"uav": [1] * 6, "target": [1] * 12}},
            "same number of rows",
        ),
        ({"edges.tie.pulls": "target"}, "tie.pulls: target is pinned"),
        ({"edges.tie.pulls": "other"}, "tie.pulls: .*write target or uav"),
        ({"edges.tie.potential": "os:system"}, "potential.type: unknown potential"),
        ({"step.rule": "fixed"}, "step.gamma"),
        ({"edges.tie.offset": [1] * 6}, "tie.offset: .*move it inside potential"),
        ({"agents.uav.max_speed": 1}, "uav.max_speed: .*move it inside flight"),
        ({"loss": 0.1}, "loss: .*move it inside link"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        scenario_of(pair(changes))


def test_short_lines_cannot_stand_for_gigabytes():
    edges = "".join(f"  e{i}: {{between: [a, b], restrict: zero, dim: 256}}\n" for i in range(200))
    with pytest.raises(InputError, match="limit of 20,000,000"):
        parse_scenario("agents: {a: {dim: 256}, b: {dim: 256}}\nedges:\n" + edges)


def _paths(value, path=()):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield (*path, key)
        if isinstance(item, (dict, list)):
            yield from _paths(item, (*path, key))


RICH = case(
    "mixed_stalks",
    {
        "agents.t": {"stalk": ["position"], "pinned": True, "path": {"type": "line"}},
        "agents.u": {"stalk": ["position"], "vehicle": {"type": "px4"}, "flight": {"floor": 1}},
        "edges.tu": {"between": ["t", "u"], "restrict": ["position"], "pulls": "u", "dim": 3},
        "flight": {"geofence": [0, 0, 0, 9, 9, 9]},
        "step": {"rule": "fixed", "gamma": 0.1},
    },
)
JUNK = [None, True, -1, 1e300, float("nan"), "", "a", "a\nb", [], [[]], [[1], 2], {}, {"a": [1]}]


@settings(max_examples=120)
@given(st.sampled_from(list(_paths(RICH))), st.sampled_from(JUNK))
def test_junk_anywhere_loads_or_is_refused_in_one_line(path, junk):
    holder = body = copy.deepcopy(RICH)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = junk
    try:
        parse_scenario(yaml.dump(body, Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper)), "f")
    except InputError as error:
        assert str(error).startswith("f:") and "\n" not in str(error) and "; " in str(error)


def test_a_file_hides_a_shipped_name_and_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("swap").write_text("agents: {a: {dim: 1}}")
    Path("circle").mkdir()
    Path("mine.yaml").touch()
    assert list(load_scenario("swap").agents) == ["a"]
    assert load_scenario("circle").agents["target"].path == Choice("circle", {"radius": 20})
    for source, message in [
        ("moving", "did you mean 'moving_uav'"),
        ("mine", "did you mean 'mine.yaml'"),
        ("mine.yaml", "is not a scenario"),
        (".", "cannot be read"),
        ("x" * 5000 + "/a", "no such file"),
        ("a\0/b", "no such file"),
        (None, "give a path"),
    ]:
        with pytest.raises(InputError, match=message):
            load_scenario(source)


def test_loading_and_slicing_import_nothing_heavy():
    code = """
import sys
from sheaf_coordination.scenario.slices.read import agent_config
assert "yaml" not in sys.modules
from sheaf_coordination.scenario.parse.load import load_scenario
from sheaf_coordination.scenario.slices.write import slice_parameters
agent_config(slice_parameters(load_scenario("circle"))["uav1"])
assert not {"scipy", "networkx", "matplotlib", "numba"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)


def test_the_reference_lists_every_key():
    page = (Path(__file__).parents[3] / "docs" / "scenario.md").read_text("utf-8")
    keys = [field.name for kind in (FlightSettings, LinkSettings, Step) for field in fields(kind)]
    assert [
        k for k in (*keys, *SCENARIO_KEYS, *AGENT_KEYS, *EDGE_KEYS) if f"`{k}`" not in page
    ] == []
