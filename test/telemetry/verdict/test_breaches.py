"""Separation and the fence, on made-up flights."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.flights import history_of
from support.scenarios import pair, scenario_of

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.telemetry.reports import Report
from sheaf_coordination.telemetry.snapshots import Sighting, Snapshot
from sheaf_coordination.telemetry.verdict.separation import Separation

WING = {"stalk": ["position"], "initial": [9, 9, 5]}
TWO = scenario_of(pair({"agents.wing": WING}))
FENCED = scenario_of(pair({"flight": {"floor": 1, "geofence": [-10, -10, 0, 10, 10, 8]}}))


def moment(scenario, time, reports=None, **positions):
    odometry = {name: Odometry(position) for name, position in positions.items()}
    return Snapshot(time, odometry, {}, scenario, reports or {})


def failures(snapshots):
    return history_of(snapshots).flight(cut_short=True).failures


def passing(gap, scenario=TWO):
    """The two are level with each other halfway between two snapshots, and 1 m apart at each."""
    return [
        moment(scenario, k / 10, uav=(2.0 * k - 5.0, 0.0, 5.0), wing=(0.0, gap, 5.0))
        for k in range(6)
    ]


def test_a_near_miss_between_two_snapshots_is_found():
    flight = history_of(passing(0.45)).flight(cut_short=True)
    assert flight.min_separation == pytest.approx(0.45)
    (failure,) = flight.failures
    assert failure.kind == "separation"
    assert failure.cause.startswith("uav and wing came within 0.450 m at 0.3 s")
    assert failures(passing(0.51)) == ()


@pytest.mark.parametrize(
    ("changes", "gap", "broken"),
    [
        ({"agents.wing.flight.min_separation": 2}, 1.9, True),
        ({"agents.uav.flight.min_separation": 2}, 1.9, True),
        ({"agents.uav.flight.min_separation": 0}, 0.4, True),
        ({"flight.min_separation": 0}, 0.0, False),
    ],
)
def test_the_greater_of_two_limits_holds(changes, gap, broken):
    scenario = scenario_of(pair({"agents.wing": dict(WING), **changes}))
    assert bool(failures(passing(gap, scenario))) == broken


def test_a_drone_that_a_reshape_left_out_can_still_be_hit():
    later = [replace(snapshot, scenario=FENCED) for snapshot in passing(0.3)[1:]]
    assert [failure.kind for failure in failures([passing(0.3)[0], *later])] == ["separation"]


@pytest.mark.parametrize(("lag", "count"), [(0.0, 2), (0.3, 0)])
def test_a_guessed_position_convicts_nobody(lag, count):
    snapshot = moment(FENCED, 1.0, uav=(10.1, 0.0, 5.0), wing=(9.7, 0.0, 5.0))
    sightings = {"uav": Sighting(snapshot.odometry["uav"], 1.0 - lag)}
    assert len(failures([replace(snapshot, sightings=sightings)])) == count


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(*[st.floats(-9, 9)] * 3), min_size=2, max_size=50))
def test_the_closest_approach_is_that_of_every_pair(points):
    snapshot = moment(TWO, 0.0, **{f"d{k}": point for k, point in enumerate(points)})
    least = min(math.dist(a, b) for k, a in enumerate(points) for b in points[:k])
    assert Separation().measure(snapshot) == pytest.approx(least, abs=1e-9)


@pytest.mark.parametrize(
    ("place", "said"),
    [
        ((10.2, 0, 5), "outside the geofence"),
        ((-10.2, 0, 5), "outside the geofence"),
        ((0, 10.2, 5), "outside the geofence"),
        ((0, -10.2, 5), "outside the geofence"),
        ((0, 0, 8.2), "outside the geofence"),
        ((0, 0, 0.8), "below the floor"),
    ],
)
def test_every_face_of_the_fence_counts_though_the_drone_comes_back(place, said):
    path = [(0, 0, 5), place, *[(0, 0, 5)] * 4]
    (failure,) = failures(moment(FENCED, time, uav=at) for time, at in enumerate(path))
    assert (failure.kind, failure.cause) == ("fence", f"uav was 0.200 m {said} at 1.0 s")


def test_a_target_and_a_ground_vehicle_are_not_bound_by_the_floor():
    body = pair({"flight.floor": 1, "agents.rover": {"stalk": ["position_xy"]}})
    scenario = scenario_of(body)
    assert not failures(
        moment(scenario, time, target=(5, 0, z), rover=(0, 0, z)) for time, z in enumerate((2, 0))
    )


@pytest.mark.parametrize(
    ("report", "kinds"),
    [
        (Report(False), []),
        (Report(True), ["fence"]),
        (Report(False, fault=Failure("frozen", "its pose is frozen")), ["fence", "fault"]),
    ],
)
def test_taking_off_and_landing_on_purpose_break_no_floor(report, kinds):
    # Word of the hold comes a second after the drone has gone under the floor.
    flown = [(0, None), (0.5, Report(True)), (2, None), (0.7, None), (0.2, report), (0, None)]
    found = failures(
        moment(FENCED, time, said and {"uav": said}, uav=(0, 0, z))
        for time, (z, said) in enumerate(flown)
    )
    assert [failure.kind for failure in found] == kinds


def test_a_drone_that_takes_off_and_lands_without_engaging_breaks_no_floor():
    body = pair({"flight.floor": 1, "agents.uav.vehicle": {"type": "mavros"}})
    scenario, said = scenario_of(body), {"uav": Report(False)}
    assert not failures(moment(scenario, t, said, uav=(0, 0, z)) for t, z in enumerate((0, 2, 0)))


def test_a_drone_that_has_gone_quiet_has_no_closest_approach():
    snapshot = moment(TWO, 1.0, uav=(0.0, 0.0, 5.0), wing=(0.1, 0.0, 5.0))
    sightings = {"uav": Sighting(snapshot.odometry["uav"], 0.2)}
    assert Separation().measure(replace(snapshot, sightings=sightings)) == math.inf
