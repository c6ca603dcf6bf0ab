import math

import pytest

from sheaf_coordination.flight.carrot import LEASH, Carrot
from sheaf_coordination.flight.motion import ZERO, Command, Odometry

EAST = Command((1.0, 0.0, 0.0), engaged=True)
HERE = Odometry((1.0, 2.0, 3.0), yaw=0.5)


def started():
    carrot = Carrot()
    carrot.observe(HERE, 0.0)
    assert carrot.lead(EAST, 0.0) == Odometry(HERE.position, EAST.velocity, HERE.yaw)
    return carrot


def test_there_is_no_setpoint_without_engaging_and_a_fresh_finite_pose():
    carrot = Carrot()
    carrot.observe(Odometry((math.nan, 0.0, 0.0)), 0.0)
    assert carrot.lead(EAST, 0.0) is None
    carrot.observe(HERE, 0.0)
    assert carrot.lead(Command(), 0.0) is None
    assert carrot.lead(EAST, 5.0) is None


def test_it_moves_at_the_velocity_but_waits_for_a_drone_that_is_held_back():
    carrot = started()
    assert carrot.lead(EAST, 0.1).position == pytest.approx((1.1, 2, 3))
    for tick in range(2, 50):
        carrot.observe(HERE, tick / 10)
        setpoint = carrot.lead(EAST, tick / 10)
    assert setpoint.position == pytest.approx((1 + LEASH, 2, 3))


def test_a_hold_does_not_drift_with_the_drone_nor_fly_back_across_a_jump():
    carrot = started()
    carrot.observe(Odometry((1.1, 2.0, 2.9)), 0.1)
    assert carrot.lead(Command(), 0.1) == Odometry(HERE.position, ZERO, HERE.yaw)
    carrot.observe(Odometry((6.0, 2.0, 3.0)), 0.2)
    assert carrot.lead(Command(), 0.2).position == (6, 2, 3)


def test_it_stops_when_the_pose_is_lost():
    assert started().lead(EAST, 2.0) == Odometry(HERE.position, ZERO, HERE.yaw)


def test_after_a_drop_it_starts_again_from_the_drone():
    carrot = started()
    carrot.drop()
    carrot.observe(Odometry((1.2, 2.0, 3.0), yaw=-1.0), 9.0)
    assert carrot.lead(EAST, 9.0) == Odometry((1.2, 2.0, 3.0), EAST.velocity, -1.0)
