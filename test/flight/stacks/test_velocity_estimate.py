import math

import pytest

from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.flight.model.settings import FlightSettings
from sheaf_coordination.flight.safety.odometry_monitor import OdometryMonitor
from sheaf_coordination.flight.stacks.velocity_estimate import VelocityEstimate


@pytest.mark.parametrize("rate", [10, 200])
def test_a_steady_motion_is_recovered(rate):
    differences = VelocityEstimate()
    for tick in range(rate):
        velocity = differences.velocity((2 * tick / rate, -tick / rate, 1), tick / rate)
    assert velocity == pytest.approx((2, -1, 0))


def test_a_jump_is_no_speed_and_so_is_noticed():
    differences, monitor = VelocityEstimate(), OdometryMonitor(FlightSettings())
    for tick in range(10):
        position = (0.0 if tick < 5 else 1.0, 0.0, 1.0)
        velocity = differences.velocity(position, tick / 10)
        monitor.observe(Odometry(position, velocity), tick / 10)
        monitor.fuse()
        assert velocity == (0, 0, 0)
    assert "jumped" in monitor.fault(0.9).cause


@pytest.mark.parametrize(("x", "stamp", "speed"), [(9, 0.4, 1), (math.nan, 0.5, 1), (9, -5, 0)])
def test_repeated_stamps_nan_and_a_clock_set_back_do_no_harm(x, stamp, speed):
    differences = VelocityEstimate()
    for tick in range(5):
        differences.velocity((tick / 10, 0, 0), tick / 10)
    assert differences.velocity((x, 0, 0), stamp) == pytest.approx((speed, 0, 0))
