import math
import time
from importlib.util import find_spec

import numpy as np
import pytest

from sheaf_coordination.flight.model.motion import ZERO, Command

pytestmark = pytest.mark.skipif(not find_spec("crazyflie_interfaces"), reason="needs Crazyswarm2")
if find_spec("crazyflie_interfaces"):
    from support.bench import ORIGIN, PLACE, TURNED, YAW, Rig
    from support.crazyflie_stand_in import CflibCrazyflie, Crazyflie, SimulatedCrazyflie


GO = (0.3, 0.5, -0.2)


def flying(bench, stand_in=None, **keys):
    rig = Rig(bench, stand_in or Crazyflie, "crazyswarm2", **keys)
    bench.until(lambda: not rig.adapter.fault())
    rig.command = Command(GO, engaged=True)
    bench.until(lambda: rig.told(GO) and rig.sees(GO, within=0.08))
    return rig


def test_nothing_disturbs_a_take_off_and_the_first_setpoint_is_where_it_ends(bench):
    rig = Rig(bench, Crazyflie, "crazyswarm2")
    bench.until(lambda: len(rig.seen) > 8)
    rig.drone.position = hover = np.add(PLACE, (0, 0, 1))
    bench.watch(0.5)
    rig.adapter.close()
    assert not rig.drone.setpoints
    rig.command = Command(ZERO, engaged=True)
    bench.until(lambda: rig.drone.setpoints)
    position, yaw = rig.drone.setpoints[0]
    assert position == pytest.approx(hover)
    assert yaw == pytest.approx(YAW)


@pytest.mark.parametrize(
    ("stand_in", "keys"),
    [
        ("cpp", {}),
        ("cpp", {"odometry_topic": "odom"}),
        ("cflib", {"odometry_topic": "odom", "backend": "cflib"}),
    ],
)
def test_it_follows_a_velocity_and_a_hold_hands_it_back(bench, stand_in, keys):
    rig = flying(bench, CflibCrazyflie if stand_in == "cflib" else Crazyflie, **keys)
    assert math.dist(rig.drone.velocity, GO) < 0.15
    rig.command = Command()
    bench.until(rig.drone.hovers_by_itself)
    assert rig.drone.handed_back_at < 0.1  # It was braked first, and so does not coast.
    bench.watch(0.2)
    assert rig.drone.hovers_by_itself()
    assert not rig.drone.broken_rules


def test_shutdown_hands_it_back(bench):
    rig = flying(bench)
    rig.timer.cancel()
    rig.adapter.send(Command())
    bench.until(lambda: rig.told(ZERO))
    rig.adapter.close()
    bench.until(rig.drone.hovers_by_itself)


def test_setpoints_that_a_busy_server_reads_late_do_not_undo_the_hand_back(bench):
    rig = flying(bench)
    for command in [rig.command] * 6 + [Command()]:
        rig.adapter.send(command)
    rig.command = Command()
    time.sleep(0.75)  # The server stalls, and then finds setpoints and requests waiting together.
    rig.adapter.send(rig.command)
    bench.watch(1.0)
    assert rig.drone.hovers_by_itself()


def test_engaging_again_calls_off_the_hand_back(bench):
    rig = flying(bench)
    rig.adapter.send(Command())
    rig.adapter.send(rig.command)
    end = time.monotonic() + 0.5
    bench.until(lambda: not rig.drone.streaming or time.monotonic() > end)
    assert rig.drone.streaming


def test_with_no_commander_to_hand_back_to_the_stream_goes_on(bench):
    rig = flying(bench)
    rig.drone.node.destroy_service(rig.drone.services[0])
    bench.until(lambda: "/uav/go_to" in str(rig.adapter.fault()))
    rig.command, sent = Command(), len(rig.drone.commands)
    bench.until(lambda: len(rig.drone.commands) > sent + 8)
    assert rig.told(ZERO)
    assert rig.drone.streaming


def test_the_simulator_is_read_from_tf_and_never_sent_go_to(bench):
    pytest.importorskip("tf2_msgs.msg", reason="needs tf2_msgs")
    rig = flying(bench, SimulatedCrazyflie, backend="sim")
    assert rig.adapter.odometry_topics == ()
    rig.command = Command()
    bench.until(lambda: rig.told(ZERO))
    bench.watch(0.3)
    rig.drone.commands.clear()
    bench.watch(0.3)
    assert not rig.drone.commands  # They would override /all/land.
    assert math.dist(rig.seen[-1].position, rig.drone.position) < 0.1
    assert not rig.drone.broken_rules


def test_it_takes_off_is_moved_aside_while_holding_and_lands(bench):
    drone = Crazyflie(bench.node(), "uav", ORIGIN, ORIGIN, TURNED, YAW)
    rig = Rig(bench, drone, "crazyswarm2")
    bench.until(lambda: rig.fault() == "on_ground")
    rig.autopilot.take_off(0.5)
    bench.until(lambda: rig.autopilot.activity is None)
    assert drone.armed and drone.position[2] > ORIGIN[2] + 0.35 and not drone.setpoints
    rig.command = Command((0.3, 0.0, 0.0), relocating=True, yaw=1.0)
    bench.until(lambda: drone.position[0] > ORIGIN[0] + 0.2)
    assert drone.setpoints[-1][1] == pytest.approx(1.0)
    rig.autopilot.land()
    bench.until(lambda: rig.autopilot.activity is None)
    assert rig.autopilot.failure is None
    assert drone.hovers_by_itself() and drone.position[2] < ORIGIN[2] + 0.1
