import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from support.bench import PLACE, YAW, Rig
from support.stand_ins import Aerostack2, ArduPilot, Gazebo, Generic, Mavros

from sheaf_coordination.flight.model.motion import ZERO, Command

STACKS = {
    "generic": Generic,
    "gazebo": Gazebo,
    "mavros": Mavros,
    "ardupilot": ArduPilot,
    "aerostack2": Aerostack2,
}
GO = (0.4, 1.0, -0.3)


@pytest.mark.parametrize("stack", STACKS)
def test_a_yawed_drone_is_found_held_and_flown_in_map(bench, stack):
    rig = Rig(bench, STACKS[stack], stack)
    assert rig.seen[-1].position == pytest.approx(PLACE)
    assert rig.seen[-1].yaw == pytest.approx(YAW)
    bench.until(lambda: len(rig.drone.commands) > 2)
    assert not np.any(rig.drone.commands)

    rig.command = Command(GO, engaged=True)
    bench.until(lambda: rig.told(GO) and rig.sees(GO))
    rig.command = Command(GO, engaged=False)
    bench.until(lambda: rig.told(ZERO))
    bench.until(lambda: math.dist(rig.seen[-1].position, rig.drone.position) < 1e-9)
    assert not rig.drone.broken_rules
    assert rig.adapter.fault() == ""


def test_ardupilot_drops_commands_in_a_frame_that_the_user_misnames(bench):
    rig = Rig(bench, ArduPilot, "ardupilot", frame_id="odom")
    bench.until(lambda: rig.drone.broken_rules)
    assert not rig.drone.commands


def test_keys_turn_one_profile_into_another(bench):
    keys = {"odometry_topic": "/model/uav/odometry", "command_frame": "body", "stamped": False}
    rig = Rig(bench, Gazebo, "generic", **keys)
    rig.command = Command(GO, engaged=True)
    bench.until(lambda: rig.told(GO))
    assert rig.adapter.odometry_topics == ("/model/uav/odometry",)


@pytest.mark.parametrize("topic", ["/ap/pose/filtered", "/ap/twist/filtered"])
def test_losing_either_of_pose_and_twist_ends_the_odometry(bench, topic):
    rig = Rig(bench, ArduPilot, "ardupilot")
    assert topic in rig.adapter.odometry_topics
    rig.drone.muted.add(topic)
    bench.watch(0.7)
    rig.seen.clear()
    bench.watch(0.2)
    assert not rig.seen
    rig.drone.muted.clear()
    bench.until(lambda: rig.seen)


def test_a_pose_alone_gives_a_velocity(bench):
    rig = Rig(bench, ArduPilot, "generic", pose_topic="/ap/pose/filtered")
    rig.drone.velocity = np.array(GO)
    bench.until(lambda: rig.sees(GO, within=0.05))


def test_nonsense_is_passed_on_and_never_commanded(bench):
    rig = Rig(bench, Gazebo, "gazebo")
    rig.command = Command(GO, engaged=True)
    bench.until(lambda: rig.told(GO))
    rig.drone.local_quaternion = lambda: (0, 0, 0, 0)
    bench.until(lambda: math.isnan(rig.seen[-1].yaw) and rig.told(ZERO))
    rig.drone.local_position = lambda: (math.inf, 0, math.nan)
    bench.until(lambda: not math.isfinite(rig.seen[-1].position[0]))
    assert not rig.drone.broken_rules


def test_a_listener_publishes_nothing(bench):
    rig = Rig(bench, Generic, "generic", commands=False)
    rig.adapter.send(Command(GO, engaged=True))
    assert rig.node.count_publishers("/uav/cmd_vel") == 0
