import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.scenarios import case, edited
from support.virtual import closest, fleet_of, flown, positions

from sheaf_coordination.flight.model.motion import dot
from sheaf_coordination.flight.model.settings import FlightSettings
from sheaf_coordination.flight.safety.avoidance import (
    Bound,
    nearest_within,
    stoppable_speed,
    stopping_distance,
)

VECTORS = st.tuples(*[st.floats(-5, 5)] * 3)
DIRECTIONS = VECTORS.filter(lambda v: math.hypot(*v) > 0.1).map(
    lambda v: tuple(part / math.hypot(*v) for part in v)
)


def errands(trips, changes=None):
    """Drones that share no edge, each sent from one place to another."""
    agents = {"centre": {"stalk": ["position"], "initial": [0, 0, 0], "pinned": True}}
    edges = {}
    for index, (start, goal) in enumerate(trips):
        name = f"d{index}"
        agents[name] = {"stalk": ["position"], "initial": list(start)}
        potential = {"offset": list(goal)}
        edges[f"e{index}"] = {
            "between": [name, "centre"],
            "restrict": ["position"],
            "potential": potential,
        }
    link = {"delay": 0.2, "jitter": 0.1, "loss": 0.2}
    body = {"format": 1, "agents": agents, "edges": edges, "link": link}
    return edited(body, {"flight.min_separation": 1.0, **(changes or {})})


def run_errands(trips, seed=0, changes=None, seconds=40):
    """The places at each step, until all have arrived."""
    history = []
    for places in flown(fleet_of(errands(trips, changes), seed), seconds):
        history.append(places)
        if all(math.dist(places[f"d{i}"], goal) < 0.05 for i, (_, goal) in enumerate(trips)):
            return history
    raise AssertionError(f"not all arrived: {history[-1]}")


def across(count, radius):
    angles = [math.tau * index / count for index in range(count)]
    rim = [(radius * math.cos(angle), radius * math.sin(angle)) for angle in angles]
    return [((x, y, 5), (-x, -y, 5)) for x, y in rim]


def test_eight_drones_swap_across_a_circle_in_50_of_50_seeds():
    # Jitter widens the margins, so the steady delay is the harder case.
    flights = (run_errands(across(8, 6), seed, {"link.jitter": 0}) for seed in range(50))
    assert min(closest(places) for flight in flights for places in flight) >= 1.0


def test_without_avoidance_the_swap_fails():
    changes = {"link.jitter": 0, "flight.min_separation": 0}
    assert min(map(closest, run_errands(across(8, 6), changes=changes))) < 0.5


@pytest.mark.parametrize("max_speed", [1.0, 3.0, 8.0])
def test_a_perfectly_symmetric_standoff_is_resolved(max_speed):
    changes = {"link": {}, "flight.max_speed": max_speed}
    assert min(map(closest, run_errands(across(2, 4 * max_speed), changes=changes))) >= 1.0


def test_drones_that_pass_vertically_stay_out_of_the_downwash():
    for places in run_errands([((0, 0, 2), (0, 0, 9)), ((0, 0, 9), (0, 0, 2))]):
        (x, y, z), (u, v, w) = places["d0"], places["d1"]
        assert math.hypot(x - u, y - v, (z - w) / 2) >= 1.0


def test_a_drone_goes_round_one_that_is_parked_in_its_way():
    trips = [((-6, 0, 5), (6, 0, 5)), ((0, 0, 5), (0, 0, 5))]
    assert min(map(closest, run_errands(trips))) >= 1.0


def test_a_tight_shape_is_reached():
    assert (
        min(map(closest, run_errands([((-5, 0, 5), (-0.6, 0, 5)), ((5, 0, 5), (0.6, 0, 5))]))) >= 1
    )


def test_avoidance_changes_nothing_once_the_formation_holds():
    ends = []
    for separation in (0.0, 1.0):
        fleet = fleet_of(case(changes={"flight.min_separation": separation}))
        fleet.run_until(45)
        ends.append(positions(fleet))
    assert max(math.dist(ends[0][name], ends[1][name]) for name in ends[0]) < 1e-4


@given(VECTORS, st.lists(st.tuples(DIRECTIONS, st.floats(0, 3)), max_size=8))
def test_the_chosen_velocity_keeps_every_bound(wanted, bounds):
    chosen = nearest_within(wanted, [Bound(*bound) for bound in bounds], 4.0)
    assert math.hypot(*chosen) <= 4 + 1e-9
    assert all(dot(chosen, normal) <= most + 0.0101 for normal, most in bounds)
    if math.hypot(*wanted) <= 4 and all(dot(wanted, normal) <= most for normal, most in bounds):
        assert chosen == wanted


@given(st.floats(0, 50))
def test_stoppable_speed_inverts_stopping_distance(speed):
    room = stopping_distance(FlightSettings(), speed)
    assert stoppable_speed(FlightSettings(), room) == pytest.approx(speed, abs=1e-9)
