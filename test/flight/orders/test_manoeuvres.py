"""Taking off and landing in virtual time, judged by where the vehicles truly are."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.orders import another, chain, engaged
from support.scenarios import edited
from support.virtual import closest, configs_of, positions

from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.flight.orders.autopilot import VelocityAutopilot
from sheaf_coordination.flight.orders.giving.commander import Commander
from sheaf_coordination.flight.orders.giving.manoeuvres import land, take_off
from sheaf_coordination.flight.orders.giving.roll import OrderError
from sheaf_coordination.flight.orders.giving.spots import landing_spots
from sheaf_coordination.flight.orders.order import Order
from sheaf_coordination.flight.orders.report import Report
from sheaf_coordination.virtual.channel import VirtualChannel
from sheaf_coordination.virtual.fleet import VirtualFleet

GROUNDED = {f"agents.uav{index}.initial": [-3 * index, 0, 0, 0, 0, 0] for index in (1, 2)}


def waiting(body, each=lambda fleet: None):
    """A fleet that is not engaged, and a commander whose every wait calls ``each``."""
    configs = [replace(config, auto_engage=False) for config in configs_of(body).values()]
    fleet = VirtualFleet(configs, np.random.default_rng(0))
    fleet.run_until(2)
    channel = VirtualChannel(fleet, np.random.default_rng(0))
    wait = channel.wait
    channel.wait = lambda seconds: (wait(seconds), each(fleet))
    return fleet, Commander(channel, None, 5.0)


def heights(fleet):
    return [vehicle.odometry.position[2] for vehicle in fleet.vehicles.values()]


def test_up_and_down_and_each_is_safe_to_repeat():
    fleet, commander = waiting(edited(chain(2), GROUNDED) | {"trouble": {"wind": [0.3, 0, 0]}})
    for _ in range(2):
        assert take_off(another(commander), 2.0) == ["uav1", "uav2"]
        assert heights(fleet) == pytest.approx([2, 2], abs=0.1)
    for _ in range(2):
        assert land(another(commander)) == ["uav1", "uav2"]
        assert heights(fleet) == pytest.approx([0, 0], abs=0.05)
    with pytest.raises(OrderError, match="it has landed; run `sheaf takeoff`"):
        another(commander).engage()
    take_off(another(commander), 1.0)
    another(commander).engage()
    assert len(engaged(fleet)) == 3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"agents.uav2.flight.geofence": [-9, -9, 0, 9, 9, 1.5]}, "uav2: z = 2 is above"),
        ({"agents.uav2.initial": [-3, 0.2, 3, 0, 0, 0]}, "uav1: another vehicle is above"),
        ({"agents.uav2.trouble.kill_at": 1}, "uav2: no answer"),
    ],
)
def test_nobody_takes_off_unless_all_are_ready(changes, words):
    fleet, commander = waiting(edited(chain(2), GROUNDED | changes))
    with pytest.raises(OrderError, match=f"{words}.*nobody took off"):
        take_off(commander, 2.0)
    assert heights(fleet)[0] < 0.01


def test_when_all_fail_no_others_are_said_to_hover():
    fleet, commander = waiting(edited(chain(2), GROUNDED) | {"trouble": {"freeze_at": 3}})
    with pytest.raises(OrderError, match="^uav1, uav2: .*none got there"):
        take_off(commander, 4.0)


def test_one_whose_pose_freezes_is_named_and_stops_climbing_and_the_others_hover():
    fleet, commander = waiting(edited(chain(2), GROUNDED | {"agents.uav2.trouble.freeze_at": 3}))
    with pytest.raises(OrderError, match="^uav2: .*the others hover"):
        take_off(commander, 4.0)
    fleet.run_until(fleet.time + 10)
    assert heights(fleet)[0] == pytest.approx(4, abs=0.1)
    assert heights(fleet)[1] < 4


def test_a_climb_that_gains_nothing_is_given_up():
    autopilot = VelocityAutopilot(3.0, simulated=False)
    autopilot.here = here = Odometry((0.0, 0.0, 0.0))
    autopilot.take_off(5.0)
    commands = [autopilot.steer(here, float(second)) for second in range(6)]
    assert (commands[0], commands[-1]) == ((0, 0, 1), None)
    assert autopilot.failure.kind == "stuck"


def test_a_hold_stops_a_landing():
    def interrupt(fleet):
        if heights(fleet)[0] < 4:
            commander.channel.send(Order("hold", 5))

    fleet, commander = waiting(chain(1), interrupt)
    with pytest.raises(OrderError, match="a hold came after"):
        land(commander)
    fleet.run_until(fleet.time + 5)
    assert 3.3 < heights(fleet)[0] < 4


def test_a_column_spreads_before_it_lands():
    nearest = []
    body = chain(3, offset=(0, 0, 1.4))
    fleet, commander = waiting(body, lambda fleet: nearest.append(closest(positions(fleet))))
    commander.engage()
    land(another(commander))
    assert heights(fleet) == pytest.approx([0, 0, 0], abs=0.05)
    assert min(nearest) >= 0.5


def test_with_no_room_the_upper_drone_stays_up():
    fleet, commander = waiting(chain(2, offset=(0, 0, 1.5), geofence=[-0.3, -0.3, -1, 0.3, 0.3, 9]))
    with pytest.raises(OrderError, match="^uav1: it has no free spot.*others have landed"):
        land(commander)
    assert heights(fleet) == pytest.approx([3.5, 0], abs=0.1)


@pytest.mark.parametrize("published", [False, True])
def test_nobody_lands_on_an_obstacle(published):
    shed = {"type": "box", "corners": [-7, -1, 0, -5, 1, 2]}
    fleet, commander = waiting(edited(chain(2), {} if published else {"obstacles.shed": shed}))
    if published:
        fleet.agents["uav2"].see_obstacle("shed/0", Obstacle.box(shed["corners"]), fleet.time)
    with pytest.raises(OrderError, match="^uav2: an obstacle is in its way"):
        land(commander)
    assert heights(fleet) == pytest.approx([0, 5], abs=0.1)


def test_a_silent_member_does_not_keep_the_rest_in_the_air():
    fleet, commander = waiting(edited(chain(2), {"agents.uav2.trouble.kill_at": 1}))
    with pytest.raises(OrderError, match="^uav2: no answer.*others have landed"):
        land(commander)
    assert heights(fleet)[0] < 0.05


@given(st.lists(st.tuples(*[st.floats(-1, 1)] * 3), max_size=12))
def test_spots_are_apart_and_inside_the_fence(points):
    fence = (-1.0, -1.0, -1.0, 9.0, 9.0, 9.0)
    drones = {
        str(index): Report(str(index), "holding", position=point, room=0.5, fence=fence)
        for index, point in enumerate(points)
    }
    spots = landing_spots(drones, [((0.0, 0.0, 0.0), 0.5)])
    ends = [(0, 0), *(spots.get(name, drones[name].position)[:2] for name in drones)]
    assert all(math.dist(a, b) >= 0.75 for a, b in itertools.combinations(ends, 2))
    assert all(min(spot[:2]) > -1 for spot in spots.values())
