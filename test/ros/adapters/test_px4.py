import math
from importlib.util import find_spec

import pytest

from sheaf_coordination.flight.model.motion import ZERO, Command
from sheaf_coordination.flight.model.settings import Choice
from sheaf_coordination.ros.adapters.base import adapter_ports

pytestmark = pytest.mark.skipif(not find_spec("px4_msgs"), reason="needs px4_msgs, from source")
if find_spec("px4_msgs"):
    from px4_msgs.msg import VehicleOdometry
    from support.bench import PLACE, YAW, Rig
    from support.px4_stand_in import Px4


GO = (0.4, 1.0, -0.3)


def in_offboard(bench):
    rig = Rig(bench, Px4, "px4")
    bench.until(rig.drone.has_stream)
    assert rig.drone.switch("OFFBOARD")
    bench.until(lambda: rig.told(ZERO))
    return rig


@pytest.mark.parametrize("frame", ["NED", "BODY_FRD"])
def test_a_yawed_drone_is_found_and_flown_in_map(bench, frame):
    rig = in_offboard(bench)
    rig.drone.velocity_frame = getattr(VehicleOdometry, f"VELOCITY_FRAME_{frame}")
    assert rig.seen[-1].position == pytest.approx(PLACE, abs=1e-5)
    assert rig.seen[-1].yaw == pytest.approx(YAW, abs=1e-5)
    rig.command = Command(GO, engaged=True)
    bench.until(lambda: rig.told(GO) and rig.sees(GO))
    assert not rig.drone.broken_rules


def test_setpoints_never_fight_the_pilot(bench):
    rig = in_offboard(bench)
    assert rig.fault() is None
    rig.command = Command(GO, engaged=True)
    rig.drone.switch("POSCTL")
    bench.watch(1.2)
    assert "PX4 is not in Offboard mode" in rig.adapter.fault().cause
    assert rig.drone.has_stream()
    assert not rig.drone.broken_rules


def test_an_unknown_mode_stops_the_drone_and_then_the_heartbeat(bench):
    rig = in_offboard(bench)
    rig.command = Command(GO, engaged=True)
    bench.until(lambda: rig.told(GO))
    rig.drone.muted.add(rig.drone.mode_topic)
    bench.until(lambda: rig.drone.timed_out)
    assert rig.told(ZERO)
    assert "does not report its mode" in rig.adapter.fault().cause


def test_resets_and_unknown_frames_reach_the_agent(bench):
    rig = Rig(bench, Px4, "px4", commands=False)
    rig.drone.resets = 3
    bench.until(lambda: rig.seen[-1].resets == 3)
    rig.drone.velocity_frame = VehicleOdometry.VELOCITY_FRAME_UNKNOWN
    bench.until(lambda: math.isnan(rig.seen[-1].velocity[0]))
    rig.drone.pose_frame = VehicleOdometry.POSE_FRAME_UNKNOWN
    bench.until(lambda: math.isnan(rig.seen[-1].position[0]))
    assert rig.fault() is None


def test_a_message_version_renames_its_topic_unless_the_user_named_it(monkeypatch):
    monkeypatch.setattr(type(VehicleOdometry), "MESSAGE_VERSION", property(lambda _: 2), False)
    for keys, topic in (
        ({"namespace": "/px4_1"}, "/px4_1/fmu/out/vehicle_odometry_v2"),
        ({"odometry_topic": "/mine"}, "/mine"),
    ):
        ports = adapter_ports("uav", Choice("px4", keys), commands=False)
        assert ports["odometry_topic"].topic == topic
