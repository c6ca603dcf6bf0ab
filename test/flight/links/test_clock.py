import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sheaf_coordination.flight.links.clock import ClockOffset, SteadyClock


def test_steady_clock_leaves_out_jumps_both_ways():
    clock = SteadyClock(2.0)
    readings = [clock.read(raw) for raw in (100.0, 100.5, 40.0, 40.5, 900.0, 901.0)]
    assert readings == [0.0, 0.5, 0.5, 1.0, 1.0, 2.0]
    assert clock.jumps == 2


def exchange(estimate, offset, start, seconds, rng):
    for now in np.arange(start, start + seconds, 0.05):
        there, back = rng.uniform(0.1, 0.3, 2)
        estimate.add(now, there + offset, back - offset)


@given(st.floats(-1e4, 1e4), st.integers(0, 1000))
def test_offset_is_found_through_jitter(offset, seed):
    estimate = ClockOffset()
    exchange(estimate, offset, 0, 8, np.random.default_rng(seed))
    assert estimate.value == pytest.approx(offset, abs=0.008)


@pytest.mark.parametrize("jump", [-60.0, 1.0])
def test_offset_follows_a_jump_at_once(jump):
    estimate, rng = ClockOffset(), np.random.default_rng(0)
    exchange(estimate, 5.0, 0, 8, rng)
    exchange(estimate, 5.0 + jump, 8, 1, rng)
    assert estimate.value == pytest.approx(5.0 + jump, abs=0.03)


def test_offset_is_unknown_without_an_echo():
    estimate = ClockOffset()
    estimate.add(0.0, 3.0, None)
    assert estimate.value is None


def test_a_jump_of_simulated_time_is_a_stall_only_if_real_time_passed_too():
    wall = [0.0]
    clock = SteadyClock(3.0, lambda: wall[0])
    for wall[0], raw in ((0.0, 0.0), (0.1, 3600.0), (10.0, 3610.0), (20.0, 3610.1)):
        clock.read(raw)
    assert (clock.jumps, clock.stalls) == (2, 1)
