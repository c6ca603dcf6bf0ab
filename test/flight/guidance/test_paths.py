import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sheaf_coordination.flight.guidance.paths import Circle, Waypoints


def travel(path, velocity, seconds, dt=0.05):
    position = (0.0, 0.0, 5.0)
    for _ in range(round(seconds / dt)):
        position, velocity = path.advance(position, velocity, dt)
        yield position, velocity


@given(st.sampled_from([-20.0, 3.0, 20.0]), st.floats(0.01, 2.0))
def test_a_circle_keeps_its_radius_and_speed_at_any_step(radius, dt):
    for position, velocity in travel(Circle(radius), (2.0, 0.0, 0.0), 4, dt):
        assert math.dist(position, (0, radius, 5)) == pytest.approx(abs(radius))
        assert math.hypot(*velocity) == pytest.approx(2.0)


def test_waypoints_are_visited_smoothly_and_the_last_is_kept():
    path = list(travel(Waypoints([20, 0, 5, 20, 20, 8], speed=2), (0.0, 0.0, 0.0), 45))
    assert min(math.dist(position, (20, 0, 5)) for position, _ in path) < 1.5
    assert path[-1][0] == pytest.approx((20, 20, 8), abs=0.01)
    assert max(math.hypot(*velocity) for _, velocity in path) == pytest.approx(2.0)
    assert max(math.dist(a[1], b[1]) for a, b in zip(path, path[1:], strict=False)) < 0.026


def test_looping_waypoints_come_round_again():
    path = travel(Waypoints([10, 0, 5, 0, 0, 5], loop=True), (0.0, 0.0, 0.0), 60)
    east = [position[0] > 5 for position, _ in path]
    assert sum(a != b for a, b in zip(east, east[1:], strict=False)) >= 4
