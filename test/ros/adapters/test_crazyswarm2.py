import math
import time

import numpy as np
import pytest

pytest.importorskip("crazyflie_interfaces.msg", reason="needs crazyflie_interfaces, from source")

from support.bench import PLACE, YAW, Rig
from support.crazyflie_stand_in import CflibCrazyflie, Crazyflie, SimulatedCrazyflie

from sheaf_coordination.flight.model.motion import ZERO, Command

GO = (0.3, 0.5, -0.2)


def flying(bench, stand_in=Crazyflie, **keys):
    rig = Rig(bench, stand_in, "crazyswarm2", **keys)
    bench.until(lambda: not rig.adapter.fault())
    rig.command = Command(GO, engaged=True)
    bench.until(lambda: rig.told(GO) and rig.sees(GO, within=0.08))
    return rig


def test_nothing_disturbs_a_take_off_and_the_first_setpoint_is_where_it_ends(bench):
    rig = Rig(bench, Crazyflie, "crazyswarm2")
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
        (Crazyflie, {}),
        (Crazyflie, {"odometry_topic": "odom"}),
        (CflibCrazyflie, {"odometry_topic": "odom", "backend": "cflib"}),
    ],
)
def test_it_follows_a_velocity_and_a_hold_hands_it_back(bench, stand_in, keys):
    rig = flying(bench, stand_in, **keys)
    assert math.dist(rig.drone.velocity, GO) < 0.15
    rig.command = Command()
    bench.until(rig.drone.hovers_by_itself)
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
    time.sleep(0.15)  # The server stalls, and then finds setpoints and requests waiting together.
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
    bench.until(lambda: "/uav/go_to" in rig.adapter.fault())
    rig.command, sent = Command(), len(rig.drone.commands)
    bench.until(lambda: len(rig.drone.commands) > sent + 8)
    assert rig.told(ZERO)
    assert rig.drone.streaming


def test_the_simulator_is_read_from_tf_and_never_sent_go_to(bench):
    pytest.importorskip("tf2_msgs.msg", reason="needs tf2_msgs")
    rig = flying(bench, SimulatedCrazyflie, backend="sim")
    assert rig.adapter.odometry_topics == ()
    rig.command, sent = Command(), len(rig.drone.commands)
    bench.until(lambda: len(rig.drone.commands) > sent + 8)
    assert rig.told(ZERO)
    assert math.dist(rig.seen[-1].position, rig.drone.position) < 0.1
    assert not rig.drone.broken_rules
