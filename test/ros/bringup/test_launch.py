"""The launch files under the real `ros2 launch`, and TF with the real tf2_msgs."""

import math
import shutil
import signal
from importlib.util import find_spec
from pathlib import Path

import pytest
from support.scenarios import case, pair, saved, worst_offset

from sheaf_coordination.ros.transport.discovery import rehearsals

HAS_LAUNCH = find_spec("launch_ros") and shutil.which("ros2")
pytestmark = pytest.mark.skipif(not HAS_LAUNCH, reason="needs `ros2 launch`, from ROS 2")
if HAS_LAUNCH:
    from support.dds import Observer, started

LAUNCH = Path(__file__).parents[3] / "launch"
UAVS = [f"uav{index}" for index in range(1, 7)]
INCLUDING = """
from launch import LaunchDescription
from launch.actions import ExecuteProcess, GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import PushRosNamespace, SetParameter

def generate_launch_description():
    ours = IncludeLaunchDescription(PythonLaunchDescriptionSource({path!r}))
    group = GroupAction([PushRosNamespace("lab"), SetParameter("colour", "red"), ours])
    return LaunchDescription([group, ExecuteProcess(cmd=["sleep", "600"], name="driver")])
"""


def launched(name, *arguments):
    return started("ros2", "launch", LAUNCH / f"{name}.launch.py", *arguments)


def ends_cleanly(observer, launch):
    launch.process.wait(30)
    observer.until(lambda: not launch.survivors(), 15)
    return "Traceback" not in launch.stdout() + launch.stderr()


def test_the_formation_flies_publishes_tf_and_ends_on_ctrl_c():
    tf2 = pytest.importorskip("tf2_msgs.msg", reason="needs tf2_msgs")
    with Observer(UAVS) as observer, launched("formation", "rviz:=false", "loss:=0.1") as launch:
        observer.until(lambda: (at := observer.positions()) and worst_offset(at) < 0.05, 90)
        observer.listen(tf2.TFMessage, "/tf")
        wanted = {("map", name) for name in (*UAVS, "target", "sheaf/centre")}

        def frames():
            transforms = observer.latest.get("/tf", tf2.TFMessage()).transforms
            return {(t.header.frame_id, t.child_frame_id) for t in transforms}

        observer.until(lambda: frames() == wanted, what=frames)
        launch.ctrl_c()
        assert ends_cleanly(observer, launch)
        assert "process has died" not in launch.stdout()
        assert launch.process.returncode == 0


def test_agents_launched_apart_fly_together_and_end_on_sigterm(tmp_path):
    scenario = "scenario:=" + saved(pair(), tmp_path / "a pair.yaml")
    with (
        Observer(["uav"]) as observer,
        launched("agent", scenario, "agent:=uav") as launch,
        launched("agent", scenario, "agent:=target"),
    ):
        observer.until(
            lambda: (at := observer.positions()) and math.dist(at["uav"], (-3, 0, 5)) < 0.05
        )
        assert len(launch.children()) == 2
        launch.process.send_signal(signal.SIGTERM)
        assert ends_cleanly(observer, launch)


def test_included_under_a_namespace_it_flies_and_a_death_ends_nobody_else(tmp_path):
    (own := tmp_path / "own.launch.py").write_text(
        INCLUDING.format(path=str(LAUNCH / "formation.launch.py"))
    )
    scenario = "scenario:=" + saved(pair(), tmp_path / "pair.yaml")
    command = ("ros2", "launch", own, scenario, "rviz:=false")
    with Observer(["uav"]) as observer, started(*command) as launch:
        observer.until(lambda: observer.says("uav", "engaged"), what=launch.stdout)
        assert "/lab does not apply" in launch.stdout()
        launch.agent("target").kill()
        observer.until(lambda: "target died" in launch.stdout() + launch.stderr())
        observer.status.clear()
        observer.until(lambda: "uav" in observer.status)
        launch.agent("uav").kill()
        observer.until(lambda: [left.name() for left in launch.survivors()] == ["sleep"])
        launch.ctrl_c()
        assert ends_cleanly(observer, launch)
        assert launch.process.returncode == 1


def test_a_launch_whose_only_agent_dies_ends_with_a_failure(tmp_path):
    body = pair({"agents.uav.trouble": {"kill_at": 0.5}})
    with launched("agent", "scenario:=" + saved(body, tmp_path / "a.yaml"), "agent:=uav") as launch:
        assert launch.process.wait(60) == 1
        assert "uav was killed" in launch.stdout() + launch.stderr()


def test_a_named_fleet_flies_and_a_killed_launch_leaves_nothing(tmp_path, monkeypatch):
    scenario = "scenario:=" + saved(pair(), tmp_path / "pair.yaml")
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    arguments = (scenario, "fleet:=red", "rviz:=false")
    with Observer(["red/uav"]) as observer, launched("formation", *arguments) as launch:
        observer.until(
            lambda: (at := observer.positions()) and math.dist(at["red/uav"], (-3, 0, 5)) < 0.05
        )
        observer.until(lambda: observer.node.count_publishers("/red/sheaf/markers"))
        observer.until(
            lambda: ("monitor", "/red/sheaf") in observer.node.get_node_names_and_namespaces()
        )
        assert not observer.node.count_publishers("/uav/odom")
        assert rehearsals() == {"red"}
        launch.children()
        launch.process.kill()
        observer.until(lambda: not launch.survivors())
    assert not list(temporary.iterdir())


def test_a_wrong_scenario_starts_nothing(tmp_path):
    scenario = saved(case(changes={"link.lose": 0.1}), tmp_path / "wrong.yaml")
    with launched("formation", f"scenario:={scenario}") as launch:
        assert launch.process.wait(30) != 0
        assert "did you mean 'loss'" in launch.stdout()
        assert "process started" not in launch.stdout()
