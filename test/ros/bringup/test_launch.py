"""The launch files under the real `ros2 launch`, and TF with the real tf2_msgs."""

import math
import shutil
import signal
from pathlib import Path

import pytest

pytest.importorskip("launch_ros", reason="needs launch_ros, from a ROS 2 installation")
if shutil.which("ros2") is None:
    pytest.skip("needs the ros2 command", allow_module_level=True)

from support.dds import Observer, started
from support.scenarios import case, pair, saved, worst_offset

LAUNCH = Path(__file__).parents[3] / "launch"
UAVS = [f"uav{index}" for index in range(1, 7)]


def launched(name, *arguments):
    return started("ros2", "launch", LAUNCH / f"{name}.launch.py", *arguments)


def ends_cleanly(observer, launch):
    launch.process.wait(15)
    observer.until(lambda: not launch.survivors(), 15)
    return "Traceback" not in launch.stdout() + launch.stderr()


def test_the_formation_flies_publishes_tf_and_ends_on_ctrl_c():
    tf2 = pytest.importorskip("tf2_msgs.msg", reason="needs tf2_msgs")
    with Observer(UAVS) as observer, launched("formation", "rviz:=false", "loss:=0.1") as launch:
        observer.until(lambda: (at := observer.positions()) and worst_offset(at) < 0.05, 90)
        observer.listen(tf2.TFMessage, "/tf")
        transforms = observer.until(lambda: observer.latest.get("/tf")).transforms
        assert {t.child_frame_id for t in transforms} == {*UAVS, "target", "sheaf/centre"}
        assert {t.header.frame_id for t in transforms} == {"map"}
        launch.ctrl_c()
        assert ends_cleanly(observer, launch)
        assert "process has died" not in launch.stdout()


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


def test_a_wrong_scenario_starts_nothing(tmp_path):
    scenario = saved(case(changes={"link.lose": 0.1}), tmp_path / "wrong.yaml")
    with launched("formation", f"scenario:={scenario}") as launch:
        assert launch.process.wait(30) != 0
        assert "did you mean 'loss'" in launch.stdout()
        assert "process started" not in launch.stdout()
