"""Obstacles, on made-up flights."""

import math

import numpy as np
import pytest
from support.flights import history_of, record
from support.scenarios import pair, scenario_of

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.telemetry.reports import Report
from sheaf_coordination.telemetry.snapshots import Snapshot, SnapshotBuffer
from sheaf_coordination.telemetry.summary import summary


def wood(*trees):
    cylinders = ({"type": "cylinder", "at": list(at), "radius": 0.2} for at in trees)
    return scenario_of(pair({"obstacles": {f"tree{k}": own for k, own in enumerate(cylinders)}}))


def flown(scenario, path, reports=None):
    """The target stands at the origin, and the drone is at one point of the path every 0.1 s."""
    odometry = ({"target": Odometry((0, 0, 5)), "uav": Odometry((x, y, 5))} for x, y in path)
    snapshots = (Snapshot(k / 10, at, {}, scenario, reports or {}) for k, at in enumerate(odometry))
    return history_of(snapshots).flight()


@pytest.mark.parametrize(
    ("aside", "said"),
    [(0.75, None), (0.6, "came within 0.400 m of tree1"), (0.1, "went 0.100 m into tree1")],
)
def test_a_tree_that_is_passed_between_two_snapshots_counts(aside, said):
    flight = flown(wood((50, 50), (0, 0)), [(x, aside) for x in range(-9, 9, 2)])
    assert flight.min_clearance == pytest.approx(aside - 0.2)
    assert f"least clearance   {aside - 0.2:.3f} m" in summary(flight, {})
    expected = [f"uav {said} at 0.5 s, where clearance is 0.5 m"] if said else []
    assert [failure.cause for failure in flight.failures] == expected


@pytest.mark.parametrize("seed", range(5))
def test_skipping_what_cannot_matter_loses_nothing(seed):
    rng = np.random.default_rng(seed)
    trees = rng.uniform(-30, 30, (12, 2))
    path = np.cumsum(0.09 * np.exp(1j * np.cumsum(rng.normal(0, 0.1, 500))))
    least = np.abs(path[:, None] - trees @ (1, 1j)).min() - 0.2
    flight = flown(wood(*trees.tolist()), zip(path.real, path.imag, strict=True))
    assert flight.min_clearance == pytest.approx(least)


@pytest.mark.parametrize(("lasts", "least"), [(0.0, 0.3), (0.25, 2.3)])
def test_a_published_obstacle_counts_while_it_stands_and_in_a_recording(lasts, least, tmp_path):
    from sheaf_coordination.telemetry.mcap.playback import Playback

    buffer, snapshots = SnapshotBuffer(scenario_of(pair())), []
    buffer.published.note("", Obstacle.cylinder(math.nan, 0, 1), 0.0)
    buffer.snapshot(-0.1, 0.0)
    for step, x in enumerate((9, 6, 3, 1)):
        if step < 3:
            buffer.published.note("cart/1", Obstacle.cylinder(x - 0.5, 0, 0.2), step / 10, lasts)
        buffer.see("uav", Odometry((0, 0, 5)), step / 10, step / 10)
        snapshots.append(buffer.snapshot(step / 10, 0.0))
    buffer.see("uav", Odometry((2, 0, 5)), 0.5, 0.5)
    snapshots.append(buffer.snapshot(0.5, 0.0))
    played = Playback(record(snapshots, tmp_path / "flight.mcap")).snapshots()
    for history in map(history_of, (snapshots, played)):
        flight = history.flight(cut_short=True)
        assert flight.min_clearance == pytest.approx(least)
        assert ["of the marker 'cart/1' at" in own.cause for own in flight.failures] == [True] * (
            not lasts
        )
        stood = [[own.x for own in history.published_at(time)] for time in flight.times]
        assert stood == [[8.5], [5.5], [2.5], [2.5], [] if lasts else [2.5]]
        assert [own.x for own in history.published.values()] == [2.5]


def test_a_far_obstacle_is_not_measured():
    assert flown(wood((90, 0)), [(0, 0)]).min_clearance == math.inf


@pytest.mark.parametrize(
    ("speed", "aside", "target_says", "kinds"),
    [
        (0.5, 2, None, []),
        (0.0, 2, None, ["out_of_shape"]),
        (0.5, 9, None, ["out_of_shape"]),
        (0.5, 9, Failure("waiting", "it waits"), []),
        (0.0, 9, Failure("waiting", "it waits"), ["out_of_shape"]),
    ],
)
def test_a_detour_is_no_failure_while_it_gets_somewhere(speed, aside, target_says, kinds):
    path = [(10 + speed * k / 10, aside) for k in range(150)]
    said = {"target": Report(True, target_says), "uav": Report(True)}
    flight = flown(wood((10, 0), (14, 0), (18, 0)), path, said)
    assert [failure.kind for failure in flight.failures] == kinds


def test_a_drone_with_no_way_through_is_named():
    said = {"uav": Report(True, Failure("no_way", "it has no way", "move the wall"))}
    assert flown(wood((10, 0)), [(12, 0)] * 140, said).failures == (
        Failure("no_way", "uav ended stuck: it has no way", "move the wall"),
    )
