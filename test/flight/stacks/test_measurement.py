import math

import pytest

from sheaf_coordination.flight.stacks.measurement import Lateness, StampAge, VelocityBias


def bias_of(position):
    """That of an estimator which reports 1 m/s east, sample by sample."""
    bias, values = VelocityBias(), []
    for tick in range(40):
        bias.observe((position(tick / 20), 0.0, 0.0), (1.0, 0.0, 0.0), tick / 20)
        values.append(bias.value[0])
    return values


def test_a_velocity_bias_is_found_within_a_second_and_is_bounded():
    assert bias_of(lambda t: 1.3 * t)[20] == pytest.approx(0.3, abs=0.01)
    assert max(bias_of(lambda t: 3.0 * t)) == pytest.approx(1.0)


@pytest.mark.parametrize("position", [lambda t: t + (t > 1), lambda t: min(t, 1.0)])
def test_neither_a_jump_nor_a_frozen_pose_is_explained_away_as_a_bias(position):
    assert max(map(math.fabs, bias_of(position))) < 1e-9


def test_stamps_that_once_came_from_the_future_are_not_believed_for_a_while():
    ages = StampAge(0.1)
    assert ages.age(99.6, 0.05, 100.0) == pytest.approx(0.4)
    assert ages.age(101.5, 0.05, 101.0) == pytest.approx(0.15)
    assert ages.age(101.6, 0.05, 102.0) == pytest.approx(0.15)
    assert ages.age(109.6, 0.05, 110.0) == pytest.approx(0.4)


def test_a_backlog_is_late_but_a_slow_clock_and_one_that_is_set_are_not():
    link = Lateness()
    assert max(link.of(50 + 0.98 * tick / 20, tick / 20) for tick in range(201)) < 1e-9
    assert link.of(59.85, 11.0) == pytest.approx(0.92)
    assert link.of(60.85, 11.05) < 1e-9
    assert [link.of(7.0, 11.1), link.of(900.0, 11.15)] == [0, 0]
    assert link.of(900.05, 11.7) > 0.4
    assert link.of(910.55, 23.2) == 0
