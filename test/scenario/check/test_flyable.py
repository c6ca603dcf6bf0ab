import re

import pytest
from support.scenarios import case, edited, pair, scenario_of
from support.virtual import fleet_of

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.check.flyable import flight_problems, require_flyable


def two(offset, changes=None):
    """The pair, and a second drone at this offset from the first."""
    wing = {"stalk": ["position", "velocity"], "initial": [-6, 9, 5, 0, 0, 0]}
    potential = {"offset": [*offset, 0, 0, 0]}
    edge = {"between": ["wing", "uav"], "restrict": ["position", "velocity"]}
    body = pair({"agents.wing": wing, "edges.side": edge | {"potential": potential}})
    return edited(body, changes or {})


def problems(body):
    return flight_problems(scenario_of(body))


STATED = {"flight.min_separation": 1}
MOVING = {"agents.target.initial": [0, 0, 5, 2, 0, 0]}
CIRCLING = MOVING | {"agents.target.path": {"type": "circle", "radius": 20}}
WAYPOINTS = {"type": "waypoints", "points": [90, 9, 5], "speed": 4}
ATTACHED = {"agents.uav.vehicle": "px4", "agents.wing.vehicle": "px4"}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (two([0, 0.9, 0], STATED), "uav and wing 0.9 m apart, under the 1 m"),
        (two([0, 0, 1.8], STATED), "1.8 m apart, which downwash counts as 0.9 m"),
        (two([0, 2, 0], {"agents.wing.flight.min_separation": 3}), "under the 3 m"),
        (two([0, 0, 0], STATED | ATTACHED), " 0 m apart"),
        (
            two(
                [0, 0, 0], STATED | {"edges.side.potential": {"type": "distance", "distance": 0.8}}
            ),
            "0.8 m apart",
        ),
    ],
)
def test_a_shape_that_is_too_tight_is_refused(body, message):
    with pytest.raises(InputError, match=rf"test.yaml:\d+: flight.min_separation: .*{message}"):
        problems(body)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (two([0, 0.3, 0]), "the shape puts uav and wing 0.3 m apart"),
        (two([0, 1, 0], STATED), "stretch that towards 1.15 m;"),
        (two([1.5, 0, 0], MOVING), "1.5 m apart, and avoidance will stretch .* at this speed"),
        (two([0, 1.5, 0], CIRCLING), "at this speed"),
        (two([0, 3, 0], {"agents.wing.initial": [-6, 2.3, 5, 0, 0, 0]}), "the start has uav and"),
        (
            two(
                [0, 0, 0], STATED | {"edges.side": None, "agents.wing.initial": [-3, 0, 5, 0, 0, 0]}
            ),
            "from this start the formation leaves uav and wing",
        ),
        (
            two([0, 3, -4.5], {"flight.floor": 1}),
            r"wing settles at \[-3, 3, 0.5\], below the floor",
        ),
        (pair({"flight.geofence": [-5, -5, 0, 5, 5, 9]}), "uav starts at .* outside the geofence"),
        (pair(MOVING | {"flight.max_speed": 1.5}), "uav cannot catch target, which moves at 2 m/s"),
        (pair({"agents.target.path": WAYPOINTS}), "moves at 4 m/s"),
        (pair({"agents.target.flight.broadcast_rate": 0.5}), "neighbour_timeout: .*at least 4 s"),
        (pair({"link.loss": 0.9}), "neighbour_timeout: .*at least 3.3 s"),
        (pair({"link.loss": 1}), "no message arrives"),
    ],
)
def test_warnings(body, message):
    (warning,) = problems(body)
    assert re.search(message, warning)


@pytest.mark.parametrize(
    "body",
    [
        case("mixed_stalks"),
        pair(STATED | {"edges.tie.potential": None}),  # The target is no body.
        two([0, 1.5, 0], MOVING),  # Abreast, neither follows the other.
        two([0, 0, 0], {"flight.min_separation": 0}),
        two([0, 0, 1.8], STATED | {"flight.downwash": 1}),
        pair(MOVING | {"flight.max_speed": 1, "flight.drift": False}),
        # Attached vehicles start wherever they are, which the file does not say.
        two(
            [0, 3, 0],
            ATTACHED
            | {"agents.target.vehicle": "px4", "flight.floor": 1}
            | {f"agents.{name}.initial": None for name in ("target", "uav", "wing")},
        ),
    ],
)
def test_no_false_alarm(body):
    assert problems(body) == []


def test_two_agents_cannot_command_one_vehicle():
    with pytest.raises(InputError, match="agents.wing.vehicle: commands /ap/cmd_vel, as uav does"):
        problems(two([0, 3, 0], dict.fromkeys(ATTACHED, "ardupilot")))


def test_flights_need_more_than_checks():
    for body, message in [
        (case("mixed_stalks"), "nothing can fly; .*simulate"),
        (pair({"step.rule": "certified"}), "step.delay_bound"),
        (two([0, 3, 0], {"agents.wing.initial": [-6, 2, 5.05, 0, 0, 0]}), "wing.initial: starts"),
    ]:
        problems(body)
        with pytest.raises(InputError, match=message):
            require_flyable(scenario_of(body))


@pytest.mark.parametrize("gap", [0.15, 0.25])
def test_a_start_is_refused_just_if_it_would_never_engage(gap):
    body = two([0, 3, 0], {"agents.wing.initial": [-6, 2 + gap, 5, 0, 0, 0]})
    fleet = fleet_of(body)
    fleet.run_until(2.0)
    if fleet.agents["wing"].engaged:
        assert "the start has" in require_flyable(scenario_of(body))[0]
    else:
        with pytest.raises(InputError, match="starts within"):
            require_flyable(scenario_of(body))


@pytest.mark.parametrize(
    ("step", "ignored"),
    [
        ({"gamma": 0.1}, ["step.gamma"]),
        ({"rule": "paper", "gain": 0.2}, ["step.gain"]),
        ({"rule": "fixed", "gamma": 0.1}, []),
        ({"gain": 0.2}, []),
    ],
)
def test_a_step_size_that_the_rule_ignores_is_a_warning(step, ignored):
    assert [line.split(":")[0] for line in problems(pair({"step": step}))] == ignored
