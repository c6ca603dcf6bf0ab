"""Holding the shape on any course, by true positions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import courses
from support.courses import error_of, places_of, shipped, stock, worst_error
from support.scenarios import case, edited, pair, scenario_of
from support.virtual import configs_of, fleet_of, flown, positions, speed

from sheaf_coordination.flight.guidance.course import fit_course, read_course
from sheaf_coordination.flight.links.message import part_sizes
from sheaf_coordination.scenario.slices.relay import carried_parts

TARGET = "agents.target."
CIRCLE = {TARGET + "path": {"type": "circle", "radius": 5}}


def arc(time):
    return 5 * math.sin(0.4 * time), 5 - 5 * math.cos(0.4 * time), 0.1 * time, 0.4 * time


COURSE = fit_course([arc(0.4 * (index - 2)) for index in range(15)], 0.0, 0.4, 2.0, 4)


@given(st.floats(0, 4))
def test_a_course_meets_its_samples_and_its_own_derivatives(time):
    point, later = COURSE.at(time), COURSE.at(time + 1e-6)
    assert (*point.position, point.heading) == pytest.approx(arc(time), abs=2e-4)
    assert np.subtract(later.position, point.position) / 1e-6 == pytest.approx(
        point.velocity, abs=1e-4
    )
    assert math.hypot(*point.acceleration) == pytest.approx(0.8, abs=0.01)
    assert point.turn_rate == pytest.approx(0.4)


def test_a_course_that_runs_out_brakes_to_a_stop():
    assert math.dist(COURSE.at(4).position, COURSE.at(99).position) == pytest.approx(1, abs=0.01)
    assert COURSE.at(5.1).velocity == pytest.approx((0, 0, 0))


@given(st.lists(st.sampled_from([0.0, -1.0, 0.5, 3.0, 4.0, 1e9]), max_size=24), st.floats(-9, 9))
def test_junk_is_no_course_or_a_finite_one(numbers, time):
    course = read_course(numbers, 0.0)
    assert course is None or math.isfinite(sum(course.at(time).position))


def test_a_circle_is_held_to_5_cm_and_only_by_the_relay():
    assert worst_error(shipped("circle"), 18, 28) < 0.05
    assert worst_error(shipped("circle", {"flight.relay": False}), 18, 28) > 0.4


@pytest.mark.parametrize("path", courses.PATHS)
@pytest.mark.parametrize("turns", [False, True])
def test_curves_are_held_to_5_cm(path, turns):
    changes = {TARGET + "path": courses.PATHS[path], TARGET + "turns": turns}
    assert worst_error(stock("v", 3, changes), 18, 32) < 0.05


def test_four_hops_over_a_very_bad_radio_hold_to_10_cm():
    circle = {TARGET + "path": {"type": "circle", "radius": 17}}
    assert (
        worst_error(stock("line", 4, circle, link=courses.BAD_RADIO, topology="chain"), 25, 40)
        < 0.1
    )


def test_a_weaving_pilot_is_trailed_to_10_cm():
    assert (
        worst_error(courses.piloted(trail=1.4), 15, 25)
        < 0.1
        < worst_error(courses.piloted(), 15, 25)
    )


@pytest.mark.parametrize(("shape", "topology"), [("grid", "chain"), ("v", "mesh")])
def test_stock_shapes_form_at_10_m_s(shape, topology):
    assert worst_error(stock(shape, 4, speed=10, link=None, topology=topology), 30, 32) < 0.1


def test_wind_is_learnt():
    assert worst_error(courses.windy(shipped("circle")), 20, 25) < 0.05


def test_nothing_winds_up_while_blocked():
    fence = {"flight.geofence": [-20, -9, 0, 5, 9, 9], "trouble.wind": [0.5, 0.5, 0]}
    fleet = fleet_of(pair(fence | {TARGET + "initial": [12, 0, 5, 0, 0, 0]}))
    fleet.run_until(60)
    fleet.agents["target"].head_for(0, 0)
    fleet.run_until(67)
    assert max(error_of(at, {"uav": (-3, 0, 0)}) for at in flown(fleet, 15)) < 0.05


@pytest.mark.parametrize("stamped", [True, False])
def test_late_odometry_is_brought_up_to_date(stamped):
    body = pair(CIRCLE | {TARGET + "initial": [0, 0, 5, 2, 0, 0], "trouble.odometry_age": 0.3})
    fleet = fleet_of(
        edited(body, {"flight": {"max_speed": 5, "odometry_delay": 0.3 * (not stamped)}})
    )
    if not stamped:
        observe = fleet.agents["uav"].observe
        fleet.agents["uav"].observe = lambda seen, now, _: observe(seen, now)
    fleet.run_until(15)
    assert max(error_of(at, {"uav": (-3, 0, 0)}) for at in flown(fleet, 10)) < 0.05


def test_a_planar_vehicle_flies_alike_at_any_height():
    assert courses.rover_error(12.0, 20, 25) == pytest.approx(
        courses.rover_error(0.0, 20, 25), abs=0.01
    )
    assert courses.rover_error(12.0, 20, 25) < 0.05


@pytest.mark.parametrize("path", ["circle of 5 m", "square"])
@pytest.mark.parametrize("absent", [0.5, 8])
def test_a_restarted_target_takes_up_its_course(path, absent):
    body = stock("v", 3, {TARGET + "path": courses.PATHS[path]})
    fleet, whole = fleet_of(body), fleet_of(body)
    route = np.array([at["target"] for at in flown(whole, 50)])
    fleet.run_until(18)
    config, before = fleet.agents["target"].config, positions(fleet)["uav1"]
    fleet.stop("target")
    fleet.run_until(18 + absent)
    fleet.start(config)
    assert max(math.dist(at["uav1"], before) for at in flown(fleet, 1)) < 9
    fleet.run_until(fleet.time + 2)
    track = np.array([at["target"] for at in flown(fleet, 8)])[::25]
    later = route[900:]
    assert np.linalg.norm(track[:, None] - later, axis=2).min(axis=1).max() < 1
    assert error_of(positions(fleet), places_of(body)) < 0.1
    assert speed(fleet, "target") > 0.5


@pytest.mark.parametrize("yaw", ["keep", "travel", "formation", 2.0])
def test_noses(yaw):
    fleet = fleet_of(stock("v", 3, CIRCLE | {TARGET + "turns": True, "flight.yaw": yaw}))
    fleet.run_until(20)
    drone, target = fleet.odometry()["uav2"], fleet.odometry()["target"]
    travel = math.atan2(drone.velocity[1], drone.velocity[0])
    wanted = {"keep": 0.0, "travel": travel, "formation": target.yaw}.get(yaw, yaw)
    assert math.remainder(drone.yaw - wanted, math.tau) == pytest.approx(0, abs=0.03)


def test_the_released_parts_of_a_message_stay_in_map():
    fleet = fleet_of(case())
    fleet.run_until(20)
    data, seen = fleet.agents["uav1"].broadcast(20)["e12"], fleet.odometry()["uav1"]
    assert part_sizes(data)[:4] == (("value", 6), ("rate", 6), ("link", 12), ("relative", 11))
    assert data[:12] == pytest.approx([*seen.position, 2, 0, 0, 2, 0, 0, 0, 0, 0], abs=0.02)


def switch(fleet, body):
    for name, config in configs_of(body).items():
        fleet.agents[name].switch(config, 5, fleet.time)


def test_a_goal_stands_through_a_reshape():
    moving = {TARGET + "initial": [0, 0, 5, 1, 0, 0]}
    fleet = fleet_of(pair(moving))
    fleet.agents["target"].head_for(10, 4)
    fleet.run_until(25)
    switch(fleet, pair(moving | {"edges.tie.potential.offset": [0, 3, 0, 0, 0, 0]}))
    fleet.run_until(35)
    assert positions(fleet)["uav"] == pytest.approx((10, 1, 5), abs=0.02)


def test_a_removed_member_stops_at_once():
    body = stock("v", 3)
    fleet = fleet_of(body)
    fleet.run_until(15)
    before = positions(fleet)["uav3"]
    switch(fleet, edited(body, {f"edges.{e}": None for e in list(body["edges"]) if "uav3" in e}))
    fleet.run_until(25)
    assert math.dist(positions(fleet)["uav3"], before) < 1.2


@pytest.mark.parametrize("change", [{TARGET + "turns": True}, {"flight.relay": False}])
def test_a_reshape_can_change_the_frame_in_flight(change):
    fleet = fleet_of(stock("v", 3))
    fleet.run_until(15)
    switch(fleet, body := stock("v", 3, change))
    assert max(error_of(at, places_of(body)) for at in flown(fleet, 10)) < 0.3


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({}, None),
        ({TARGET + "pinned": False}, "not_one_target"),
        ({"flight.relay": False}, "no_relay"),
        ({"edges.tie": {"between": ["target", "uav"], "restrict": ["position_xy"]}}, "untied"),
        (
            {
                "edges.tie": {
                    "between": ["target", "uav"],
                    "maps": {"target": np.eye(6).tolist(), "uav": (2 * np.eye(6)).tolist()},
                }
            },
            "not_invariant",
        ),
    ],
)
def test_where_the_frame_applies(changes, kind):
    (part,) = carried_parts(scenario_of(pair(changes)))
    assert (part.refusal and part.refusal.kind) == kind
    assert configs_of(pair(changes))["uav"].carrier == ("" if kind else "target")


def test_a_shape_with_no_velocity_edges_is_carried_too():
    tie = {"edges.tie.restrict": ["position"], "edges.tie.potential.offset": [3, 0, 0]}
    fleet = fleet_of(pair(tie | {TARGET + "initial": [0, 0, 5, 2, 0, 0]}))
    fleet.run_until(20)
    assert error_of(positions(fleet), {"uav": (-3, 0, 0)}) < 0.01


@pytest.mark.parametrize("drift", [0, 0.01])
def test_a_goal_that_is_repeated_or_keeps_moving_is_flown_to(drift):
    fleet = fleet_of(pair())
    for step in range(200):
        fleet.agents["target"].head_for(8, drift * step)
        fleet.run_until(fleet.time + 0.1)
    assert positions(fleet)["uav"] == pytest.approx((5, drift * 190, 5), abs=0.15)
