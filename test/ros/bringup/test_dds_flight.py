"""`sheaf fly` with real processes over real DDS, watched from outside."""

import json
import math
import os
import re
import signal
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2 or the `ros` extra")

import psutil
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Float64, Float64MultiArray
from support.dds import SHEAF, Observer, sheaf, started
from support.scenarios import CASES, case, pair, saved, scenario_of, worst_offset
from visualization_msgs.msg import MarkerArray

from sheaf_coordination.children import python_command
from sheaf_coordination.ros.bringup.flight import real_snapshots
from sheaf_coordination.ros.bringup.processes import flight_processes
from sheaf_coordination.ros.transport.discovery import rehearsals

UAVS = [f"uav{index}" for index in range(1, 7)]
# Every Python on this path loads it. It breaks one agent as a fault of ours would.
BREAKING = """
import os, sys
if "--agents" in sys.orig_argv:
    from sheaf_coordination.flight.agent import FlyingAgent

    def update(self, *arguments, real=FlyingAgent.update):
        if self.config.name in ("d0", "d5") and os.path.exists({signal!r}):
            raise ZeroDivisionError
        return real(self, *arguments)

    FlyingAgent.update = update
"""


def errors_between(observer, start, end):
    """The worst offset at each moment between two times of flight, by the target's travel."""
    errors = []

    def flown():
        if places := observer.positions():
            seconds = (places["target"][0] - 4) / 2
            if seconds >= start:
                errors.append(worst_offset(places))
            return seconds >= end
        return False

    observer.until(flown, end + 60)
    return errors


def test_six_processes_fly_the_moving_formation_within_5_cm_by_30_s(tmp_path):
    command = [*SHEAF, "fly", CASES / "moving_uav.yaml", "--duration", "inf"]
    with Observer(["target", *UAVS]) as observer, started(*command, cwd=tmp_path) as flight:
        errors = sorted(errors_between(observer, 25, 30))
        assert errors[len(errors) * 9 // 10] < 0.05
        assert observer.speed("uav6") == pytest.approx(2, abs=0.2)

        agents = [flight.agent(name) for name in UAVS]
        assert len({agent.pid for agent in agents}) == 6
        for agent in agents:
            loaded = " ".join(mapped.path for mapped in agent.memory_maps())
            assert "rclpy" in loaded
            assert not [heavy for heavy in ("/scipy/", "matplotlib", "llvmlite") if heavy in loaded]

        heard = {
            topic
            for topic, _ in observer.node.get_subscriber_names_and_types_by_node("agent", "/uav2")
        }
        assert {topic for topic in heard if "/sheaf/e" in topic} == {
            "/uav1/sheaf/e12",
            "/uav3/sheaf/e23",
        }
        assert 0.1 <= observer.value("uav2/e12", "age") < 1.0
        assert observer.value("uav2/e12", "residual") < 0.05
        assert observer.value("uav2/e12", "dropped_old") > 0

        observer.listen(MarkerArray, "/sheaf/markers")
        observer.listen(Float64, "/sheaf/energy")
        markers = observer.until(lambda: observer.latest.get("/sheaf/markers")).markers
        assert {m.ns for m in markers} >= {
            "drones",
            "headings",
            "names",
            "trails",
            "target",
            "edges",
        }
        assert {m.text for m in markers if m.ns == "names"} == {"target", *UAVS}
        assert 0 < observer.until(lambda: observer.latest.get("/sheaf/energy")).data < 0.1

        flight.ctrl_c()
        assert flight.process.wait(15) == 0
        assert not flight.survivors()
        assert "Traceback" not in flight.stderr()
        assert len(list(tmp_path.glob("flights/*/flight.png"))) == 1


def test_example_2_forms_and_its_leaders_agree():
    topics = ["/uav1/sheaf/e14", "/uav4/sheaf/e14"]
    with Observer(UAVS) as observer, started(*SHEAF, "fly", "paper_uav", "--json") as flight:
        for topic in topics:
            observer.listen(Float64MultiArray, topic)
        observer.until(lambda: (places := observer.positions()) and worst_offset(places) < 0.01, 60)
        first, second = (observer.latest[topic] for topic in topics)
        assert [(d.label, d.size) for d in first.layout.dim] == [
            ("value", 3),
            ("rate", 3),
            ("link", 12),
        ]
        assert list(first.data[:3]) == pytest.approx(list(second.data[:3]), abs=1e-3)
        assert first.data[0] + first.data[1] == pytest.approx(1.0)

        flight.children()
        flight.process.send_signal(signal.SIGTERM)
        assert flight.process.wait(15) == 0
        assert not flight.survivors()
        result = json.loads(flight.stdout())
        assert result["formation_error"] < 0.05
        assert result["min_separation"] > 1
        assert worst_offset(result["positions"]) < 0.05


def test_the_others_fly_on_after_a_death_until_nothing_is_left(tmp_path):
    scenario = saved(pair({"agents.target.trouble": {"kill_at": 1}}), tmp_path / "pair.yaml")
    command = (*SHEAF, "fly", scenario, "--json", "--duration", "inf")
    with Observer(["uav"]) as observer, started(*command) as flight:
        observer.until(lambda: "target was killed" in flight.stderr(), what=flight.stderr)
        observer.status.clear()
        observer.until(lambda: "uav" in observer.status and observer.positions())
        assert flight.process.poll() is None
        flight.agent("uav").kill()
        assert flight.process.wait(30) == 1
        assert "uav died" in flight.stderr()
        assert not flight.survivors()


def test_killing_fly_leaves_nothing_and_the_current_folder_shadows_nothing(tmp_path, monkeypatch):
    scenario = saved(pair(), tmp_path / "pair.yaml")
    for name in ("secrets", "argparse"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a file of the user was run')")
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    command = (*python_command("sheaf_coordination.__main__"), "fly", scenario, "--json")
    with Observer(["uav"]) as observer, started(*command, cwd=tmp_path) as flight:
        observer.until(lambda: observer.says("uav", "engaged"), what=flight.stderr)
        assert len(flight.children()) == 3
        assert rehearsals() == {""}
        flight.process.kill()
        observer.until(lambda: not flight.survivors(), 15)
    assert not list(temporary.iterdir())
    assert not rehearsals()


def test_rviz_goal_moves_the_target_and_a_simulated_flight_stays_local(tmp_path, monkeypatch):
    scenario = saved(pair(), tmp_path / "pair.yaml")
    with Observer(["target", "uav"]) as observer:
        # A peer on this machine, so that nothing leaves it even if the guard were broken.
        monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.1")
        with started(*SHEAF, "fly", scenario, "--json") as flight:
            goal = PoseStamped()
            goal.header.frame_id, goal.pose.position.y = "map", 2.0
            publisher = observer.node.create_publisher(PoseStamped, "/goal_pose", 1)
            observer.until(lambda: observer.positions() and publisher.get_subscription_count())

            def arrived():
                if observer.positions()["target"][1] == 0:
                    publisher.publish(goal)
                return math.dist(observer.positions()["uav"], (-3, 2, 5)) < 0.05

            observer.until(arrived)
            assert "ROS_STATIC_PEERS" not in psutil.Process(flight.agent("uav").pid).environ()


def test_a_large_fleet_shares_processes_but_not_topics_or_faults(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(BREAKING.format(signal=str(tmp_path / "break")))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    names = [f"d{index}" for index in range(14)]
    body = {
        "format": 1,
        "flight": {"update_rate": 10, "broadcast_rate": 10},
        "agents": {
            name: {"stalk": ["position"], "initial": [3 * index, index % 2, 5]}
            for index, name in enumerate(names)
        },
        "edges": {
            f"to_{b}": {
                "between": [b, a],
                "restrict": ["position"],
                "potential": {"offset": [3, 0, 0]},
            }
            for a, b in zip(names, names[1:], strict=False)
        },
    }
    offsets = {(b, a): (3, 0, 0) for a, b in zip(names, names[1:], strict=False)}
    scenario = saved(body, tmp_path / "line.yaml")
    with Observer(names) as observer, started(*SHEAF, "fly", scenario, "--json") as flight:
        observer.until(
            lambda: (at := observer.positions()) and worst_offset(at, offsets) < 0.05, 60
        )
        assert len(flight.children()) <= 4
        (publisher,) = observer.node.get_publishers_info_by_topic("/d9/sheaf/to_d9")
        assert (publisher.node_namespace, publisher.node_name) == ("/d9", "agent")

        (tmp_path / "break").touch()
        said = [f"{name} died (ZeroDivisionError)" for name in ("d0", "d5")]
        observer.until(lambda: all(line in flight.stderr() for line in said), what=flight.stderr)
        observer.status.clear()
        observer.until(lambda: observer.status.keys() >= {*names} - {"d0", "d5"})
        flight.ctrl_c()
        assert flight.process.wait(30) == 1


def test_a_wrong_scenario_is_refused_in_one_line(tmp_path):
    wrong = saved(case(changes={"edges.e12.between": ["uav1", "uav22"]}), tmp_path / "wrong.yaml")
    result = sheaf("fly", wrong, "--json")
    (line,) = result.stderr.splitlines()
    assert result.returncode == 2
    assert all(part in line for part in ("wrong.yaml", "edges.e12.between", "uav2"))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_an_ending_that_a_busy_machine_holds_up_is_still_clean():
    process, _ = flight_processes(scenario_of(pair()), agent="uav")
    with Observer() as observer, started(*process.command()) as agent:
        status = Path(f"/proc/{agent.process.pid}/status")

        def is_ending():
            ignored = re.search(r"SigIgn:\s*(\w+)", status.read_text())[1]
            return int(ignored, 16) >> (signal.SIGTERM - 1) & 1

        observer.until(lambda: "uav" in observer.status)
        agent.ctrl_c()
        observer.until(is_ending)
        agent.process.send_signal(signal.SIGSTOP)
        stopped_at = time.monotonic()
        observer.until(lambda: time.monotonic() - stopped_at > 2.5)
        agent.process.send_signal(signal.SIGCONT)
        assert agent.process.wait(15) == 0


def test_a_fault_in_the_monitor_grounds_no_attached_drone(monkeypatch):
    stop, seen = SimpleNamespace(asked=False, kill_after=lambda: None), []

    def broken(*_):
        raise KeyError("in the monitor")

    def on_death(agents, failure):
        seen.append((agents, failure.cause, len(psutil.Process().children())))

    before = len(psutil.Process().children())
    monkeypatch.setattr("sheaf_coordination.ros.bringup.flight.spin_for", broken)
    scenario = scenario_of(pair({"agents.uav.vehicle": "mavros"}))
    assert not list(real_snapshots(scenario, 1, stop=stop, on_death=on_death))
    assert seen == [((), "the monitor died (KeyError('in the monitor'))", before + 2)]
