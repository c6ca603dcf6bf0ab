"""The simulator's process alone, commanded and watched over real DDS."""

import math
import os
from importlib.util import find_spec

import pytest
from support.scenarios import pair, scenario_of

from sheaf_coordination.ros.bringup.processes import flight_processes

pytestmark = pytest.mark.skipif(not find_spec("rclpy"), reason="needs ROS 2")

PLUGIN = """
class Brittle:
    def __init__(self, start):
        pass

    def step(self, velocity, dt):
        raise OverflowError("snapped")
"""


def test_trouble_turning_and_a_broken_plugin_in_a_named_fleet(tmp_path, monkeypatch):
    from geometry_msgs.msg import TwistStamped
    from nav_msgs.msg import Odometry
    from support.dds import Observer, lossy, stamp_of, started

    (tmp_path / "brittle_lab.py").write_text(PLUGIN)
    (info := tmp_path / "brittle_lab-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: brittle_lab\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[sheaf_coordination.vehicles]\nbrittle = brittle_lab:Brittle\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    changes = {
        "fleet": "red",
        "agents.target.pinned": False,
        "agents.target.vehicle": "brittle",
        "agents.uav.trouble": {"odometry_age": 1.0},
    }
    simulator = flight_processes(scenario_of(pair(changes)), monitor=False, seed=1)[-1]
    twist, true_x = TwistStamped(), {}
    twist.twist.linear.x, twist.twist.angular.z = 1.0, 0.3

    with Observer(["red/uav", "red/target"]) as seen, started(*simulator.command()) as run:
        commands = seen.node.create_publisher(TwistStamped, "/red/uav/cmd_vel", 1)
        seen.node.create_timer(0.05, lambda: commands.publish(twist))
        seen.node.create_subscription(
            Odometry,
            "/red/uav/ground_truth",
            lambda m: true_x.update({stamp_of(m): m.pose.pose.position.x}),
            lossy(200),
        )
        seen.until(lambda: true_x and seen.positions())
        seen.until(lambda: seen.latest["/red/uav/odom"].pose.pose.orientation.z > 0.1)
        late = seen.latest["/red/uav/odom"]
        seen.until(lambda: max(true_x) - stamp_of(late) > 0.9)
        then = min(true_x, key=lambda stamp: abs(stamp - stamp_of(late)))
        assert late.pose.pose.position.x == pytest.approx(true_x[then], abs=0.25)
        assert math.isnan(seen.latest["/red/target/odom"].pose.pose.position.x)
        assert (run.stdout() + run.stderr()).count("red/target: the vehicle 'brittle' failed") == 1
        assert not seen.node.count_publishers("/red/target/ground_truth")
