"""Everything beneath the launch files. None of it needs ROS."""

import pytest
import yaml
from support.scenarios import pair, saved, scenario_of

from sheaf_coordination import InputError
from sheaf_coordination.ros.bringup.launch_plan import launch_plan
from sheaf_coordination.ros.bringup.processes import flight_processes, is_rehearsal


def parameters(process):
    (section,) = yaml.safe_load(process.parameter_file.read_text()).values()
    return section["ros__parameters"]


def test_the_default_is_a_process_an_agent_with_vehicles_and_a_monitor():
    names = [process.name for process in launch_plan({}).processes]
    assert names == ["target", *(f"uav{i}" for i in range(1, 7)), "vehicles-all", "sheaf-monitor"]


def test_one_agent_comes_with_its_own_simulated_vehicle_alone():
    agent, vehicles = launch_plan({"agent": "uav3"}).processes
    assert parameters(agent)["name"] == "uav3"
    assert {key.split(".")[1] for key in parameters(vehicles) if "." in key} == {"uav3"}


def test_an_attached_agent_comes_alone(tmp_path):
    pytest.importorskip("rclpy", reason="needs ROS 2 or the `ros` extra")
    scenario = saved(pair({"agents.uav.vehicle": "mavros"}), tmp_path / "pair.yaml")
    plan = launch_plan({"scenario": scenario, "agent": "uav"})
    assert [process.name for process in plan.processes] == ["uav"]


def test_arguments_reach_the_nodes():
    plan = launch_plan({"delay": "0", "loss": "0.5", "use_sim_time": "True"})
    values = parameters(plan.processes[1])
    assert [values[f"link.{key}"] for key in ("delay", "jitter", "loss")] == [0, 0, 0.5]
    assert all(parameters(process)["use_sim_time"] for process in plan.processes)


@pytest.mark.parametrize(
    ("key", "value", "cure"),
    [
        ("delay", "slow", "delay:=0.2"),
        ("delay", "nan", "finite"),
        ("loss", "20", "at most 1"),
        ("rviz", "maybe", "rviz:=true"),
        ("fleet", "red/1", "fleet: ROS forbids"),
        ("agent", "uav22", "uav2"),
    ],
)
def test_a_wrong_argument_is_refused_with_its_cure(key, value, cure):
    with pytest.raises(InputError, match=cure):
        launch_plan({key: value})


def test_rviz_is_started_with_the_shipped_file_or_is_one_notice(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    plan = launch_plan({"rviz": "true"})
    assert plan.rviz is None
    assert ["rviz2" in notice for notice in plan.notices] == [True]
    (tmp_path / "rviz2").touch(mode=0o755)
    with open(launch_plan({"rviz": "true"}).rviz[2]) as file:  # noqa: PTH123
        manager = yaml.safe_load(file)["Visualization Manager"]
    assert manager["Displays"][1]["Topic"]["Value"] == "/sheaf/markers"


def test_a_simulated_flight_leaves_localhost_only_when_asked(monkeypatch):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    local, let_off = launch_plan({}), launch_plan({"network": "true"})
    assert local.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert local.rehearsal == ""
    assert let_off.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "SUBNET"
    assert let_off.rehearsal is None
    assert not is_rehearsal(scenario_of(pair({"agents.uav.vehicle": "mavros"})), network=False)


def test_the_fleet_argument_overrides_the_key_and_a_namespace_does_not(tmp_path):
    scenario = saved(pair({"fleet": "blue"}), tmp_path / "pair.yaml")
    plan = launch_plan({"scenario": scenario, "fleet": "red"}, "/red")
    _, uav, vehicles, monitor = map(parameters, plan.processes)
    assert uav["fleet"] == vehicles["vehicles.uav.fleet"] == monitor["fleet"] == "red"
    assert (plan.rehearsal, plan.notices) == ("red", [])
    plan = launch_plan({"scenario": scenario}, "/lab")
    assert parameters(plan.processes[1])["fleet"] == "blue"
    assert ["fleet:=NAME" in notice for notice in plan.notices] == [True]


def line_of(count, changes):
    agents = {
        f"d{i}": {"stalk": ["position"], "initial": [3 * i, 0, 5], **changes(i)}
        for i in range(count)
    }
    tie = {"restrict": ["position"], "potential": {"offset": [3, 0, 0]}}
    edges = {f"e{i}": {"between": [f"d{i}", f"d{i - 1}"], **tie} for i in range(1, count)}
    return scenario_of({"agents": agents, "edges": edges})


@pytest.mark.parametrize(("count", "attached", "fullest"), [(20, 20, 1), (60, 24, 1), (50, 50, 2)])
def test_attached_drones_share_a_process_only_past_the_limit_on_processes(count, attached, fullest):
    pytest.importorskip("rclpy", reason="needs ROS 2 or the `ros` extra")
    scenario = line_of(count, lambda i: {"vehicle": "mavros"} if i < attached else {})
    groups = [process.agents for process in flight_processes(scenario)]
    assert sorted(name for group in groups for name in group) == sorted(scenario.agents)
    assert len(groups) <= 28
    real = {f"d{i}" for i in range(attached)}
    assert max(len(group) for group in groups if real & set(group)) == fullest


def test_a_scripted_kill_in_a_large_fleet_takes_no_other_agent_and_no_vehicle():
    scenario = line_of(20, lambda i: {"trouble": {"kill_at": 5}} if i in (3, 9) else {})
    processes = flight_processes(scenario)
    (doomed,) = (process for process in processes if "--kill-at" in process.arguments)
    assert doomed.agents == ("d3", "d9")
    assert "--simulator" not in doomed.arguments
    texts = "".join(process.parameter_file.read_text() for process in processes)
    assert [texts.count(f'"vehicles.{name}.name"') for name in scenario.agents] == [1] * 20
    with pytest.raises(InputError, match="kill_at: has 30 different times"):
        flight_processes(line_of(30, lambda i: {"trouble": {"kill_at": i + 1}}))


def test_an_attached_drone_is_never_killed_by_a_script():
    pytest.importorskip("rclpy", reason="needs ROS 2 or the `ros` extra")
    body = pair({"agents.uav.vehicle": "mavros", "agents.uav.trouble": {"kill_at": 1}})
    (process,) = flight_processes(scenario_of(body), agent="uav")
    assert "--kill-at" not in process.arguments


def test_drones_on_one_link_are_flown_by_the_one_process_that_can_open_it():
    pytest.importorskip("rclpy", reason="needs ROS 2 or the `ros` extra")
    pytest.importorskip("pymavlink", reason="needs the mavlink extra")

    def vehicle(i):
        url = f"udpin:127.0.0.1:{14540 + i % 2}"
        return {"vehicle": {"type": "mavlink", "url": url, "system": i + 1}}

    groups = [process.agents for process in flight_processes(line_of(3, vehicle), monitor=False)]
    assert groups == [("d0", "d2"), ("d1",)]
