"""Reshapes in virtual time."""

import math

import numpy as np
import pytest
from support.orders import another, chain, commanded, engaged
from support.scenarios import FOLLOWERS, LEADERS, case, edited, scenario_of, worst_offset
from support.virtual import closest, configs_of, edge_states, fleet_of, flown, positions, speed

from sheaf_coordination.flight.orders.giving.roll import OrderError
from sheaf_coordination.flight.orders.offers import LIFETIME, Offer
from sheaf_coordination.flight.orders.order import go_ahead
from sheaf_coordination.scenario.reshaping import reshape
from sheaf_coordination.scenario.slices.write import slice_parameters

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
        name: desk.prepare(5, Offer(configs[name], {"name": name}), fleet.time)
        for name, desk in fleet.desks.items()
    }


def test_one_go_ahead_spreads_and_the_move_is_smooth_and_separated(fleet):
    assert not any(prepare(fleet, CROSSED).values())
    assert fleet.desks["uav6"].commit(5, fleet.time)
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
    fleet.desks["uav1"].commit(5, fleet.time)
    # uav2 still speaks under the old definition, which must not move its leader.
    leader = {("target", "uav1"): (0, -5, 0)}
    assert max(worst_offset(places, leader) for places in flown(fleet, 6)) < 0.05
    assert edge_states(fleet, "uav1")["e12"] == "mismatch"
    fleet.reaches = None
    fleet.run_until(50)
    assert worst_offset(positions(fleet), {("uav1", "uav2"): (2, 6, 0)}) < 0.05


def test_an_abandoned_change_is_never_made(fleet):
    prepare(fleet, CROSSED)
    fleet.desks["uav1"].offers.withdraw(5)
    assert not fleet.desks["uav1"].commit(5, fleet.time)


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
    assert not fleet.desks["uav2"].commit(5, 0.0)


def test_a_new_scenario_can_change_the_targets_velocity(fleet):
    prepare(fleet, BASE | {"agents.target.initial": [0, 0, 0, 0, 1, 0]})
    fleet.desks["target"].commit(5, fleet.time)
    fleet.run_until(45)
    assert positions(fleet)["target"] == pytest.approx((45.6, 24.2, 5), abs=0.2)
    assert speed(fleet, "uav6") == pytest.approx(1, abs=0.02)


def offer(commander, change, body):
    slices = {name: {} for name in commander.gather()} | slice_parameters(scenario_of(body))
    assert not any(commander.channel.prepare("", change, slices, "", 1.0).values())


def changes(fleet):
    return {agent.change for agent in fleet.agents.values()}


def test_an_offer_expires():
    fleet, commander = commanded(chain(1))
    offer(commander, 5, chain(1, (4, 0, 0)))
    assert fleet.desks["uav1"].commit(5, fleet.time + LIFETIME - 1)
    assert not fleet.desks["target"].commit(5, fleet.time + LIFETIME + 1)


@pytest.mark.parametrize("seed", range(6))
def test_reshapes_that_cross_and_are_each_interrupted_end_in_the_newer(seed):
    fleet, commander = commanded(chain() | {"link": {"delay": 0.1, "loss": 0.3}}, seed)
    rng = np.random.default_rng(seed)
    for change in rng.permutation([5, 6]).tolist():
        offer(commander, change, chain(3, (change, 0, 0)))
    for change in rng.permutation([5, 6]).tolist():
        fleet.desks[rng.choice(list(fleet.desks))].receive(go_ahead(change, ""), fleet.time)
        fleet.run_until(fleet.time + rng.uniform(0, 1.5))
    fleet.run_until(fleet.time + 4)
    assert changes(fleet) == {6}


def test_an_older_reshape_never_replaces_a_newer():
    fleet, commander = commanded(chain(1))
    for change in (6, 5):
        offer(commander, change, chain(1, (change, 0, 0)))
        commander.channel.send(go_ahead(change, ""))
        fleet.run_until(fleet.time + 1)
    assert changes(fleet) == {6}


def test_the_go_ahead_reaches_a_member_that_is_about_to_lose_its_only_edge():
    fleet, commander = commanded(chain())
    offer(commander, 5, chain(2))
    fleet.desks["uav2"].receive(go_ahead(5, ""), fleet.time)
    fleet.desks["uav2"].update(fleet.time)
    fleet.run_until(fleet.time + 2)
    assert changes(fleet) == {5}
    commander.hold()
    assert another(commander).engage() == ["target", "uav1", "uav2"]
    assert "uav3" not in engaged(fleet)


def test_a_watcher_mends_a_part_that_no_edge_leads_to():
    body = edited(chain(), {"edges.e2": None})
    fleet, commander = commanded(body)
    offer(commander, 5, body)
    fleet.desks["target"].receive(go_ahead(5, ""), fleet.time)
    commander.channel.wait(2)
    assert changes(fleet) == {0, 5}
    commander.mend()
    commander.channel.wait(1)
    assert changes(fleet) == {5}


def test_a_refusal_leaves_no_offer_and_a_named_fleet_keeps_its_name():
    fleet, commander = commanded(chain(2) | {"fleet": "red"})
    with pytest.raises(OrderError, match="uav2.vehicle cannot change.*as it was"):
        reshape(commander, scenario_of(edited(chain(2), {"agents.uav2.vehicle": "fixed_wing"})))
    assert not any(desk.offers.ready for desk in fleet.desks.values())
    assert reshape(commander, scenario_of(chain(2, (4, 0, 0)))) == ["target", "uav1", "uav2"]
    assert changes(fleet) != {0}
