import math

import pytest

from sheaf_coordination.flight.model.motion import ZERO, Command, Odometry, Setpoint
from sheaf_coordination.flight.stacks.position_setpoint import LEASH, PositionSetpoint

EAST = Command((1.0, 0.0, 0.0), engaged=True)
HERE = Odometry((1.0, 2.0, 3.0), yaw=0.5)


def lead(tracker, command, now):
    led = tracker.lead(command, command.engaged, now)
    return led and Odometry(led.setpoint.position, led.setpoint.velocity, led.yaw)


def started():
    tracker = PositionSetpoint()
    tracker.observe(HERE, 0.0)
    assert lead(tracker, EAST, 0.0) == Odometry(HERE.position, EAST.velocity, HERE.yaw)
    return tracker


def test_there_is_no_setpoint_without_engaging_and_a_fresh_finite_pose():
    tracker = PositionSetpoint()
    tracker.observe(Odometry((math.nan, 0.0, 0.0)), 0.0)
    assert lead(tracker, EAST, 0.0) is None
    tracker.observe(HERE, 0.0)
    assert lead(tracker, Command(), 0.0) is None
    assert lead(tracker, EAST, 5.0) is None


def test_it_moves_at_the_velocity_but_waits_for_a_drone_that_is_held_back():
    tracker = started()
    assert lead(tracker, EAST, 0.1).position == pytest.approx((1.1, 2, 3))
    for tick in range(2, 50):
        tracker.observe(HERE, tick / 10)
        setpoint = lead(tracker, EAST, tick / 10)
    assert setpoint.position == pytest.approx((1 + LEASH, 2, 3))


def test_a_hold_does_not_drift_with_the_drone_nor_fly_back_across_a_jump():
    tracker = started()
    tracker.observe(Odometry((1.1, 2.0, 2.9)), 0.1)
    assert lead(tracker, Command(), 0.1) == Odometry(HERE.position, ZERO, HERE.yaw)
    tracker.observe(Odometry((6.0, 2.0, 3.0)), 0.2)
    assert lead(tracker, Command(), 0.2).position == (6, 2, 3)


def test_it_stops_when_the_pose_is_lost():
    assert lead(started(), EAST, 2.0) == Odometry(HERE.position, ZERO, HERE.yaw)


def test_after_a_drop_it_starts_again_from_the_drone():
    tracker = started()
    tracker.drop()
    tracker.observe(Odometry((1.2, 2.0, 3.0), yaw=-1.0), 9.0)
    assert lead(tracker, EAST, 9.0) == Odometry((1.2, 2.0, 3.0), EAST.velocity, -1.0)


def test_it_never_leaps_to_a_commands_own_setpoint_and_gives_acceleration_and_yaw():
    near = Setpoint((1.35, 2.0, 3.0))
    led = started().lead(Command((0.9, 0.0, 0.0), True, yaw=1.0, setpoint=near), True, 0.1)
    assert led.setpoint.position == pytest.approx((1.09, 2, 3))
    assert led.setpoint.acceleration == pytest.approx((-1, 0, 0))
    assert led.yaw == 1.0
