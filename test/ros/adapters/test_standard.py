import math
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sheaf_coordination.flight.model.motion import ZERO, Command
from sheaf_coordination.flight.model.settings import FlightSettings

pytestmark = pytest.mark.skipif(not find_spec("rclpy"), reason="needs ROS 2")
if find_spec("rclpy"):
    from support import stand_ins
    from support.bench import PLACE, YAW, Rig
    from support.stand_ins import ArduPilot, Gazebo, Generic, Mavros

STACKS = ("Generic", "Gazebo", "Mavros", "ArduPilot", "Aerostack2")
GO, STATION_KEEPING = (0.4, 1.0, -0.3), (0.1, 0.0, 0.05)


@pytest.mark.parametrize("stack", STACKS)
def test_a_yawed_drone_is_found_held_and_flown_in_map(bench, stack):
    rig = Rig(bench, getattr(stand_ins, stack), stack.lower())
    assert rig.seen[-1].position == pytest.approx(PLACE)
    assert rig.seen[-1].yaw == pytest.approx(YAW)
    bench.until(lambda: len(rig.drone.commands) > 2)
    assert not np.any(rig.drone.commands)

    rig.command = Command(GO, engaged=True, yaw=1.0, yaw_rate=0.3)
    bench.until(lambda: rig.told(GO) and rig.sees(GO))
    assert rig.drone.yaw_rate == 0.3
    rig.command = Command(STATION_KEEPING, engaged=False)
    bench.until(lambda: rig.told(STATION_KEEPING))
    rig.command = Command()
    bench.until(lambda: rig.told(ZERO))
    bench.until(lambda: math.dist(rig.seen[-1].position, rig.drone.position) < 1e-9)
    assert not rig.drone.broken_rules
    assert rig.adapter.fault() is None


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


def test_a_command_in_heading_axes_is_turned_by_yaw_alone(bench):
    rig = Rig(bench, Generic, "generic", command_frame="heading")
    rig.drone.axes, rig.drone.report = Rotation.from_euler("z", YAW), lambda: None
    rig.command = Command(GO, engaged=True)
    bench.until(lambda: rig.told(GO))


@pytest.mark.parametrize(("late", "delay", "age"), [(0.3, 0, 0.3), (40, 0.2, 0.2), (0, 0.2, 0.2)])
def test_odometry_is_as_old_as_its_stamp_if_that_can_be_true(bench, late, delay, age):
    rig = Rig(bench, Generic, "generic", flight=FlightSettings(odometry_delay=delay))
    rig.drone.late, seen = late, len(rig.seen)
    bench.until(lambda: len(rig.seen) > seen + 8)
    assert age <= min(rig.ages[-5:]) < age + 0.09


def test_only_the_newest_odometry_is_read_at_each_update(bench):
    rig = Rig(bench, Generic, "generic")
    rig.timer.cancel()
    bench.watch(0.1)
    rig.drone.velocity = np.array(GO)
    bench.until(lambda: math.dist(rig.drone.position, PLACE) > 0.6)
    rig.seen.clear()
    rig.adapter.poll()
    (seen,) = rig.seen
    assert math.dist(seen.position, PLACE) > 0.3


def test_the_pose_that_ardupilot_repeats_when_it_has_none_is_not_odometry(bench):
    rig = Rig(bench, ArduPilot, "ardupilot")
    rig.drone.local_position, rig.command = lambda: (1, 2, 3), Command(GO)
    bench.until(lambda: rig.sees(GO))
    bench.watch(0.5)
    rig.seen.clear()
    bench.watch(0.2)
    assert not rig.seen


def test_of_two_agents_on_one_aircraft_neither_may_engage_and_the_newer_is_silent(bench):
    first = Rig(bench, Generic, "generic")
    first.command = Command(STATION_KEEPING)
    bench.watch(0.5)
    second = Rig(bench, first.drone, "generic", name="other", namespace="/uav")
    bench.until(lambda: first.fault() == second.fault() == "same_aircraft")
    assert "it and uav reach one aircraft" in second.adapter.fault().cause
    bench.watch(0.2)
    first.drone.commands.clear()
    bench.until(lambda: len(first.drone.commands) > 5)
    assert np.allclose(first.drone.commands, STATION_KEEPING)


def test_without_a_stacks_own_messages_it_flies_but_cannot_take_off(bench, monkeypatch):
    monkeypatch.setitem(sys.modules, "mavros_msgs.msg", None)
    rig = Rig(bench, Mavros, "mavros")
    assert rig.fault() is None
    assert "needs mavros_msgs" in rig.autopilot.unready().cause
