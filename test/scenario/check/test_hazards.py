"""What ``check`` says of a formation in motion, and that the flight bears it out."""

import re

import numpy as np
import pytest
from support.scenarios import CASES, edited, pair, scenario_of

from sheaf_coordination import InputError, Step, fly_virtual, load_scenario, sheaf_of, simulate
from sheaf_coordination.flight.guidance.paths import PATHS
from sheaf_coordination.flight.safety.avoidance import following_distance
from sheaf_coordination.scenario.check.flyable import flight_problems, require_flyable


def problems(body):
    return flight_problems(scenario_of(body))


def moving(*velocity):
    return {"agents.target.initial": [0, 0, 5, *velocity]}


def path(kind, **keys):
    return {"agents.target.path": {"type": kind, **keys}}


def vehicle(kind, **keys):
    return {"agents.uav.vehicle": {"type": kind, **keys}}


def placed(x, y, z):
    """The drone's place, from the target."""
    return {"edges.tie.potential.offset": [-x, -y, -z, 0, 0, 0]}


def wing(x, y):
    """A second drone, this far from the first."""
    stalk = ["position", "velocity"]
    potential = {"offset": [x, y, 0, 0, 0, 0]}
    return {
        "agents.wing": {"stalk": stalk, "initial": [-6 + x, 2 + y, 5, 0, 0, 0]},
        "edges.side": {"between": ["wing", "uav"], "restrict": list(stalk), "potential": potential},
    }


def tree(x, y, **keys):
    return {"obstacles.oak": {"type": "cylinder", "at": [x, y], "radius": 0.3, **keys}}


EAST = moving(2, 0, 0)
TURNS = {"agents.target.turns": True}
NO_RELAY = {"flight.relay": False}
FENCE = {"flight.geofence": [-30, -30, 0, 30, 30, 20]}
BY_DISTANCE = {
    "edges.tie.restrict": ["position"],
    "edges.tie.potential": {"type": "distance", "distance": 3},
}
LEVEL = {"edges.tie.restrict": ["position_xy", "velocity_xy"], "edges.tie.potential": None}
SQUARE = [[20, 0, 5], [20, 20, 5], [0, 20, 5], [0, 0, 5]]
WEAK = vehicle("double_integrator", max_acceleration=0.5) | {"flight.min_separation": 0}
ADRIFT = BY_DISTANCE | EAST | {"agents.target.pinned": False}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("too_slow", r"agents.a.vehicle.max_speed: at 1 m/s, a cannot catch .* at 2 m/s"),
        ("patrol", r"agents.target.path: point 3, \[0, 45, 5\], leads a outside the geofence"),
        ("into_ground", "flight.floor: there is none, and target leads a down for ever"),
        ("tiny_cells", r"flight.beacon_cell: 1 m is too small .* so \d+ m is used"),
    ],
)
def test_a_known_bad_case_is_a_warning_and_not_a_refusal(name, message):
    (warning,) = require_flyable(load_scenario(CASES / f"{name}.yaml"))
    assert re.match(message, warning)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (vehicle("fixed_wing"), "min_speed: uav cannot fly under 1 m/s, .* stands still"),
        (EAST | vehicle("fixed_wing", min_speed=2.5), "under 2.5 m/s, and its place slows to 2 "),
        (vehicle("fixed_wing") | path("waypoints", points=SQUARE, speed=2), "stands still"),
        # On the inside of a turn: 2 m/s × (10 - 6) / 10.
        (
            EAST | vehicle("fixed_wing") | path("circle", radius=10) | TURNS | placed(0, 6, 0)
            | {"flight.max_speed": 5},
            "its place slows to 0.8 m/s",
        ),
        (
            EAST | vehicle("fixed_wing", max_turn_rate=0.3) | path("circle", radius=5),
            r"max_turn_rate: uav must turn at 0.(4|39\d) rad/s",
        ),
        (moving(2, 0, 1) | vehicle("fixed_wing", max_climb_rate=0.5), "height at 1 m/s"),
        # On the outside: 2 m/s × (10 + 5) / 10.
        (
            EAST | path("circle", radius=10) | TURNS | placed(0, -5, 0) | {"flight.max_speed": 5}
            | vehicle("double_integrator", max_speed=2.5),
            "vehicle.max_speed: .* its place, which moves at 3 m/s as target turns",
        ),
        (vehicle("double_integrator", time_constant=0.6), "response_time: .*use at least 0.6"),
        (vehicle("double_integrator", max_acceleration=2), "brakes too late; use at most 2"),
        (EAST | path("circle", radius=1), r"will circle at 1.\d+ m/s, not 2"),
        (EAST | FENCE, "geofence: after 16 s the course of target leads uav outside"),
        (EAST | FENCE | path("circle", radius=16), r"after 2[01] s the course"),
        (FENCE | path("figure_eight", radius=18, speed=2), "the course of target leads uav"),
        (
            EAST | FENCE | path("circle", radius=13) | TURNS | placed(0, -5, 0)
            | {"flight.max_speed": 5},
            "the course of target leads uav outside",
        ),
        (FENCE | path("waypoints", points=[[-28, 0, 5]]), r"point 1, \[-28, 0, 5\], leads uav"),
        (moving(0, 0, -0.5) | {"flight.floor": 1}, "floor: after 8 s .* below the floor"),
        (moving(2, 0, -0.01) | path("circle", radius=9), "down for ever"),
        (path("waypoints", points=[[9, 0, 1]]) | placed(3, 0, -2), "down to z = -1;"),
        (EAST | BY_DISTANCE | NO_RELAY, "nothing passes the velocity of target to uav, .*relay is"),
        (BY_DISTANCE | NO_RELAY | {"agents.target.vehicle": "px4"}, "nothing passes the velocity"),
        (EAST | path("circle", radius=9) | {"flight.drift": False}, "; set it to true"),
        (path("timed", times=[0, 3, 60], points=[[0, 0, 5], [7, 0, 5], [8, 0, 5]]), "cannot catch"),
        (ADRIFT, "edges.tie: target and uav keep different velocities"),
        (tree(-6, 2.2), r"obstacles.oak: uav starts inside it, at \[-6, 2, 5\]"),
        (tree(-3, 0.7), r"uav cannot reach its place, \[-3, 0, 5\], and keep 0.5 m clear"),
        (tree(17, 0.7) | path("waypoints", points=[[20, 0, 5]]), r"its place, \[17, 0, 5\]"),
        (EAST | tree(300, 0), r"oak: the course of target runs through it at \[299.7"),
        (EAST | tree(0, 20) | path("circle", radius=10), "runs through it"),
        (path("timed", times=[0, 6], points=[[0, 0, 5], [16, 0, 5]]), r"moves at (4|3.9\d) m/s"),
        ({"trouble.wind": [1, 1, 0]}, "trouble.wind: 1.41 m/s is more than the 1.25 m/s"),
        ({"step": {"rule": "fixed", "gamma": 2.5}}, "step.gamma: .*keep it under 2,"),
        ({"step.gain": 2}, "step.gain: .*keep it under 2,"),
        (
            wing(0, 3) | {"edges.side.pulls": "wing", "step": {"rule": "fixed", "gamma": 2.1}},
            "keep it under 2,",
        ),
    ],
)  # fmt: skip
def test_a_hazard_is_named(changes, message):
    (warning,) = problems(pair(changes))
    assert re.search(message, warning)


def test_a_turn_that_a_vehicle_cannot_pull_is_named():
    said = problems(pair(EAST | WEAK | path("circle", radius=5)))
    assert any(
        re.search(r"uav needs 0.(8|79\d) m/s² to follow target, and has 0.5", s) for s in said
    )


@pytest.mark.parametrize(
    "changes",
    [
        EAST | vehicle("fixed_wing") | path("circle", radius=5),
        vehicle("fixed_wing") | path("figure_eight", radius=10, speed=2),  # It starts from rest.
        vehicle("fixed_wing") | {"agents.target.vehicle": "px4"},  # Its pilot sets the pace.
        vehicle("double_integrator", time_constant=0.6) | {"flight.response_time": 0.6},
        EAST | FENCE | path("circle", radius=13) | placed(0, -5, 0),
        FENCE | TURNS | path("waypoints", points=SQUARE, speed=2, loop=True),
        TURNS | path("figure_eight", radius=5, speed=2),
        FENCE | path("waypoints", points=[[32, 0, 5]]),  # The target leaves, and the drone not.
        moving(1, 0, -0.5) | LEVEL,  # No edge tells the drone of the descent.
        moving(1, 0, 0.5),
        EAST | BY_DISTANCE,  # The carried frame moves it.
        BY_DISTANCE | NO_RELAY,
        EAST | NO_RELAY,
        ADRIFT | {"agents.uav.initial": [-6, 2, 5, 2, 0, 0]},
        {"trouble.wind": [1, 1, 0], "flight.max_wind": 1.5},
        {"flight.beacon_cell": 16},
        tree(-3, 0.9),
        EAST | tree(-3, 0.7),  # Its place moves on.
        EAST | tree(30, 0, top=4),
        {"step": {"rule": "fixed", "gamma": 1.9}},
        wing(0, 3) | {"edges.side.pulls": "wing", "step": {"rule": "fixed", "gamma": 1.9}},
    ],
)
def test_a_sound_flight_has_no_warning(changes):
    assert problems(pair(changes)) == []


def test_drones_that_share_a_hazard_share_a_line():
    (warning,) = problems(pair(wing(0, 3) | moving(1, 0, -0.5)))
    assert "leads uav (and 1 more) down" in warning


def test_a_path_plugin_is_not_run(monkeypatch):
    class Spiral:
        def advance(self, position, velocity, dt):
            raise AssertionError("run")

    class Point:
        load = staticmethod(lambda: Spiral)

    monkeypatch.setattr(type(PATHS), "_installed", lambda self: {"spiral": Point})
    (warning,) = problems(pair(EAST | wing(0, 1) | path("spiral")))
    assert "at this speed" in warning


@pytest.mark.parametrize("gamma", [0.75, 0.78])
def test_the_step_that_is_warned_of_is_the_one_that_diverges(gamma):
    scenario = scenario_of(pair(wing(0, 3) | {"step": {"rule": "fixed", "gamma": gamma}}))
    sheaf = sheaf_of(scenario)
    run = simulate(sheaf, np.arange(18.0), step=Step("fixed", gamma=gamma), engine="agents")
    assert bool(flight_problems(scenario)) == run.diverged == (gamma > 4 / (3 + 5**0.5))


@pytest.mark.parametrize(("share", "is_tight"), [(0.95, False), (0.6, True)])
def test_a_gap_is_warned_of_just_if_speed_stretches_it(share, is_tight):
    body = pair(moving(10, 0, 0) | {"flight.max_speed": 15})
    scenario = scenario_of(body)
    gap = share * following_distance(scenario.agents["uav"].flight, scenario.link, 10.0)
    scenario = scenario_of(edited(body, wing(-gap, 0)))
    flight = fly_virtual(scenario, duration=25)
    assert bool(flight_problems(scenario)) == (flight.formation_error > 0.1) == is_tight


def test_the_outer_drones_of_a_turning_shape_need_a_longer_gap():
    def warned(side):
        circling = EAST | TURNS | path("circle", radius=10) | {"flight.max_speed": 6}
        return problems(pair(circling | placed(0, side, 0) | wing(-2.3, 0)))

    assert warned(6) == warned(0) == []
    assert "at this speed" in warned(-6)[0]


def test_a_shape_that_turns_keeps_its_drones_abreast():
    abreast = EAST | path("circle", radius=40) | placed(0, 0, 0) | wing(0, 1.2)
    assert problems(pair(abreast | TURNS)) == []
    assert "at this speed" in problems(pair(abreast))[0]


@pytest.mark.parametrize(
    ("changes", "key"),
    [(TURNS, "turns"), ({"agents.target.vehicle": "px4", "agents.target.trail": 1}, "trail")],
)
def test_what_needs_the_carried_frame_is_refused_without_it(changes, key):
    assert problems(pair(changes)) == []
    with pytest.raises(InputError, match=rf"test.yaml:\d+: agents.target.{key}: .*relay is false"):
        problems(pair(changes | NO_RELAY))
