import itertools
import math

import pytest
from support.scenarios import CASES, FOLLOWERS, worst_offset

from sheaf_coordination.flight.reshape import refusal
from sheaf_coordination.scenario.check.flyable import require_flyable
from sheaf_coordination.scenario.parse import shipped
from sheaf_coordination.scenario.parse.load import load_scenario
from sheaf_coordination.virtual.snapshots import agent_configs, virtual_snapshots


def flown(name, seconds):
    *_, last = virtual_snapshots(load_scenario(name), seconds, seed=0)
    return {agent: seen.position for agent, seen in last.odometry.items()}


@pytest.mark.parametrize("name", shipped.shipped_names())
def test_each_is_ready_to_fly(name):
    assert require_flyable(load_scenario(name)) == []


@pytest.mark.parametrize("name", ["moving_uav", "paper_uav"])
def test_the_papers_are_the_known_cases(name):
    assert load_scenario(name).text == (CASES / f"{name}.yaml").read_text()


def test_circle_holds_its_triangles():
    assert worst_offset(flown("circle", 25), FOLLOWERS) < 0.05


def test_the_v_keeps_its_point_forward_through_the_figure_of_eight():
    *_, last = virtual_snapshots(load_scenario("figure_eight"), 20, seed=0)
    target = last.odometry["target"]
    forward = complex(*target.velocity[:2]) / 2
    assert forward.imag > 0.9  # It set off to the south-east.
    for name, offset in {"uav1": 4.5, "uav6": -4.5 + 7.5j, "uav7": -4.5 - 7.5j}.items():
        place = complex(*target.position[:2]) + forward * offset
        assert math.dist(last.odometry[name].position, (place.real, place.imag, 5)) < 0.05


def test_the_rover_drives_under_the_drones():
    at = flown("rover", 10)
    middle = [sum(at[f"uav{i}"][axis] for i in (1, 2, 3)) / 3 for axis in range(3)]
    assert at["rover"] == pytest.approx([*middle[:2], 0], abs=0.05)
    assert middle[0] > 8 and middle[2] == pytest.approx(4, abs=0.05)


def test_bearings_make_the_pyramid():
    at = flown("bearing", 16)
    for name, place in {"uav3": (-3, -3, 4), "uav4": (-3, 3, 4), "uav5": (0, 0, 7)}.items():
        assert math.dist(at[name], place) < 0.05


def test_distances_make_the_tetrahedron():
    sides = [math.dist(a, b) for a, b in itertools.combinations(flown("distance", 6).values(), 2)]
    assert sides == pytest.approx([4] * 6, abs=0.05)


def test_swap_ends_opposite():
    at, agents = flown("swap", 25), load_scenario("swap").agents
    for name, agent in agents.items():
        assert math.dist(at[name], agent.initial * (-1, -1, 1)) < 0.05


def test_column_forms_and_can_replace_moving_uav():
    before, after = (agent_configs(load_scenario(name)) for name in ("moving_uav", "column"))
    assert [refusal(old, new) for old, new in zip(before, after, strict=True)] == [None] * 7
    behind = {("target", f"uav{i}"): (3 * i, 0, 0) for i in range(1, 7)}
    assert worst_offset(flown("column", 30), behind) < 0.05


@pytest.mark.parametrize(
    "site", ["", "lib/python3.12/site-packages", "local/lib/python3.10/dist-packages"]
)
def test_the_folder_is_found_from_the_install_prefix(tmp_path, monkeypatch, site):
    prefix = tmp_path / "a" / "b" / "c" / "prefix"
    monkeypatch.setattr(shipped, "_PACKAGE", prefix / site / "sheaf_coordination")
    assert shipped.shipped_names() == []
    (folder := prefix / "share" / "sheaf_coordination" / "config").mkdir(parents=True)
    (folder / "moving_uav.yaml").touch()
    assert (shipped.config_folder(), shipped.shipped_names()) == (folder, ["moving_uav"])


def test_a_linked_package_leads_back_to_its_checkout(tmp_path, monkeypatch):
    expected = shipped.config_folder()
    (tmp_path / "sheaf_coordination").symlink_to(shipped._PACKAGE)
    monkeypatch.setattr(shipped, "_PACKAGE", tmp_path / "sheaf_coordination")
    assert shipped.config_folder().resolve() == expected.resolve()
