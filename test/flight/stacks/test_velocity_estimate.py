import math

import numpy as np
import pytest

from sheaf_coordination.flight.stacks.velocity_estimate import VelocityEstimate


@pytest.mark.parametrize("rate", [10, 200])
def test_a_steady_motion_is_recovered(rate):
    differences = VelocityEstimate()
    for tick in range(rate):
        velocity = differences.velocity((2 * tick / rate, -tick / rate, 1), tick / rate)
    assert velocity == pytest.approx((2, -1, 0))


def test_a_jump_is_no_speed_that_could_explain_it():
    differences = VelocityEstimate()
    for tick in range(10):
        position = (0.0 if tick < 5 else 1.0, 0.0, 1.0)
        assert differences.velocity(position, tick / 10) == pytest.approx((0, 0, 0))


@pytest.mark.parametrize("rate", [10, 20, 100])
def test_fifteen_centimetres_of_noise_leave_a_usable_velocity_and_a_jump_is_still_none(rate):
    rng, estimate, errors = np.random.default_rng(1), VelocityEstimate(), []
    for t in np.arange(0, 20, 1 / rate):
        position = rng.normal((2 * t, 3.0 * (t > 10), 5), 0.15)
        velocity = estimate.velocity(tuple(position), t)
        assert t > 1.5 or math.hypot(*velocity) < 3.0
        errors += [math.dist(velocity, (2, 0, 0))] * int(t > 1.5)
    assert np.sqrt(np.mean(np.square(errors))) < 0.3
    assert max(errors) < 1.0


def test_a_clean_pose_shows_an_acceleration_only_one_sample_late():
    estimate = VelocityEstimate()
    for tick in range(25):
        velocity = estimate.velocity((2 * (max(tick - 20, 0) / 10) ** 2, 0, 0), tick / 10)
    assert velocity == pytest.approx((4 * 0.3, 0, 0))


@pytest.mark.parametrize(("x", "stamp", "speed"), [(9, 0.4, 1), (math.nan, 0.5, 1), (9, -5, 0)])
def test_repeated_stamps_nan_and_a_clock_set_back_do_no_harm(x, stamp, speed):
    differences = VelocityEstimate()
    for tick in range(5):
        differences.velocity((tick / 10, 0, 0), tick / 10)
    assert differences.velocity((x, 0, 0), stamp) == pytest.approx((speed, 0, 0))
