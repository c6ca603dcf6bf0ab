import itertools
import math

import numpy as np
import pytest

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.analysis import settled_state
from sheaf_coordination.scenario.generate.nearest import MOST_ASSIGNED, assignment, nearest_places
from sheaf_coordination.scenario.generate.write import formation_text
from sheaf_coordination.scenario.parse.load import parse_scenario

PAIR = """
spare: &drone {stalk: [position]}
fleet: "on"
flight: {geofence: [-50, -50, 0, 50, 50, 20], floor: null}
agents:
  target: {<<: *drone, pinned: true, initial: [0, 0, 5]%s}
  "no": {<<: *drone, initial: [0, 3, 5], flight: {max_speed: 1.5%s}, vehicle: mavros}
  b: {<<: *drone, initial: [0, -3, 5]}
  c: {<<: *drone, initial: [0, 5, 5]}
  idle: {<<: *drone, initial: [9, 9, 5]}
  rover: {stalk: [position_xy], initial: [8, 0]}
edges:
  left: {between: ["no", target], restrict: [position], potential: {offset: [0, 3, 0]}, pulls: "no"}
  right:
    between: [b, target]
    maps: {b: &same [[1, 0, 0], [0, 1, 0], [0, 0, 1]], target: *same}
    potential: {offset: [0, -3, 0], weight: 1e-1}
  wing: {between: [c, target], restrict: [position], potential: {offset: [0, -5, 0]}}
  ground: {between: [rover, target], restrict: [position_xy], potential: {offset: [8, 0]}}
"""
CROSSED = {"target": (0, 0, 5), "no": (0, -3, 5), "b": (0, 3, 5)}


def places(scenario):
    return {name: state[:3].round(5).tolist() for name, state in settled_state(scenario).items()}


@pytest.mark.parametrize("topology", ["mesh", "chain"])
def test_no_other_way_of_handing_out_the_places_is_shorter(topology):
    scenario = parse_scenario(formation_text("v", 6, topology=topology))
    names = [f"uav{k}" for k in range(1, 7)]
    now = np.random.default_rng(1).uniform(-9, 9, (6, 3))
    result = nearest_places(scenario, dict(zip(names, now, strict=True)))
    before, after = (np.array([places(s)[name] for name in names]) for s in (scenario, result))
    best = min(((before[list(k)] - now) ** 2).sum() for k in itertools.permutations(range(6)))
    assert ((after - now) ** 2).sum() == pytest.approx(best) and best < ((before - now) ** 2).sum()
    assert places(parse_scenario(result.text)) == places(result)


def test_each_keeps_its_name_vehicle_and_limits():
    scenario = parse_scenario(PAIR % ("", ""))
    result = nearest_places(scenario, CROSSED | {"idle": (0, -3, 5.1), "rover": (0, 3, 0)})
    assert places(result) == places(scenario) | {"no": [0, -3, 5], "b": [0, 3, 5]}
    assert (result.edges["left"].pulls, result.fleet) == ("b", "on")
    for name, agent in scenario.agents.items():
        assert (result.agents[name].flight, result.agents[name].vehicle) == (
            agent.flight,
            agent.vehicle,
        )


@pytest.mark.parametrize("limit", ["geofence: [-9, 0, 0, 9, 9, 9]", "min_separation: 2.5"])
def test_a_drone_is_not_given_a_place_that_its_limits_forbid(limit):
    scenario = parse_scenario(PAIR % ("", f", {limit}"))
    assert nearest_places(scenario, CROSSED) is scenario


def test_a_shape_that_turns_is_matched_as_it_is_facing():
    scenario = parse_scenario(PAIR % (", turns: true", ""))
    assert nearest_places(scenario, CROSSED, {"target": math.pi}) is scenario
    assert nearest_places(scenario, CROSSED, {"target": 0.3}) is not scenario


def test_too_many_drones_are_refused():
    with pytest.raises(InputError, match="at most 3,000 drones"):
        assignment(*np.zeros((2, MOST_ASSIGNED + 1, 3)))
