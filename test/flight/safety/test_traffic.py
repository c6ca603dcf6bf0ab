"""Keeping clear of drones that hold, fall silent, restart or do not give way."""

import math

import numpy as np
import pytest
from support import encounters, mishaps
from support.scenarios import edited, pair
from support.virtual import fleet_of, flown, positions, speed

from sheaf_coordination.flight.model.settings import FlightSettings, LinkSettings
from sheaf_coordination.flight.safety.avoidance import following_distance

STALK = ["position", "velocity"]


def crossing(changes=None):
    """`uav` rests at (-3, 0, 5), and `other`, which has no edge, in its way east."""
    other = {"stalk": STALK, "initial": [4, 0, 5, 0, 0, 0]}
    return pair({"agents.other": other, "flight.min_separation": 1.0} | (changes or {}))


def closest_on_the_way(fleet):
    fleet.agents["target"].head_for(15, 0)
    closest = min(math.dist(at["uav"][:2], at["other"][:2]) for at in flown(fleet, 30))
    assert positions(fleet)["uav"][:2] == pytest.approx((12, 0), abs=0.05)
    return closest


def settled(changes=None):
    fleet = fleet_of(crossing(changes))
    fleet.run_until(8)
    return fleet


def test_a_holding_drone_is_avoided():
    fleet = fleet_of(crossing({"agents.other.initial": [4, 3, 5, 0, 0, 0]}))
    fleet.run_until(3)
    fleet.agents["other"].hold_at((4.0, 0.0, 5.0))
    fleet.run_until(10)
    mishaps.overrule(fleet, "other", (0, 0, 0))
    assert closest_on_the_way(fleet) >= 1


def test_a_drone_that_fell_silent_in_motion_is_avoided_where_it_stopped():
    fleet = fleet_of(crossing({"agents.other.initial": [4, 9, 5, 0, 0, 0]}))
    fleet.run_until(8)
    mishaps.overrule(fleet, "other", (0, -2, 0))
    fleet.run_until(10.7)
    fleet.stop("other")
    while positions(fleet)["other"][1] > 0:
        fleet.vehicles["other"].command(None)
        fleet.run_until(fleet.time + 0.05)
    fleet.vehicles["other"].step = lambda dt: None
    assert closest_on_the_way(fleet) >= 1


@pytest.mark.parametrize("changes", [{}, {"flight.max_speed": 1.5, "flight.beacon_cell": 32}])
def test_a_silent_drone_stays_an_obstacle(changes):
    fleet = settled(changes)
    fleet.stop("other")
    fleet.run_until(60)
    assert closest_on_the_way(fleet) >= 1


def test_a_silent_drone_is_forgotten_once_dismissed_and_a_heard_one_is_not():
    fleet = settled()
    fleet.agents["uav"].dismiss("other")
    assert fleet.agents["uav"].update(fleet.time) and closest_on_the_way(fleet) >= 1
    fleet = settled()
    fleet.stop("other")
    fleet.run_until(12)
    fleet.agents["uav"].dismiss("other")
    assert closest_on_the_way(fleet) < 0.1


def test_a_drone_that_flew_out_of_earshot_leaves_no_obstacle():
    fleet = settled()
    mishaps.overrule(fleet, "other", (10, 0, 0))
    fleet.run_until(20)
    fleet.agents["target"].head_for(45, 0)
    assert max(abs(at["uav"][1]) for at in flown(fleet, 50)) < 0.01
    assert positions(fleet)["uav"][0] == pytest.approx(42, abs=0.1)


def test_a_restarted_drones_beacons_are_believed():
    fleet = fleet_of(crossing({"agents.other.initial": [4, 4, 5, 0, 0, 0]}))
    fleet.run_until(60)
    fleet.start(fleet.agents["other"].config)
    fleet.agents["other"].hold_at((4.0, 0.0, 5.0))
    fleet.run_until(66)
    assert closest_on_the_way(fleet) >= 1


def test_the_other_drones_min_separation_is_kept():
    fleet = settled({"agents.other.flight": {"min_separation": 2.5}})
    mishaps.overrule(fleet, "other", (0, 0, 0))
    assert closest_on_the_way(fleet) >= 2.5


def test_ground_vehicles_go_round_each_other():
    planar = ["position_xy", "velocity_xy"]
    changes = {
        f"agents.{name}": {"stalk": planar, "initial": [x, 0, 0, 0], "pinned": name == "target"}
        for name, x in (("target", 0), ("uav", -3), ("other", 4))
    }
    changes |= {"edges.tie.restrict": planar, "edges.tie.potential.offset": [3, 0, 0, 0]}
    assert closest_on_the_way(settled(changes)) >= 1


def test_the_fence_and_the_traffic_hold_together():
    corridor = {"flight.geofence": [-20, -0.6, 4.5, 20, 3, 5.5]}
    fleet = settled(corridor)
    mishaps.overrule(fleet, "other", (0, 0, 0))
    fleet.agents["target"].head_for(15, 0)
    for at in flown(fleet, 25):
        assert math.dist(at["uav"], at["other"]) >= 1
        assert at["uav"][1] >= -0.6 and at["uav"][2] <= 5.5


def test_drones_that_are_too_close_back_off():
    fleet = fleet_of(crossing({"agents.other.initial": [-6, 2.4, 5, 0, 0, 0], "edges": {}}))
    fleet.run_until(8)
    assert math.dist(positions(fleet)["uav"], positions(fleet)["other"]) >= 1


def test_a_drone_that_was_never_engaged_does_not_back_off():
    changes = {"agents.other.initial": [-6, 2.4, 5, 0, 0, 0], "agents.uav.vehicle": "generic"}
    fleet = fleet_of(crossing(changes))
    fleet.run_until(8)
    assert positions(fleet)["uav"] == pytest.approx((-6, 2, 5))


@pytest.mark.parametrize("holding", [False, True])
def test_a_drone_gets_out_of_the_way_of_one_that_does_not_give_way(holding):
    fleet = settled({"link": {"delay": 0.2, "loss": 0.2}})
    if holding:
        fleet.agents["uav"].hold()
    mishaps.overrule(fleet, "other", (-2, 0.02, 0))
    assert min(math.dist(at["uav"], at["other"]) for at in flown(fleet, 10)) >= 1


@pytest.mark.parametrize("pace", [2, 10])
@pytest.mark.parametrize("mishap", ["hold", "stuck", "killed"])
def test_following_at_speed_is_undisturbed_and_safe_when_the_one_ahead_stops(pace, mishap):
    flight, link = {"max_speed": pace + 4}, {"delay": 0.2, "jitter": 0.05, "loss": 0.2}
    gap = following_distance(FlightSettings(**flight), LinkSettings(**link), pace)
    body = pair({"flight": flight, "link": link, "agents.target.initial": [0, 0, 5, pace, 0, 0]})
    behind = {"between": ["target", "other"], "restrict": STALK}
    edited(body, {"agents.other": {"stalk": STALK, "initial": [-6 - gap, 2, 5, 0, 0, 0]}})
    edited(body, {"edges.behind": behind | {"potential": {"offset": [3 + gap, 0, 0, 0, 0, 0]}}})
    fleet = fleet_of(body)
    fleet.run_until(30)
    gaps = [np.subtract(at["uav"], at["other"]) for at in flown(fleet, 10)]
    assert np.abs(np.subtract(gaps, (gap, 0, 0))).max() < 0.05
    if mishap == "stuck":
        mishaps.overrule(fleet, "uav", (0, 0, 0))
    elif mishap == "killed":
        fleet.stop("uav")
    else:
        fleet.agents["uav"].hold()
    assert min(math.dist(at["uav"], at["other"]) for at in flown(fleet, 10)) > 0.5
    assert speed(fleet, "other") > 0.9 * pace


def test_a_place_too_near_the_drone_ahead_is_no_reason_to_go_round_it():
    body = pair({"flight.max_speed": 8, "agents.target.initial": [0, 0, 5, 5, 0, 0]})
    behind = {"between": ["target", "other"], "restrict": STALK}
    edited(body, {"agents.other": {"stalk": STALK, "initial": [-12, 0, 5, 0, 0, 0]}})
    edited(body, {"edges.behind": behind | {"potential": {"offset": [5, 0, 0, 0, 0, 0]}}})
    edited(body, {"agents.uav.initial": [-6, 0, 5, 0, 0, 0]})
    aside = [math.dist(at["other"][1:], (0, 5)) for at in flown(fleet_of(body), 25)]
    assert max(aside) < 0.7 and max(aside[-500:]) < 0.01


@pytest.mark.parametrize("seed", [*range(len(encounters.FAULTS)), 431, 706, 855])
def test_a_random_encounter_with_each_fault_is_clean(seed):
    """The last three have sluggish drones near the fence, in a wind that they have yet to learn."""
    outcome = encounters.fly(seed)
    assert (outcome.closest >= 1, outcome.fly_aways, outcome.false_alarms) == (True, [], [])
