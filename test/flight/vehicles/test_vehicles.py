import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.scenarios import FOLLOWERS, case, pair, worst_offset
from support.virtual import configs_of, fleet_of, positions

from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.flight.vehicles.kinematic import (
    DoubleIntegrator,
    FixedWing,
    SingleIntegrator,
)
from sheaf_coordination.flight.vehicles.simulated import SimulatedVehicle

START = Odometry((0.0, 0.0, 0.0))
COMMANDS = st.lists(st.tuples(*[st.floats(-30, 30)] * 3), min_size=1, max_size=20)


def test_a_single_integrator_obeys_at_once():
    assert SingleIntegrator(START).step((1.0, 2.0, 3.0), 0.5).position == (0.5, 1.0, 1.5)


@given(COMMANDS)
def test_a_double_integrator_keeps_its_limits(commands):
    vehicle, before = DoubleIntegrator(START, max_speed=1.0, max_acceleration=2.0), START
    for command in commands:
        after = vehicle.step(command, 0.2)
        assert math.hypot(*after.velocity) <= 1 + 1e-9
        assert math.dist(before.velocity, after.velocity) <= 0.4 + 1e-9
        before = after


@given(COMMANDS)
def test_a_fixed_wing_keeps_its_turn_rate_and_never_stops(commands):
    vehicle, before = FixedWing(START, min_speed=2.0, max_turn_rate=0.5), START
    for command in commands:
        after = vehicle.step(command, 0.1)
        assert abs(math.remainder(after.yaw - before.yaw, math.tau)) <= 0.05 + 1e-9
        assert math.hypot(*after.velocity[:2]) >= 2 - 1e-9
        before = after


def test_a_vehicle_stops_when_commands_do():
    config = configs_of(pair({"agents.uav.vehicle": "single_integrator"}))["uav"]
    vehicle = SimulatedVehicle(config, config.vehicle)
    vehicle.command((1.0, 0.0, 0.0))
    vehicle.command((math.nan, 0.0, 0.0))
    assert [vehicle.step(0.2).velocity[0] for _ in range(4)] == [1, 1, 0, 0]


def test_three_kinds_fly_in_one_formation():
    kinds = {"agents.uav2.vehicle": "single_integrator", "agents.uav5.vehicle": "fixed_wing"}
    fleet = fleet_of(case(changes=kinds))
    fleet.run_until(40)
    assert worst_offset(positions(fleet), FOLLOWERS) < 0.05


def test_a_users_vehicle_is_found_by_its_entry_point(tmp_path, monkeypatch):
    (tmp_path / "my_lab.py").write_text(
        "from sheaf_coordination import Odometry\n"
        "class Crawler:\n"
        "    def __init__(self, start, pace=1.0):\n"
        "        self.at, self.pace = start.position, pace\n"
        "    def step(self, velocity, dt):\n"
        "        self.at = (self.at[0] + self.pace * dt, *self.at[1:])\n"
        "        return Odometry(self.at, (self.pace, 0.0, 0.0))\n"
    )
    (info := tmp_path / "my_lab-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: my_lab\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[sheaf_coordination.vehicles]\ncrawl = my_lab:Crawler\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    fleet = fleet_of(pair({"agents.uav.vehicle": {"type": "crawl", "pace": 0.25}}))
    fleet.run_until(4)
    assert positions(fleet)["uav"] == pytest.approx((-5, 2, 5))
