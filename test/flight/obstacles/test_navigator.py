"""Flights among obstacles, by true positions."""

import math

import numpy as np
import pytest
from support import obstacle_courses as courses
from support.courses import body_of, error_of, places_of, stock
from support.scenarios import CASES, edited, pair, scenario_of
from support.virtual import configs_of, fleet_of, flown, positions, speed, status

from sheaf_coordination import InputError
from sheaf_coordination.flight.model.obstacle import Obstacle

BEYOND = {"agents.target.initial": [13, 0, 5, 0, 0, 0]}


def box(*corners):
    return {"type": "box", "corners": list(corners)}


def flight_among(obstacles, changes, seconds):
    fleet = fleet_of(pair({"obstacles": obstacles} | changes))
    track = np.array([at["uav"] for at in flown(fleet, seconds)])
    assert courses.clearance_of(track, obstacles) >= 0.5
    assert status(fleet, "uav").last_fault is None
    return fleet


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"agents.uav.vehicle": {"time_constant": 1.0}, "flight.response_time": 1.0},
        {"trouble": {"noise": 0.1, "wind": [0.7, 0, 0], "gust": 0.1, "odometry_age": 0.2}},
    ],
)
def test_a_drone_finds_its_way_out_of_a_corner(changes):
    walls = {"back": box(0, -5, 0, 1, 6, 30), "left": box(-9, 5, 0, 0, 6, 30)}
    walls["right"] = box(-9, -5, 0, 0, -4, 30)
    fleet = flight_among(walls, BEYOND | changes, 35)
    assert positions(fleet)["uav"] == pytest.approx((10, 0, 5), abs=0.25)


def test_a_narrow_gap_is_taken_if_there_is_no_other():
    walls = {"a": box(0, -20, 0, 1, 3, 30), "b": box(0, 4.3, 0, 1, 20, 30)}
    fleet = flight_among(walls, BEYOND | {"flight.geofence": [-20, -20, 0, 20, 20, 9]}, 30)
    assert positions(fleet)["uav"] == pytest.approx((10, 0, 5), abs=0.05)


@pytest.mark.parametrize("top", [7, 30])
def test_a_wall_from_side_to_side_is_flown_over_or_reported(top):
    fence = {"flight.geofence": [-20, -20, 0, 20, 20, 12]}
    fleet = flight_among({"wall": box(0, -20, 0, 1, 20, top)}, BEYOND | fence, 25)
    if top < 12:
        assert positions(fleet)["uav"] == pytest.approx((10, 0, 5), abs=0.05)
    else:
        assert status(fleet, "uav").failure.kind == "no_way"


def test_a_place_beside_or_inside_an_obstacle_is_kept_as_nearly_as_may_be():
    beside = flight_among({"post": {"type": "cylinder", "at": [-3, -1], "radius": 0.4}}, {}, 12)
    assert positions(beside)["uav"] == pytest.approx((-3, 0, 5), abs=0.01)
    inside = flight_among({"post": {"type": "cylinder", "at": [-3, 0], "radius": 0.4}}, {}, 12)
    assert math.dist(positions(inside)["uav"], (-3, 0, 5)) < 1.1


def test_a_detour_drags_nobody_and_the_fleet_waits_for_a_long_one():
    body = stock("line", 2, speed=1.5, spacing=8)
    north = max(places_of(body), key=lambda name: places_of(body)[name][1])
    body["obstacles"] = {"a": box(20, 1, 0, 21, 30, 30), "b": box(5, 1, 0, 20, 2, 30)}
    body["flight"]["geofence"] = [-50, -9, 0, 200, 50, 20]
    fleet, others, waited = fleet_of(body), places_of(body), False
    del others[north]
    fleet.run_until(6)
    fleet.agents[north].hold_at((15.0, 4.0, 5.0))
    fleet.run_until(25)
    assert fleet.agents[north].engage(25) is None
    for at in flown(fleet, 50):
        waited |= speed(fleet, "target") == 0
        assert error_of(at, others) < 0.5
    assert waited and speed(fleet, "target") == pytest.approx(1.5)
    assert error_of(positions(fleet), places_of(body)) < 0.1


def test_no_drone_turns_back_from_a_door_when_the_fleet_stops_to_wait():
    body = courses.doorway(0, door=-10.0)
    fleet = fleet_of(body)
    fleet.run_until(8)
    track = np.array([[at[name] for name in places_of(body)] for at in flown(fleet, 35)])
    aside = np.abs(track[..., 1] + 10.0)
    given_up = np.where(track[..., 0] < 20, aside - np.minimum.accumulate(aside), 0.0)
    assert track[-1, :, 0].min() > 21 and given_up.max() < 1.0


def test_obstacles_change_in_a_reshape():
    fleet = fleet_of(pair())
    fleet.run_until(10)
    post = {"post": {"type": "cylinder", "at": [2, 0], "radius": 1}}
    for name, config in configs_of(pair({"obstacles": post})).items():
        fleet.agents[name].switch(config, 5, 10)
    fleet.agents["target"].head_for(12, 0)
    assert courses.clearance_of(np.array([at["uav"] for at in flown(fleet, 25)]), post) >= 0.5
    assert positions(fleet)["uav"] == pytest.approx((9, 0, 5), abs=0.05)


@pytest.mark.parametrize("holding", [False, True])
def test_a_reported_obstacle_that_moves_is_dodged(holding):
    fleet = fleet_of(pair())
    fleet.run_until(10)
    if holding:
        fleet.agents["uav"].hold()
    for step in range(120):
        x = 6 - 1.5 * step / 10
        fleet.agents["uav"].see_obstacle("cart", Obstacle.cylinder(x, 0.05, 0.5), fleet.time)
        assert math.dist(positions(fleet)["uav"][:2], (x, 0.05)) >= 1.0
        fleet.run_until(fleet.time + 0.1)


@pytest.mark.parametrize("course", [courses.doorway(0), courses.forest(0, 3, 40)])
def test_a_formation_gives_way_and_forms_again(course):
    outcome = courses.fly(course, 0)
    assert outcome.clearance >= 0.5 and outcome.separation >= 1
    assert outcome.error < 0.1 and not outcome.faults


def test_sixteen_rovers_change_places():
    body = body_of((CASES / "dense_rovers.yaml").read_text())
    body["agents"]["target"] = body["agents"].pop("post")
    edited(body, {f"edges.e{index}.between": [f"r{index}", "target"] for index in range(16)})
    outcome = courses.fly(body, 0)
    assert outcome.separation >= 1 and outcome.error < 0.1


@pytest.mark.parametrize(
    ("obstacle", "key"),
    [
        ({"type": "sphere"}, "type"),
        ({"type": "cylinder", "at": [0, 0, 0], "radius": 1}, "at"),
        ({"type": "cylinder", "at": [0, 0], "radius": 0}, "radius"),
        ({"type": "cylinder", "at": [0, 0], "radius": 1, "height": 3}, "height"),
        (box(1, 0, 0, 0, 1, 1), "corners"),
    ],
)
def test_a_bad_obstacle_is_refused_by_its_key(obstacle, key):
    with pytest.raises(InputError, match=rf"test.yaml:\d+: obstacles.it.{key}: .*; "):
        scenario_of(pair({"obstacles.it": obstacle}))
