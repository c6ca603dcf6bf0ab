import math
from dataclasses import replace

import numpy as np
import pytest
from support.flights import RESHAPED, TRIO, history_of, reshaped_snapshots, snapshot_at

from sheaf_coordination.telemetry import history as module
from sheaf_coordination.telemetry.reports import Report
from sheaf_coordination.telemetry.summary import gaps, optimism, status_line, summary


def test_measurements_match_the_closed_form_up_to_the_very_last_frame():
    flight = history_of(snapshot_at(k / 50) for k in range(104)).flight()
    assert flight.times == pytest.approx([*np.arange(21) / 10, 2.06])
    assert flight.errors["tie"] == pytest.approx(np.exp(-flight.times))
    assert flight.energy == pytest.approx(np.exp(-2 * flight.times) / 2)
    assert flight.positions["uav"][:, 0] == pytest.approx(-3 - np.exp(-flight.times))
    assert flight.formation_error == pytest.approx(math.exp(-2.06))
    assert flight.min_separation == pytest.approx(4.0)


def test_a_long_flight_is_thinned_evenly_and_keeps_its_extremes(monkeypatch):
    monkeypatch.setattr(module, "MOST_SAMPLES", 20)
    near_miss = {"gap": 0.3, "ages": {("uav", "tie"): 1.5}}
    usual = {"ages": {("uav", "tie"): 0.1}}
    snapshots = (snapshot_at(k / 20, **(near_miss if k == 333 else usual)) for k in range(1217))
    flight = history_of(snapshots).flight()
    assert flight.times == pytest.approx(3.2 * np.arange(20))
    assert flight.min_separation == pytest.approx(0.3)
    assert flight.separations == pytest.approx([4.0] * 6 + [0.3] + [4.0] * 13)
    assert flight.ages["tie"] == pytest.approx([0.1] * 6 + [1.5] + [0.1] * 13)


def test_a_reshape_adds_agents_and_edges():
    history = history_of(reshaped_snapshots())
    flight = history.flight()
    assert np.isnan(flight.positions["late"][:10]).all()
    assert flight.errors["join"] == pytest.approx([math.nan] * 10 + [6.0] * 11, nan_ok=True)
    assert history.scenario_at(0.9) is TRIO
    assert history.scenario_at(1.0) is RESHAPED
    assert "6.00 m at the end, on join" in summary(flight, {})


def test_an_unseen_drone_is_not_passed_off_as_a_formation_that_holds():
    whole = snapshot_at(1.0)
    snapshot = replace(whole, odometry={"target": whole.odometry["target"]})
    history = history_of([snapshot])
    flight = history.flight()
    assert math.isnan(flight.formation_error) and math.isnan(flight.energy[-1])
    assert "leave out uav and wing" in gaps(history)[0]
    assert status_line(history, snapshot, 40.0).split() == ["1.0/40", "s", "1", "of", "3", "seen"]
    assert summary(flight, {}).count("none") == 3
    assert gaps(history_of([whole])) == []


@pytest.mark.parametrize(("measured", "warned"), [(0.28, False), (0.62, True)])
def test_measured_response_times_are_given_and_an_optimistic_file_is_named(measured, warned):
    reports = {"uav": Report(True, response_time=measured), "wing": Report(True)}
    flight = history_of([replace(snapshot_at(0.0), reports=reports)]).flight()
    assert flight.response_times == {"uav": measured}
    assert f"response time     uav {measured} s" in summary(flight, {})
    found = optimism(TRIO, flight)
    assert len(found) == warned and all("uav took 0.62 s; write 0.7" in line for line in found)
