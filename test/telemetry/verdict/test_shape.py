"""Out of shape, and no longer closing in."""

import math

import numpy as np
import pytest
from support.scenarios import pair, scenario_of

from sheaf_coordination.telemetry.verdict.shape import Shape, tolerance

PAIR = scenario_of(pair())
NOISE = np.random.default_rng(0).normal(0.0, 0.2, 1000)


def verdict(seconds, scenario=PAIR, **errors):
    shape = Shape(scenario)
    for time in np.arange(0, 10 * seconds + 1) / 10:
        shape.follow(time, scenario, {name: error(time) for name, error in errors.items()})
    return shape.failure()


@pytest.mark.parametrize(
    ("error", "seconds", "fails"),
    [
        pytest.param(lambda t: 1 + t, 8, True, id="falling behind"),
        pytest.param(lambda t: 1 + t, 6, False, id="too early to say"),
        pytest.param(lambda t: 0.6 + 9 * math.exp(-t), 20, True, id="stuck"),
        pytest.param(lambda t: 0.4 + 9 * math.exp(-t), 20, False, id="near enough"),
        pytest.param(lambda t: 30 * math.exp(-t / 200), 40, False, id="slow but sure"),
        pytest.param(lambda t: min(3 * t, 21 - t / 2), 10, False, id="past its peak"),
        pytest.param(lambda t: 2 + NOISE[round(10 * t)], 40, True, id="noisy"),
        pytest.param(lambda t: 0.1 if t < 38 else 3.0, 40, False, id="just disturbed"),
        pytest.param(lambda t: max(t - 35, 0), 40, True, id="falling apart"),
        pytest.param(lambda t: 20 - t / 2 + 2 * math.sin(t), 36, False, id="swinging, but down"),
        *(
            pytest.param(
                lambda t: 8 - (5 - t / 20) * math.cos(t / 3), end, True, id=f"slow swing at {end}"
            )
            for end in range(24, 60, 5)
        ),
        *(
            pytest.param(lambda t: 2 + math.sin(t), end, True, id=f"swinging until {end}")
            for end in range(30, 37)
        ),
    ],
)
def test_only_an_error_that_sets_no_new_low_fails(error, seconds, fails):
    assert bool(verdict(seconds, tie=error)) == fails


def test_the_worst_edge_may_wait_while_others_close_in():
    body = pair({"edges.twin": pair()["edges"]["tie"]})
    assert not verdict(20, scenario_of(body), tie=lambda t: 9.0, twin=lambda t: 8 - t / 5)
    failure = verdict(20, scenario_of(body), tie=lambda t: 9.0, twin=lambda t: 8.0)
    assert failure.cause.endswith("edge tie, between target and uav, is 9.00 m off")


def test_the_compromise_that_conflicting_offsets_leave_is_in_shape():
    other = pair()["edges"]["tie"] | {"potential": {"offset": [7, 0, 0, 0, 0, 0]}}
    scenario = scenario_of(pair({"edges.other": other}))
    assert not verdict(20, scenario, tie=lambda t: 2.0, other=lambda t: 2.0)
    assert verdict(20, scenario, tie=lambda t: 3.0, other=lambda t: 1.0)


@pytest.mark.parametrize(("stated", "metres"), [(0, 0.5), (0.1, 0.25), (0.3, 0.3), (2, 1)])
def test_the_tolerance_suits_the_size_of_the_vehicles(stated, metres):
    assert tolerance(scenario_of(pair({"flight.min_separation": stated}))) == metres


@pytest.mark.parametrize("end", [26, 41, 45, 62])
def test_a_fixed_wing_that_circles_in_and_out_of_its_place_is_not_closing_in(end):
    times = 0, 1, 4, 13, 22, 31, 41, 43, 46, 55, 63
    errors = 3.6, 4.3, 0.6, 10.1, 6.2, 10.1, 4.6, 4.7, 0.7, 14.3, 2.7
    assert verdict(end, tie=lambda time: np.interp(time, times, errors))
