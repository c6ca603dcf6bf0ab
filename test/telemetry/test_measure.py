import cmath
import math

import pytest
from support.scenarios import case, pair, scenario_of

from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.telemetry.measure import Gauge
from sheaf_coordination.telemetry.reports import Report
from sheaf_coordination.telemetry.snapshots import Snapshot, SnapshotBuffer
from sheaf_coordination.telemetry.verdict.separation import Separation


def test_the_energy_at_the_start_is_the_known_one():
    scenario = scenario_of(case())
    odometry = {
        name: Odometry(tuple(spec.initial[:3]), tuple(spec.initial[3:]))
        for name, spec in scenario.agents.items()
    }
    reading = Gauge(scenario).read(Snapshot(0, odometry, {}, scenario))
    assert reading.energy == pytest.approx(86.0)
    assert set(reading.errors) == {"e12", "e13", "e45", "e46", "t1", "t4"}


def test_the_error_is_in_metres_and_ignores_velocity():
    odometry = {"target": Odometry((0, 0, 5)), "uav": Odometry((-6, 4, 5), (9, 9, 9))}
    scenario = scenario_of(pair())
    assert read(scenario, [Snapshot(0, odometry, {}, scenario)]).formation_error == pytest.approx(5)
    assert math.isnan(read(scenario, [Snapshot(0, {}, {}, scenario)]).formation_error)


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


def read(scenario, snapshots):
    gauge = Gauge(scenario)
    for snapshot in snapshots:
        gauge.follow(snapshot)
    return gauge.read(snapshot)


def test_an_edge_to_a_dim_agent_is_measured_by_its_reported_state():
    edge = {"between": ["hub", "uav"], "maps": {"hub": [2], "uav": [1, 0, 0, 0, 0, 0]}}
    scenario = scenario_of(pair({"agents.hub": {"dim": 1}, "edges.spoke": edge}))
    odometry = {"target": Odometry((0, 0, 5)), "uav": Odometry((-3, 0, 5))}

    def at(time, *state):
        return Snapshot(time, odometry, {}, scenario, {"hub": Report(True, state=state)})

    assert read(scenario, [at(0)]).errors == {"tie": 0}
    reading = read(scenario, [at(0, 1.0)])
    assert (reading.errors["spoke"], reading.energy) == pytest.approx((5, 12.5))
    assert read(scenario, [at(0, 1.0), at(1, 2.0), at(1.5)]).errors["spoke"] == pytest.approx(8)
    assert "spoke" not in read(scenario, [at(0, 1.0), at(9)]).errors


def circling(time, behind=0.0):
    """On a circle of 10 m at 0.5 rad/s, nose forward, or ``behind`` that point in its own axes."""
    turn = cmath.exp(0.5j * time)
    place = (-10j - behind) * turn
    speed = 0.5j * place
    return Odometry((place.real, place.imag, 5), (speed.real, speed.imag, 0), cmath.phase(turn))


@pytest.mark.parametrize("trail", [0.0, 1.23])
def test_a_shape_that_turns_is_measured_in_the_axes_of_its_leader_as_it_was(trail):
    leader = {"agents.target.vehicle": {"type": "mavros"}, "agents.target.trail": trail}
    flown = {}
    for turns in (True, False):
        scenario = scenario_of(pair({**leader, "agents.target.turns": turns}))
        # The yaw passes π on the way.
        flown[turns] = read(
            scenario,
            (
                Snapshot(t, {"target": circling(t), "uav": circling(t - trail, 3)}, {}, scenario)
                for t in (k / 20 for k in range(round(20 * (math.tau + trail)) + 1))
            ),
        )
    assert flown[True].formation_error < 2e-3 and flown[True].energy < 1e-5
    assert flown[False].formation_error == pytest.approx(6, abs=0.01)


def test_a_silent_drone_drops_out_and_a_heading_is_advanced_with_its_position():
    watch = SnapshotBuffer(scenario_of(pair({"agents.target.turns": True})))
    snapshots = []
    for time in (1.0, 1.1, 1.2):
        watch.see("target", circling(time), stamp=time, now=time)
        snapshots.append(watch.snapshot(time + 0.05, start=0))
    assert read(watch.scenario, snapshots).leads["target"].yaw == pytest.approx(0.625)
    assert watch.snapshot(2.3, start=0).odometry == {}


def test_a_clock_that_jumps_back_is_not_a_silence():
    watch = SnapshotBuffer(scenario_of(pair()))
    watch.see("uav", circling(0), stamp=500.0, now=1.0)
    watch.see("uav", circling(0), stamp=100.0, now=1.1)
    assert "uav" in watch.snapshot(1.15, start=0).odometry
