"""Engaging, holding, limits and faults, with an attached vehicle."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.scenarios import pair
from support.virtual import configs_of, fleet_of, flown, positions, sensor_of, speed, status

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.agent import FlyingAgent
from sheaf_coordination.flight.model.motion import Command, Odometry, Setpoint
from sheaf_coordination.flight.model.status import ERROR

ATTACHED = {"agents.uav.vehicle": "generic"}


def engaged_fleet(changes=None):
    fleet = fleet_of(pair(ATTACHED | (changes or {})))
    fleet.run_until(2)
    assert [agent.engage(fleet.time) for agent in fleet.agents.values()] == [None, None]
    return fleet


def test_an_attached_drone_and_its_target_wait_for_engage():
    fleet = fleet_of(pair(ATTACHED | {"agents.target.initial": [0, 0, 5, 2, 0, 0]}))
    fleet.run_until(5)
    assert positions(fleet) == {"target": (0, 0, 5), "uav": (-6, 2, 5)}
    assert fleet.agents["uav"].update(5.0) == Command((0, 0, 0), setpoint=Setpoint((-6, 2, 5)))


def test_engaging_starts_from_the_measured_pose_and_velocity():
    agent = FlyingAgent(configs_of(pair(ATTACHED))["uav"], np.random.default_rng(0), 1)
    assert agent.engage(0.0).cause == "no odometry yet"
    for step in range(41):
        agent.observe(Odometry((40 + step * 0.05, 7.0, 3.0), (1.0, 0.0, 0.0)), step * 0.05)
        agent.update(step * 0.05)
    assert agent.engage(2.0) is None
    assert agent.odometry(2.0).position == pytest.approx((42, 7, 3))
    assert math.dist(agent.update(2.05).velocity, (1, 0, 0)) <= 4 * 0.05 + 1e-9


def test_hold_stops_a_drone_and_it_stays_stopped():
    fleet = fleet_of(pair({"agents.target.initial": [0, 0, 5, 1, 0, 0]}))
    fleet.run_until(6)
    assert speed(fleet, "uav") > 0.9
    fleet.agents["uav"].hold()
    fleet.run_until(10)
    assert speed(fleet, "uav") < 0.005


def test_commands_keep_to_the_speed_and_acceleration_limits():
    limits = {"flight": {"max_speed": 1.5, "max_acceleration": 0.8}}
    far = {"agents.uav.initial": [-30, 9, 1, 0, 0, 0], "agents.uav.vehicle": "single_integrator"}
    fleet, velocities = fleet_of(pair(limits | far)), []
    for _ in range(300):
        fleet.run_until(fleet.time + 0.1)
        velocities.append(fleet.odometry()["uav"].velocity)
    assert max(math.hypot(*velocity) for velocity in velocities) == pytest.approx(1.45, abs=0.05)
    assert max(map(math.dist, velocities, velocities[1:])) == pytest.approx(0.08)


def test_the_floor_and_the_geofence_are_never_crossed():
    fence = {"flight": {"floor": 2.0, "geofence": [-10, -10, 0, 8, 10, 20], "max_speed": 6}}
    fleet = fleet_of(pair(fence | {"agents.target.initial": [0, 0, 5, 4, 0, -1]}))
    track = np.array([places["uav"] for places in flown(fleet, 15)])
    assert 7.8 < track[:, 0].max() <= 8
    assert 2 <= track[:, 2].min() < 2.2


def test_a_drone_on_the_ground_is_not_lifted():
    fleet = fleet_of(pair(ATTACHED | {"agents.uav.initial": [-6, 0, 0.05, 0, 0, 0]}))
    fleet.run_until(2)
    assert "on the ground" in fleet.agents["uav"].engage(2.0).cause


def test_an_autopilot_that_stops_obeying_leads_to_a_hold():
    agent = engaged_fleet().agents["uav"]
    agent.vehicle_fault = Failure("wrong_mode", "it left Offboard mode")
    assert agent.update(2.05) == Command()
    assert agent.engage(2.05).cause == "it left Offboard mode"


def test_a_drone_below_the_floor_is_not_lifted():
    fleet = fleet_of(
        pair(ATTACHED | {"flight.floor": 1, "agents.uav.initial": [-6, 0, 0, 0, 0, 0]})
    )
    fleet.run_until(2)
    assert "below the floor" in fleet.agents["uav"].engage(2.0).cause


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda seen: replace(seen, position=(seen.position[0] + 3, 0, 5)), "jumped by"),
        (lambda seen: replace(seen, resets=1), "reports a reset"),
        (lambda seen: replace(seen, velocity=(math.nan, 0, 0)), "not finite"),
        (lambda seen: replace(seen, yaw=math.inf), "not finite"),
    ],
)
def test_bad_odometry_leads_to_a_hold_that_lasts(spoil, cause):
    fleet = engaged_fleet()
    fleet.run_until(3)
    assert speed(fleet, "uav") > 0.5
    with sensor_of(fleet, "uav", spoil):
        fleet.run_until(3.3)
    fleet.run_until(8)
    assert speed(fleet, "uav") < 0.005
    assert status(fleet, "uav").level == ERROR
    assert cause in status(fleet, "uav").message
    assert fleet.agents["uav"].engage(8.0) is None


def test_lost_odometry_leads_to_a_hold():
    agent = engaged_fleet().agents["uav"]
    assert all(agent.update(2 + step / 10).engaged for step in range(5))
    assert agent.update(2.6) == Command()
    assert "odometry is lost" in agent.status(2.6).message


def test_drones_that_report_one_position_cannot_engage():
    twin = {"stalk": ["position"], "initial": [-6, 2.05, 5], "vehicle": "generic"}
    fleet = fleet_of(pair(ATTACHED | {"agents.other": twin}))
    fleet.run_until(0.05)
    assert "still listening" in fleet.agents["uav"].engage(0.05).cause
    fleet.run_until(3)
    assert "other reports the same position" in fleet.agents["uav"].engage(3.0).cause
    assert "uav reports the same position" in fleet.agents["other"].engage(3.0).cause
