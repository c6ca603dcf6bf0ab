"""Virtual fleets for tests."""

import itertools
import math
from contextlib import contextmanager

import numpy as np
from support.scenarios import scenario_of

from sheaf_coordination.virtual.fleet import VirtualFleet
from sheaf_coordination.virtual.snapshots import agent_configs


def configs_of(body):
    return {config.name: config for config in agent_configs(scenario_of(body))}


def fleet_of(body, seed=0):
    return VirtualFleet(configs_of(body).values(), np.random.default_rng(seed))


def positions(fleet):
    return {name: seen.position for name, seen in fleet.odometry().items()}


def flown(fleet, seconds):
    """Fly on, and yield the positions after each step."""
    for _ in range(round(seconds / fleet.step)):
        fleet.run_until(fleet.time + fleet.step)
        yield positions(fleet)


def closest(places):
    drones = [place for name, place in places.items() if name not in ("target", "centre")]
    return min(math.dist(a, b) for a, b in itertools.combinations(drones, 2))


@contextmanager
def sensor_of(fleet, name, spoil):
    """Meanwhile, what the vehicle reports passes through ``spoil``."""
    vehicle = fleet.vehicles[name]
    step = vehicle.step
    vehicle.step = lambda dt: spoil(step(dt))
    yield
    vehicle.step = step


def speed(fleet, name):
    return math.hypot(*fleet.odometry()[name].velocity)


def status(fleet, name):
    return fleet.agents[name].status(fleet.now(name))


def edge_states(fleet, name):
    return {edge.name: edge.state for edge in status(fleet, name).edges}
