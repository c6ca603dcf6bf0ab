import math

import numpy as np
import pytest
from support.scenarios import pair, scenario_of

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.parse.load import load_scenario, parse_scenario
from sheaf_coordination.virtual.flight import fly_virtual
from sheaf_coordination.virtual.snapshots import virtual_snapshots


def test_a_drone_reaches_its_place():
    flight = fly_virtual(scenario_of(pair()), duration=10)
    assert flight.times[-1] == pytest.approx(10)
    assert flight.positions["uav"][0] == pytest.approx([-6, 2, 5])
    assert flight.formation_error == pytest.approx(
        math.dist(flight.positions["uav"][-1], (-3, 0, 5))
    )
    assert flight.formation_error < 0.05
    assert flight.energy[0] == pytest.approx(6.5)
    assert flight.min_separation == math.inf


def test_the_seed_decides_the_flight():
    scenario = scenario_of(pair({"link.loss": 0.4, "link.delay": 0.2, "link.jitter": 0.1}))
    a, b, c = (fly_virtual(scenario, 3, seed).positions["uav"] for seed in (1, 1, 2))
    assert np.array_equal(a, b) and not np.array_equal(a, c)


@pytest.mark.parametrize(
    "wrong",
    [{"duration": math.inf}, {"duration": 0}, {"seed": -1}, {"seed": 0.5}, {"scenario": "a.yaml"}],
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))}: "):
        fly_virtual(**{"scenario": scenario_of(pair()), **wrong})


@pytest.mark.parametrize(
    ("trouble", "kind"),
    [("kill_at", "died"), ("silence_at", "silent"), ("freeze_at", "fault"), ("land_at", "fault")],
)
def test_each_scripted_trouble_is_named(trouble, kind):
    moving = {"agents.target.initial": [0, 0, 5, 1, 0, 0], "agents.uav.trouble": {trouble: 3}}
    (failure,) = fly_virtual(scenario_of(pair(moving)), 9).failures
    assert failure.kind == kind and "uav " in failure.cause


def test_a_dead_target_is_seen_no_more():
    flight = fly_virtual(scenario_of(pair({"agents.target.trouble": {"kill_at": 2}})), 9)
    assert [failure.kind for failure in flight.failures] == ["died", "stranded"]
    assert (np.isfinite(flight.positions["target"][:, 0]) == (flight.times < 1.99)).all()


def test_a_wind_too_strong_to_fly_against_breaks_the_fence():
    body = pair({"flight.geofence": [-9, -9, 0, 9, 9, 9], "trouble.wind": [0, 5, 0]})
    assert fly_virtual(scenario_of(body), 6).failures[0].kind == "fence"


def test_edges_to_a_dim_agent_are_measured():
    spoke = {"between": ["hub", "uav"], "maps": {"hub": [1], "uav": [1, 0, 0, 0, 0, 0]}}
    body = pair({"agents.hub": {"dim": 1, "initial": [4]}, "edges.spoke": spoke})
    flight = fly_virtual(scenario_of(body), 15)
    assert flight.errors["spoke"][0] == pytest.approx(10) and flight.errors["spoke"][-1] < 0.05


def test_the_shipped_rehearsal_teaches_what_it_says():
    scenario = load_scenario("rehearsal")
    found = [(own.kind, own.cause.split()[0]) for own in fly_virtual(scenario, 24).failures]
    assert found == [("fault", "uav2"), ("stranded", "uav4")]
    mended = fly_virtual(parse_scenario(scenario.text.replace("# e41", "e41"), "mended"), 24)
    assert [own.kind for own in mended.failures] == ["fault"] and mended.errors["e41"][-1] < 0.5


def test_agents_report_at_the_last_moment_too_so_that_no_fault_is_missed():
    snapshots = virtual_snapshots(scenario_of(pair()), 1.51, 0)
    assert [own.time for own in snapshots if own.reports] == pytest.approx([1.0, 1.5])
