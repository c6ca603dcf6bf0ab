import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.guidance.paths import PATHS, Circle, FigureEight, Timed, Waypoints
from sheaf_coordination.flight.guidance.paths.pace import Pace, Stretch

DT = 0.1
START = (0.0, 0.0, 5.0)
REST = (0.0, 0.0, 0.0)
SQUARE = [[20, 0, 5], [20, 20, 5], [0, 20, 5], [0, 0, 5]]


def travel(path, velocity, seconds, dt=DT, position=START):
    """Positions and velocities, the first included."""
    states = [(position, velocity)]
    for _ in range(round(seconds / dt)):
        states.append(path.advance(*states[-1], dt))
    return np.array(states).transpose(1, 0, 2)


def limited(path, arm=0.0, max_speed=6.0):
    path.limit(max_speed, 4.0, arm)
    return path


def peak(positions, order):
    return np.linalg.norm(np.diff(positions, order, axis=0), axis=1).max() / DT**order


def outermost(positions, velocities, arm):
    """The greatest speed, acceleration and jerk of drones all round a shape that turns."""
    moving = np.hypot(*velocities.T[:2]) > 0
    headings = np.arctan2(velocities[moving, 1], velocities[moving, 0])
    drones = [
        positions[moving] + arm * np.c_[np.cos(headings + k), np.sin(headings + k), 0 * headings]
        for k in np.arange(8) * math.tau / 8
    ]
    return [max(peak(drone, order) for drone in drones) for order in (1, 2, 3)]


def passes_in_turn(positions, points, tolerance):
    for point in points:
        near = np.flatnonzero(np.linalg.norm(positions - point, axis=1) <= tolerance)
        if not len(near):
            return False
        positions = positions[near[0] :]
    return True


@given(st.sampled_from([-20.0, 3.0, 20.0]), st.floats(0.01, 2.0))
def test_a_circle_keeps_its_radius_and_speed_at_any_step(radius, dt):
    positions, velocities = travel(limited(Circle(radius)), (2.0, 0.0, 0.0), 4, dt)
    assert np.linalg.norm(positions - (0, radius, 5), axis=1) == pytest.approx(abs(radius))
    assert np.linalg.norm(velocities, axis=1) == pytest.approx(2.0)


def test_a_circle_slows_for_its_outermost_drone_and_keeps_its_radius():
    positions, velocities = travel(limited(Circle(5), 6.0, 3.0), (2.0, 0.0, 0.0), 20)
    assert np.linalg.norm(positions - (0, 5, 5), axis=1) == pytest.approx(5)
    assert outermost(positions[100:], velocities[100:], 6.0)[0] == pytest.approx(2.4, abs=0.01)
    assert peak(positions, 3) < 1.5


@pytest.mark.parametrize("tolerance", [0.2, 1.0, 3.0])
def test_a_patrol_passes_each_corner_at_full_speed_between_and_stops_at_the_last(tolerance):
    points = [[40, 0, 5], [40, 20, 5], [0, 45, 5]]
    path = limited(Waypoints(points, speed=5, tolerance=tolerance), max_speed=5.0)
    positions, velocities = travel(path, REST, 60)
    assert passes_in_turn(positions, points, tolerance)
    assert not passes_in_turn(positions, points, tolerance / 2)
    assert (tuple(positions[-1]), tuple(velocities[-1])) == ((0, 45, 5), REST)
    assert peak(positions, 1) == pytest.approx(5.0)


def test_the_smoothed_pace_is_within_a_cap_from_its_very_start_to_its_end():
    def east(distance):
        return (distance, 0.0, 0.0), (1.0, 0.0, 0.0)

    parts = [(0, 30, math.inf), (30, 4, 1.0), (34, 30, math.inf), (64, 0, 0.0)]
    pace = Pace((Stretch(east, *part, 1.0, 0.0) for part in parts), 4.0, 0.0, 1.0)
    flown = [pace.advance(DT) for _ in range(400)]
    assert max(v[0] for p, v in flown if 30 <= p[0] <= 34) == pytest.approx(1.0)


def test_waypoints_are_gentle_until_they_are_told_the_limits():
    assert peak(travel(Waypoints(SQUARE, speed=2), REST, 60)[0], 2) < 0.6


@pytest.mark.parametrize("seed", range(24))
def test_any_route_from_any_start_is_smooth_and_within_the_limits(seed):
    rng = np.random.default_rng(seed)
    arm, size = [0.0, 4.0][seed % 2], [3.0, 10.0, 30.0][seed % 3]
    points = rng.uniform(-size, size, (4, 3)) * (1, 1, 0.1 if arm else 1)
    velocity = tuple(rng.uniform(-2.5, 2.5, 3) * (1, 1, 0.1))
    path = limited(Waypoints(points, speed=4, tolerance=0.5), arm)
    positions, velocities = travel(path, velocity, 200)
    assert passes_in_turn(positions, points, 0.5)
    assert tuple(positions[-1]) == tuple(points[-1])
    mean = (velocities[1:] + velocities[:-1]) / 2
    assert np.diff(positions, axis=0) / DT == pytest.approx(mean, abs=0.005)
    speed, acceleration, jerk = outermost(positions, velocities, arm)
    assert (speed < 4.81, acceleration < 2.05, jerk < 3.0) == (True, True, True)


def test_a_turning_shape_goes_round_a_reversal_and_another_stops_and_returns():
    points = [[30, 0, 5], [0, 0, 5]]
    straight, _ = travel(limited(Waypoints(points, speed=2, loop=True)), REST, 100)
    assert not straight[:, 1].any()
    wide, velocities = travel(limited(Waypoints(points, speed=2, loop=True), 5.0), REST, 145)
    assert passes_in_turn(straight, points * 2, 1.0) and passes_in_turn(wide, points * 2, 1.0)
    assert outermost(wide, velocities, 5.0)[1] < 2.0
    assert np.linalg.norm(velocities[30:], axis=1).min() > 0.25


def test_a_turning_shape_sets_off_the_way_it_faces():
    positions, velocities = travel(limited(Waypoints([-20, 0, 5]), 4.0), (1e-9, 0.0, 0.0), 60)
    assert velocities[10, 0] > 0 and tuple(positions[-1]) == (-20, 0, 5)
    assert outermost(positions, velocities, 4.0)[1] < 2.0


def test_a_dense_noisy_track_is_flown_at_speed():
    angles = np.linspace(0, math.pi, 400)
    points = np.c_[40 * np.sin(angles), 40 - 40 * np.cos(angles), 5 + 0 * angles]
    points += np.random.default_rng(0).normal(0, 0.05, points.shape)
    positions, _ = travel(limited(Waypoints(points, speed=3), 3.0), REST, 56)
    assert passes_in_turn(positions, points, 1.0)


@pytest.mark.parametrize("arm", [0.0, 6.0])
def test_a_track_that_doubles_back_on_itself_is_flown_so(arm):
    points = [[5, 0, 5], [17, 0, 5], [20, 0, 5], [10, 0, 5], [30, 0, 5]]
    positions, _ = travel(limited(Waypoints(points, speed=3), arm), REST, 90)
    assert passes_in_turn(positions, points, 1.0)


@pytest.mark.parametrize("points", [[0, 0, 5], [0, 0, 5] * 3, [0, 0, 5.0001], [0.3, 0, 5]])
@pytest.mark.parametrize("velocity", [REST, (2.0, 0.0, 0.0), (0.0, 0.0, 1.0)])
@pytest.mark.parametrize("arm", [0.0, 3.0])
def test_a_route_that_goes_nowhere_ends_there(points, velocity, arm):
    positions, _ = travel(limited(Waypoints(points, loop=True), arm), velocity, 50)
    assert positions[-1] == pytest.approx(points[:3], abs=1e-9)
    assert peak(positions, 2) < 2.0


def test_the_course_does_not_depend_on_the_step():
    coarse, fine = (travel(Waypoints(SQUARE, speed=2), REST, 30, dt)[0] for dt in (0.75, 0.03))
    assert coarse == pytest.approx(fine[::25])


def test_a_target_that_is_moved_carries_on_from_there():
    path = limited(Waypoints(SQUARE, speed=2))
    travel(path, REST, 15)
    positions, _ = travel(path, REST, 60, position=(30.0, 10.0, 5.0))
    assert peak(positions, 1) < 2.01 and passes_in_turn(positions, SQUARE[1:], 1.0)
    assert not passes_in_turn(positions, SQUARE[:1], 5.0)


@pytest.mark.parametrize("seconds", [5, 11, 12, 16, 27, 48])
@pytest.mark.parametrize(
    "options",
    [
        {"type": "waypoints", "points": SQUARE, "speed": 2, "loop": True},
        {"type": "figure_eight", "radius": -5, "speed": 2},
    ],
    ids=["waypoints", "figure_eight"],
)
def test_a_fresh_path_takes_up_the_route_from_its_progress(options, seconds):
    options = dict(options)
    name = options.pop("type")
    first, second = (limited(PATHS.build(name, options)) for _ in range(2))
    positions, velocities = travel(first, REST, seconds)
    second.progress = first.progress
    state = {"position": tuple(positions[-1]), "velocity": tuple(velocities[-1])}
    expected, resumed = (
        travel(first, seconds=30, **state)[0],
        travel(second, seconds=20, **state)[0],
    )
    gaps = np.linalg.norm(resumed[:, None] - expected, axis=2).min(axis=1)
    # Taken up at speed just before a corner, a route overshoots it by the room to brake.
    assert gaps.max() < (3.5 if name == "waypoints" else 0.11)


def test_a_figure_of_eight_closes_and_is_nowhere_tighter_than_its_radius():
    lap = 15.10996 * 8 / 2
    positions, velocities = travel(limited(FigureEight(8, 2)), (0.0, 2.0, 0.0), lap, lap / 600)
    assert positions[[300, 600]] == pytest.approx(np.array([START, START]), abs=1e-3)
    curvature = np.diff(np.unwrap(np.arctan2(velocities[:, 1], velocities[:, 0]))) / (lap / 300)
    assert curvature[[150, 450]] == pytest.approx([1 / 8, -1 / 8], rel=1e-3)


def test_a_figure_of_eight_slows_for_its_outermost_drone_and_levels_off():
    positions, velocities = travel(limited(FigureEight(4, 3), 8.0, 4.0), (1.0, 0.0, 0.5), 100)
    speed, acceleration, jerk = outermost(positions, velocities, 8.0)
    assert (3.0 < speed < 3.25, acceleration < 2.0, jerk < 3.0) == (True, True, True)
    assert velocities[1, 2] == pytest.approx(0.5, abs=0.01) and velocities[-1, 2] == 0


def test_a_timed_route_is_the_clamped_spline_through_its_points():
    rng = np.random.default_rng(0)
    times, points = np.r_[0, rng.uniform(0.2, 2, 9).cumsum()], rng.normal(0, 3, (10, 3))
    positions, velocities = travel(Timed(times + 7, points), REST, 20, position=tuple(points[0]))
    spline, clock = CubicSpline(times, points, bc_type="clamped"), np.arange(201) * DT
    assert positions == pytest.approx(spline(clock.clip(max=times[-1])), abs=1e-6)
    assert velocities == pytest.approx(spline(clock.clip(max=times[-1]), 1), abs=1e-6)


@pytest.mark.parametrize("progress", [0.0, 12.0])
def test_a_timed_route_is_joined_gently_from_elsewhere(progress):
    path = Timed([0, 20, 40, 60], SQUARE)
    path.progress = progress
    positions, velocities = travel(path, (0.0, -1.0, 0.0), 130, position=(17.0, 4.0, 5.0))
    mean = (velocities[1:] + velocities[:-1]) / 2
    assert np.diff(positions, axis=0) / DT == pytest.approx(mean, abs=0.002)
    assert peak(positions, 2) < 0.7 and passes_in_turn(positions, SQUARE[2:], 0.1)
    assert passes_in_turn(positions, SQUARE[:1], 0.01) == (not progress)


@pytest.mark.parametrize(
    ("name", "options", "key"),
    [
        ("waypoints", {"points": SQUARE, "tolerance": 0}, "tolerance"),
        ("timed", {"times": [0, 0], "points": SQUARE[:2]}, "times"),
        ("timed", {"times": [0, 1], "points": SQUARE}, "times"),
        ("figure_eight", {"radius": 0}, "radius"),
        ("figure_eight", {"radius": 5, "speed": -1}, "speed"),
    ],
)
def test_bad_keys_are_named(name, options, key):
    with pytest.raises(InputError, match=f"^{key}: "):
        PATHS.build(name, options)
