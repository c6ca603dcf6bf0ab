"""Whole formations in virtual time, in good order and with faults in the network."""

import math

import pytest
from support.scenarios import FOLLOWERS, LEADERS, case, pair, worst_offset
from support.virtual import (
    configs_of,
    edge_states,
    fleet_of,
    flown,
    positions,
    speed,
    status,
)

EVERY_EDGE = FOLLOWERS | LEADERS
TEAM_B = ("uav4", "uav5", "uav6")


def worst_over(fleet, seconds, offsets=EVERY_EDGE):
    return max(worst_offset(places, offsets) for places in flown(fleet, seconds))


@pytest.fixture
def formed():
    fleet = fleet_of(case(changes={"link.loss": 0.3}))
    fleet.run_until(25)
    return fleet


@pytest.mark.parametrize("seed", range(3))
def test_the_moving_formation_holds_within_5_cm_by_30_s(seed):
    fleet = fleet_of(case(), seed)
    fleet.run_until(30)
    assert positions(fleet)["target"] == pytest.approx((64, 0, 5))
    assert worst_over(fleet, 5) < 0.05


def test_it_holds_within_35_cm_round_a_circle():
    fleet = fleet_of(case(changes={"agents.target.path": {"type": "circle", "radius": 20}}))
    fleet.run_until(30)
    assert math.dist(positions(fleet)["target"], (4, 20, 5)) == pytest.approx(20, abs=0.001)
    assert worst_over(fleet, 35, FOLLOWERS) < 0.35


def test_example_2_forms_both_triangles_and_its_leaders_agree():
    fleet = fleet_of(case("paper_uav"))
    fleet.run_until(15)
    assert worst_offset(positions(fleet)) < 0.001
    first, second = (fleet.agents[n].broadcast(fleet.time)["e14"][:3] for n in ("uav1", "uav4"))
    assert first == pytest.approx(second, abs=1e-6)
    assert first[0] + first[1] == pytest.approx(1.0)
    assert speed(fleet, "uav1") < 0.001


@pytest.mark.parametrize(
    "changes",
    [
        {"step": {"rule": "fixed", "gamma": 0.3}},
        {"step": {"rule": "paper"}},
        {"step": {"rule": "certified", "delay_bound": 6}},
        {"edges.tie.potential.type": "pseudo_huber"},
        {"edges.tie.potential.type": "log_cosh"},
    ],
)
def test_each_step_and_potential_flies(changes):
    fleet = fleet_of(pair(changes))
    fleet.run_until(15)
    assert positions(fleet)["uav"] == pytest.approx((-3, 0, 5), abs=0.01)


def test_a_seed_fixes_the_flight():
    ends = []
    for seed in (1, 1, 2):
        fleet = fleet_of(case(), seed)
        fleet.run_until(3)
        ends.append(positions(fleet))
    assert ends[0] == ends[1] != ends[2]


def test_clocks_that_differ_drift_and_jump_give_the_same_formation():
    clocks = {
        "target": lambda t: t + 600,
        "uav1": lambda t: t * 1.001 - 300,
        "uav2": lambda t: t - 120 * (t > 28),
        "uav4": lambda t: t * 0.999 - 3600 * (t > 32),
    }
    fleet = fleet_of(case())
    for name, clock in clocks.items():
        fleet.start(fleet.agents[name].config, clock)
    fleet.run_until(25)
    assert worst_over(fleet, 15) < 0.1
    assert worst_over(fleet, 5) < 0.05
    assert status(fleet, "uav4").clock_jumps == 1


def test_a_team_that_loses_the_target_stops_in_shape_and_comes_back(formed):
    formed.reaches = lambda a, b: (a in TEAM_B) == (b in TEAM_B)
    formed.run_until(35)
    assert max(speed(formed, name) for name in TEAM_B) < 0.02
    assert speed(formed, "uav1") == pytest.approx(2, abs=0.05)
    assert worst_offset(positions(formed)) < 0.05
    assert "the target" in status(formed, "uav5").message
    formed.reaches = None
    formed.run_until(55)
    assert worst_over(formed, 5) < 0.1


def test_a_drone_that_hears_nobody_stops_even_with_no_target():
    free = {"agents.target.pinned": False, "agents.target.initial": [0, 0, 5, 2, 0, 0]}
    fleet = fleet_of(pair(free))
    fleet.run_until(10)
    assert speed(fleet, "uav") > 0.5
    fleet.reaches = lambda a, b: False
    fleet.run_until(16)
    assert speed(fleet, "uav") < 0.01


def test_a_killed_leader_rejoins_from_where_its_vehicle_stopped(formed):
    config = formed.agents["uav1"].config
    formed.stop("uav1")
    formed.run_until(35)
    assert max(speed(formed, name) for name in ("uav1", "uav2", "uav3")) < 0.02
    stopped = positions(formed)["uav1"]
    formed.start(config)
    assert min(places["uav1"][0] for places in flown(formed, 20)) > stopped[0] - 1.0
    assert worst_over(formed, 5) < 0.1


def test_agents_may_start_in_any_order():
    fleet = fleet_of(case())
    configs = configs_of(case())
    for name in configs:
        fleet.stop(name)
    for config in reversed(configs.values()):
        fleet.run_until(fleet.time + 2)
        fleet.start(config)
    fleet.run_until(fleet.time + 25)
    assert worst_over(fleet, 1) < 0.05


def test_ends_with_different_files_refuse_the_edge():
    fleet = fleet_of(pair())
    fleet.start(configs_of(pair({"edges.tie.potential.offset": [4, 0, 0, 0, 0, 0]}))["uav"])
    fleet.run_until(6)
    assert edge_states(fleet, "uav") == edge_states(fleet, "target") == {"tie": "mismatch"}
    assert positions(fleet)["uav"] == pytest.approx((-6, 2, 5))


def test_a_one_way_edge_pulls_one_end():
    fleet = fleet_of(pair({"agents.target.pinned": False, "edges.tie.pulls": "uav"}))
    fleet.run_until(12)
    assert positions(fleet)["target"] == pytest.approx((0, 0, 5))
    assert positions(fleet)["uav"] == pytest.approx((-3, 0, 5), abs=0.01)


def test_a_goal_moves_the_target_and_the_formation(formed):
    formed.agents["target"].head_for(60.0, 15.0)
    formed.run_until(55)
    assert positions(formed)["target"] == pytest.approx((60, 15, 5), abs=0.01)
    assert worst_over(formed, 1) < 0.05


def test_holding_the_target_stops_the_formation_in_shape(formed):
    formed.agents["target"].hold()
    formed.run_until(45)
    assert speed(formed, "target") == 0
    assert worst_over(formed, 1) < 0.05


def test_a_live_target_is_followed_and_its_loss_stops_the_team():
    fleet = fleet_of(pair({"agents.target.vehicle": "generic"}))
    for _ in range(150):
        fleet.vehicles["target"].command((0.0, 1.0, 0.0))
        fleet.run_until(fleet.time + 0.1)
    assert worst_offset(positions(fleet), {("target", "uav"): (3, 0, 0)}) < 0.03
    assert speed(fleet, "uav") == pytest.approx(1, abs=0.02)
    del fleet.vehicles["target"]
    fleet.run_until(22)
    assert speed(fleet, "uav") < 0.01


def test_a_drone_that_cannot_keep_up_drags_nobody():
    fleet = fleet_of(case(changes={"agents.uav2.vehicle": {"max_speed": 1}}))
    fleet.run_until(25)
    others = {pair: offset for pair, offset in EVERY_EDGE.items() if "uav2" not in pair}
    assert worst_over(fleet, 2, others) < 0.05


def test_far_drones_are_not_heard():
    body = pair({"agents.far": {"stalk": ["position"], "initial": [200, 0, 5]}})
    body["agents"]["near"] = {"stalk": ["position"], "initial": [-6, 5, 5]}
    fleet, heard = fleet_of(body), set()
    fleet.reaches = lambda a, b: heard.add((a, b)) or True
    fleet.run_until(2)
    assert ("near", "uav") in heard
    assert ("far", "uav") not in heard


def test_a_diverging_step_holds_and_says_so():
    config = configs_of(pair({"step": {"rule": "fixed", "gamma": 50}}))["uav"]
    fleet = fleet_of(pair({"agents.target.initial": [0, 0, 5, 1, 0, 0]}))
    fleet.start(config)
    fleet.run_until(8)
    assert "no longer finite" in status(fleet, "uav").message
    assert speed(fleet, "uav") < 0.01
