import math

import pytest
from support.scenarios import FOLLOWERS, LEADERS, case, worst_offset
from support.virtual import closest, configs_of, edge_states, fleet_of, flown, positions, speed

BASE = {"flight.min_separation": 1.0}
# The first team's followers change sides, so their paths cross.
CROSSED = BASE | {
    "edges.e12.potential.offset": [2, -2, 0, 0, 0, 0],
    "edges.e13.potential.offset": [2, 2, 0, 0, 0, 0],
}
CROSSED_OFFSETS = FOLLOWERS | LEADERS | {("uav1", "uav2"): (2, -2, 0), ("uav1", "uav3"): (2, 2, 0)}


@pytest.fixture
def fleet():
    fleet = fleet_of(case(changes=BASE))
    fleet.run_until(20)
    return fleet


def prepare(fleet, changes):
    configs = configs_of(case(changes=changes))
    return {
        name: agent.prepare(configs[name], 5, fleet.time) for name, agent in fleet.agents.items()
    }


def test_one_go_ahead_spreads_and_the_move_is_smooth_and_separated(fleet):
    assert not any(prepare(fleet, CROSSED).values())
    assert fleet.agents["uav6"].commit(5, fleet.time)
    nearest, velocities = math.inf, []
    for places in flown(fleet, 25):
        nearest = min(nearest, closest(places))
        velocities.append(fleet.odometry()["uav2"].velocity)
    assert worst_offset(positions(fleet), CROSSED_OFFSETS) < 0.05
    assert nearest >= 1.0
    assert max(map(math.dist, velocities, velocities[1:])) / fleet.step < 5.0


def test_an_end_that_hears_late_does_not_fight(fleet):
    prepare(fleet, BASE | {"edges.e12.potential.offset": [2, 6, 0, 0, 0, 0]})
    fleet.reaches = lambda sender, receiver: receiver != "uav2"
    fleet.agents["uav1"].commit(5, fleet.time)
    # uav2 still speaks under the old definition, which must not move its leader.
    leader = {("target", "uav1"): (0, -5, 0)}
    assert max(worst_offset(places, leader) for places in flown(fleet, 6)) < 0.05
    assert edge_states(fleet, "uav1")["e12"] == "mismatch"
    fleet.reaches = None
    fleet.run_until(50)
    assert worst_offset(positions(fleet), {("uav1", "uav2"): (2, 6, 0)}) < 0.05


def test_an_abandoned_change_is_never_made(fleet):
    prepare(fleet, CROSSED)
    fleet.agents["uav1"].abandon(5)
    assert not fleet.agents["uav1"].commit(5, fleet.time)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"agents.uav2.vehicle": "single_integrator"}, "agents.uav2.vehicle"),
        ({"flight.update_rate": 5}, "flight.update_rate"),
        ({"flight.max_speed": 1}, "flight.beacon_cell"),
    ],
)
def test_what_needs_a_restart_is_refused(changes, key):
    fleet = fleet_of(case())
    assert key in prepare(fleet, changes)["uav2"].cause
    assert not fleet.agents["uav2"].commit(5, 0.0)


def test_a_new_scenario_can_change_the_targets_velocity(fleet):
    prepare(fleet, BASE | {"agents.target.initial": [0, 0, 0, 0, 1, 0]})
    fleet.agents["target"].commit(5, fleet.time)
    fleet.run_until(45)
    assert positions(fleet)["target"] == pytest.approx((45.6, 24.2, 5), abs=0.2)
    assert speed(fleet, "uav6") == pytest.approx(1, abs=0.02)
