"""Obstacles' geometry, the map that files them, and ways round them."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sheaf_coordination.flight.model.motion import along
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.flight.obstacles.map import ObstacleMap
from sheaf_coordination.flight.obstacles.planner import Planner

PLACES = st.floats(-20, 20)
SIZES = st.floats(0, 6)
POINTS = st.tuples(PLACES, PLACES, st.floats(-3, 12))
OBSTACLES = st.tuples(
    PLACES, PLACES, SIZES, SIZES, SIZES, st.just(0.0), st.floats(1, 9), st.floats(-3, 3)
).map(lambda numbers: Obstacle(*numbers))


def planner_of(obstacles, allowed=lambda point: True):
    known = ObstacleMap(obstacles)
    return Planner(lambda a, b: known.near(a, b, 1.0), 0.5, allowed)


def length_and_clearance(start, way, obstacles):
    legs = list(itertools.pairwise([start, *way]))
    points = [tuple(point) for a, b in legs for point in np.linspace(a, b, 60)]
    least = min(obstacle.gap(point)[0] for obstacle in obstacles for point in points)
    return sum(math.dist(*leg) for leg in legs), least


def test_distances_of_known_points():
    box, tree = Obstacle.box([0, 0, 0, 2, 4, 6]), Obstacle.cylinder(1, 1, 0.5, top=3)
    assert box.gap((5, 8, 3)) == (5, pytest.approx((-0.6, -0.8, 0)))
    assert box.gap((1.5, 2, 3)) == (-0.5, (-1, 0, 0))
    assert tree.gap((4.5, 1, 7)) == (5, pytest.approx((-0.6, 0, -0.8)))
    assert tree.gap((1, 1, 4)) == (1, (0, 0, -1))


@given(OBSTACLES, POINTS)
def test_the_direction_leads_to_the_surface(obstacle, point):
    distance, normal = obstacle.gap(point)
    assert math.hypot(*normal) == pytest.approx(1)
    assert obstacle.gap(along(point, normal, distance))[0] == pytest.approx(0, abs=1e-6)


@given(st.lists(OBSTACLES, max_size=8), POINTS, st.floats(0, 400))
def test_the_map_misses_nothing_within_reach(obstacles, point, reach):
    gaps = [gap for obstacle in obstacles if (gap := obstacle.gap(point)[0]) <= reach]
    assert ObstacleMap(obstacles).clearance(point, reach) == min(gaps, default=math.inf)


def test_far_obstacles_are_not_looked_at_and_a_vast_one_always_is():
    far = [Obstacle.cylinder(100 + x, y, 0.3) for x in range(30) for y in range(30)]
    ground = Obstacle.box([-1e6, -1e6, -1, 1e6, 1e6, 0])
    assert ObstacleMap([*far, ground]).near((0, 0, 5), (9, 0, 5), 5) == [ground]


def test_a_reported_obstacle_moves_expires_and_is_removed():
    known, origin = ObstacleMap(), (0, 0, 0)
    for step in range(11):
        known.report("cart", Obstacle.cylinder(step / 10, 0, 0.5), step / 10, lasts=3)
    assert known.near(origin, origin, 9, 1.5)[0].x == pytest.approx(1.5, abs=0.01)
    assert known.near(origin, origin, 9, 4.1) == []
    known.report("cart", Obstacle.cylinder(0, 0, 0.5), 5)
    known.report("junk", Obstacle.cylinder(math.nan, 0, 0.5), 5)
    known.report("cart", None, 6)
    assert not known


@given(st.lists(OBSTACLES, min_size=1, max_size=6))
def test_a_way_keeps_its_margin(obstacles):
    start, goal = (-40.0, 1.0, 0.5), (40.0, -2.0, 0.5)
    way = planner_of(obstacles).way(start, goal)
    assert way[-1] == goal
    assert length_and_clearance(start, way, obstacles)[1] > 0.499


def test_it_takes_the_shorter_side_unless_that_is_not_allowed():
    wall, start, goal = [Obstacle.box([0, -3, 0, 1, 10, 9])], (-5, 0, 5), (6, 0, 5)
    assert length_and_clearance(start, planner_of(wall).way(start, goal), wall)[0] < 13.5
    fenced = planner_of(wall, lambda point: point[1] > -2).way(start, goal)
    assert max(y for _, y, _ in fenced) == pytest.approx(10.5)


def test_a_long_hedge_is_gone_round_and_a_closed_ring_is_not():
    hedge = [Obstacle.cylinder(0, y, 0.4) for y in np.arange(-20, 20.1, 1.0).tolist()]
    start, goal = (-5, 0.2, 5), (5, 0, 5)
    assert length_and_clearance(start, planner_of(hedge).way(start, goal), hedge)[1] > 0.499
    turns = np.linspace(0, math.tau, 18, endpoint=False).tolist()
    ring = [Obstacle.cylinder(5 + 3 * math.cos(a), 3 * math.sin(a), 0.4, 7) for a in turns]
    assert planner_of(ring).way(start, goal) is None
    assert planner_of(ring).way_over(start, goal)[0] == pytest.approx((-5, 0.2, 7.51))
