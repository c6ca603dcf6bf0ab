"""Who engaged, faulted, died or fell silent, on made-up flights."""

from dataclasses import replace

import pytest
from support.flights import history_of
from support.scenarios import case, pair, scenario_of

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.telemetry.reports import Report
from sheaf_coordination.telemetry.snapshots import Snapshot

PAIR, SEVEN = scenario_of(pair()), scenario_of(case())
ATTACHED = scenario_of(pair({"agents.uav.vehicle": {"type": "mavros"}}))
LANDING = Failure("landing", "it is landing")
LOST = Failure("odometry_lost", "odometry is lost", "restart it")


def flight(scenario, seconds, said=lambda name, time: Report(True), seen=lambda name, time: True):
    """Nobody moves, so that the formation stays out of shape."""
    for time in (k / 2 for k in range(2 * seconds + 1)):
        odometry = {
            name: Odometry(tuple(spec.initial[:3]))
            for name, spec in scenario.agents.items()
            if seen(name, time)
        }
        reports = {name: own for name in scenario.agents if (own := said(name, time))}
        yield Snapshot(time, odometry, {}, scenario, reports)


def causes(snapshots, **how):
    return [(own.kind, own.cause) for own in history_of(snapshots).flight(**how).failures]


def uav_says(report, since=0.0, until=99.0):
    return lambda name, time: report if name == "uav" and since <= time < until else Report(True)


def test_a_fault_stands_though_the_drone_engages_again_or_ctrl_c_comes():
    snapshots = flight(PAIR, 20, uav_says(Report(False, LOST, LOST), 3, 4))
    assert causes(snapshots, cut_short=True) == [
        ("fault", "uav faulted at about 3.0 s: odometry is lost")
    ]


def test_a_hold_on_purpose_is_no_failure_until_it_is_lifted():
    blocked = Report(False, Failure("mode", "it has landed"))
    assert causes(flight(ATTACHED, 30, uav_says(blocked, 12))) == []
    assert causes(flight(PAIR, 30, uav_says(Report(False)))) == []
    assert causes(flight(ATTACHED, 30, uav_says(blocked, 12, 27))) == []
    assert causes(flight(ATTACHED, 30, uav_says(blocked, 12, 15)))[0][0] == "out_of_shape"


@pytest.mark.parametrize(
    ("scenario", "report", "enough", "why"),
    [
        (ATTACHED, Report(False), 5, "no order came"),
        (PAIR, Report(False, LOST), 5, "odometry is lost"),
        (PAIR, Report(False, Failure("listening", "it listens")), 15, "it listens"),
        (PAIR, None, 15, "it was never heard"),
    ],
)
def test_a_drone_that_has_had_time_to_engage_must_have(scenario, report, enough, why):
    def flown(seconds):
        return flight(scenario, seconds, uav_says(report), lambda name, _: report or name != "uav")

    assert causes(flown(enough)) == [("never_engaged", f"uav never engaged: {why}")]
    assert causes(flown(enough - 1)) == causes(flown(enough), cut_short=True) == []


def test_silence_is_noticed_by_odometry_or_by_reports():
    ((kind, cause),) = causes(flight(PAIR, 6, seen=lambda name, time: name != "uav" or time <= 3))
    assert kind == "silent" and cause.startswith("uav fell silent at about 3.0 s: its position")
    ((_, cause),) = causes(flight(PAIR, 20, uav_says(None, 3)))
    assert cause == "uav fell silent at about 2.5 s: its status was no longer heard"
    assert causes(flight(PAIR, 6, seen=lambda name, time: not 3 < time < 5)) == []


def test_a_watcher_that_stalls_blames_nobody():
    first, *_, empty, last = flight(PAIR, 6)
    assert causes([first, replace(empty, odometry={}), last]) == []


@pytest.mark.parametrize(
    ("deaf", "until", "blamed"),
    [
        ({"uav1": ("target", "uav2", "uav3", "uav4")}, 9, ["uav1"]),
        ({"uav1": ("target", "uav2", "uav3", "uav4")}, 4, []),
        ({"uav1": ("uav2",)}, 9, []),
    ],
)
def test_a_drone_that_no_neighbour_hears_is_silent(deaf, until, blamed):
    deaf = deaf | dict.fromkeys(deaf["uav1"], ("uav1",))

    def said(name, time):
        return Report(True, silent=deaf.get(name, ()) if 3 <= time < until else ())

    assert [cause.split()[0] for _, cause in causes(flight(SEVEN, 6, said))] == blamed


def test_of_two_that_cannot_hear_each_other_the_drone_is_named():
    def said(name, _):
        return Report(True, silent=("uav",) if name == "target" else ("target",))

    assert causes(flight(PAIR, 3, said)) == [
        ("silent", "uav fell silent at about 0.0 s: target no longer heard it")
    ]


def test_a_death_is_told_once_and_not_as_a_silence_too():
    snapshots = list(flight(SEVEN, 6, seen=lambda name, time: name[-1] not in "23" or time < 2))
    death = Failure("process_died", "the host of uav2 and uav3 died")
    snapshots[4] = replace(snapshots[4], deaths={"uav2": death, "uav3": death})
    assert causes(snapshots) == [("died", "at about 2.0 s, the host of uav2 and uav3 died")]


def test_a_drone_that_stays_cut_off_is_stranded_unless_a_hold_did_it():
    alone = Report(True, Failure("cut_off", "stopped until it hears a neighbour"))
    assert causes(flight(PAIR, 6, uav_says(alone, 2))) == [
        ("stranded", "uav ended stranded: stopped until it hears a neighbour")
    ]
    assert causes(flight(PAIR, 6, uav_says(alone, 4))) == []
    assert causes(flight(PAIR, 6, uav_says(alone, 0, 5))) == []
    assert (
        causes(flight(SEVEN, 6, lambda name, _: Report(False) if name == "uav1" else alone)) == []
    )


def test_while_one_drone_is_held_the_shape_of_the_rest_is_not_judged():
    assert causes(flight(SEVEN, 20, lambda name, _: Report(name != "uav6"))) == []
    assert causes(flight(SEVEN, 20))[0][0] == "out_of_shape"


@pytest.mark.parametrize(("height", "kinds"), [(0.2, []), (3.0, ["silent"])])
def test_a_held_drone_may_be_switched_off_on_the_ground_but_not_in_the_air(height, kinds):
    snapshots = list(
        flight(ATTACHED, 9, uav_says(Report(False), 2), lambda n, t: n != "uav" or t < 4)
    )
    for snapshot in snapshots[:8]:
        snapshot.odometry["uav"] = Odometry((0.0, 0.0, height if snapshot.time else 0.0))
    assert [kind for kind, _ in causes(snapshots)] == kinds


@pytest.mark.parametrize(("why", "kinds"), [(LOST, {"fault", "fence"}), (LANDING, {"fault"})])
def test_a_drone_that_faulted_may_still_be_landed_through_the_floor(why, kinds):
    scenario = scenario_of(pair({"flight.floor": 2, "agents.uav.vehicle": "generic"}))
    snapshots = [
        replace(each, odometry={**each.odometry, "uav": Odometry((-3, 0, 5 - each.time / 2))})
        for each in flight(scenario, 10, uav_says(Report(False, why, LOST), 2))
    ]
    assert {kind for kind, _ in causes(snapshots, cut_short=True)} == kinds
