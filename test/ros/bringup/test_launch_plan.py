"""Everything beneath the launch files. None of it needs ROS."""

import pytest
import yaml
from support.scenarios import pair, saved, scenario_of

from sheaf_coordination import InputError
from sheaf_coordination.ros.bringup.launch_plan import launch_plan
from sheaf_coordination.ros.bringup.processes import discovery_environment

SOURCED = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_STATIC_PEERS": "drone"}


def parameters(process):
    (section,) = yaml.safe_load(process.parameter_file.read_text()).values()
    return section["ros__parameters"]


def test_the_default_is_a_process_an_agent_with_vehicles_and_a_monitor(tmp_path):
    names = [process.name for process in launch_plan({}, tmp_path).processes]
    assert names == ["target", *(f"uav{i}" for i in range(1, 7)), "vehicles-all", "sheaf-monitor"]


def test_one_agent_comes_with_its_own_simulated_vehicle_alone(tmp_path):
    agent, vehicles = launch_plan({"agent": "uav3"}, tmp_path).processes
    assert parameters(agent)["name"] == "uav3"
    assert {key.split(".")[1] for key in parameters(vehicles) if "." in key} == {"uav3"}


def test_an_attached_agent_comes_alone(tmp_path):
    pytest.importorskip("rclpy", reason="needs ROS 2 or the `ros` extra")
    scenario = saved(pair({"agents.uav.vehicle": "mavros"}), tmp_path / "pair.yaml")
    plan = launch_plan({"scenario": scenario, "agent": "uav"}, tmp_path)
    assert [process.name for process in plan.processes] == ["uav"]


def test_arguments_reach_the_nodes(tmp_path):
    plan = launch_plan({"delay": "0", "loss": "0.5", "use_sim_time": "True"}, tmp_path)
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
        ("agent", "uav22", "uav2"),
    ],
)
def test_a_wrong_argument_is_refused_with_its_cure(tmp_path, key, value, cure):
    with pytest.raises(InputError, match=cure):
        launch_plan({key: value}, tmp_path)


def test_rviz_is_started_with_the_shipped_file_or_is_one_notice(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    plan = launch_plan({"rviz": "true"}, tmp_path)
    assert plan.rviz is None
    assert ["rviz2" in notice for notice in plan.notices] == [True]
    (tmp_path / "rviz2").touch(mode=0o755)
    with open(launch_plan({"rviz": "true"}, tmp_path).rviz[2]) as file:  # noqa: PTH123
        manager = yaml.safe_load(file)["Visualization Manager"]
    assert manager["Displays"][1]["Topic"]["Value"] == "/sheaf/markers"


def test_a_simulated_flight_leaves_localhost_only_when_asked():
    simulated, attached = scenario_of(pair()), scenario_of(pair({"agents.uav.vehicle": "mavros"}))
    local = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    assert discovery_environment(simulated, SOURCED, network=False) == local
    assert discovery_environment(simulated, SOURCED, network=True) == SOURCED
    assert discovery_environment(attached, SOURCED, network=False) == SOURCED
    humble = discovery_environment(simulated, {"ROS_DISTRO": "humble"}, network=False)
    assert humble["ROS_LOCALHOST_ONLY"] == "1"
