import math

import pytest
from support.scenarios import case, pair, scenario_of

from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.telemetry.measure import Gauge
from sheaf_coordination.telemetry.snapshots import Snapshot, SnapshotBuffer
from sheaf_coordination.telemetry.verdict.separation import Separation


def test_the_energy_at_the_start_is_the_known_one():
    scenario = scenario_of(case())
    odometry = {
        name: Odometry(tuple(spec.initial[:3]), tuple(spec.initial[3:]))
        for name, spec in scenario.agents.items()
    }
    reading = Gauge(scenario).read(odometry)
    assert reading.energy == pytest.approx(86.0)
    assert set(reading.errors) == {"e12", "e13", "e45", "e46", "t1", "t4"}


def test_the_error_is_in_metres_and_ignores_velocity():
    odometry = {"target": Odometry((0, 0, 5)), "uav": Odometry((-6, 4, 5), (9, 9, 9))}
    assert Gauge(scenario_of(pair())).read(odometry).formation_error == pytest.approx(5)
    assert math.isnan(Gauge(scenario_of(pair())).read({}).formation_error)


def test_a_target_with_no_vehicle_cannot_be_hit():
    odometry = {
        "target": Odometry((0, 0, 0)),
        "uav1": Odometry((0, 0, 1)),
        "uav2": Odometry((3, 0, 5)),
    }
    assert Separation().measure(Snapshot(0, odometry, {}, scenario_of(case()))) == pytest.approx(5)


def test_a_late_message_from_an_unrelated_clock_is_placed_by_its_stamp():
    watch = SnapshotBuffer(scenario_of(pair()))
    watch.see("uav", Odometry((0, 0, 0), (2, 0, 0)), stamp=9000.0, now=1.0)
    watch.see("uav", Odometry((2, 0, 0), (2, 0, 0)), stamp=9001.0, now=2.2)
    assert watch.snapshot(2.25, start=0).odometry["uav"].position[0] == pytest.approx(2.5)
