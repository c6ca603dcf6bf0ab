"""Flying a scenario in seeded virtual time, with no ROS."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.slices.read import agent_config
from sheaf_coordination.scenario.slices.write import slice_parameters
from sheaf_coordination.telemetry.measure import Snapshot
from sheaf_coordination.virtual.fleet import VirtualFleet

_AGES_EVERY = 0.5


def agent_configs(scenario: Scenario) -> list[AgentConfig]:
    """Each agent's slice, by way of the ROS parameters that a real node would be given."""
    return [agent_config(parameters) for parameters in slice_parameters(scenario).values()]


def virtual_snapshots(scenario: Scenario, duration: float, seed: int) -> Iterator[Snapshot]:
    """A snapshot for each step of the vehicles, up to ``duration`` seconds."""
    # Nobody is there to call `engage`.
    configs = [replace(config, auto_engage=True) for config in agent_configs(scenario)]
    fleet = VirtualFleet(configs, np.random.default_rng(seed))
    steps, ages_due = 0, _AGES_EVERY
    while (time := steps * fleet.step) <= duration + 1e-9:
        fleet.run_until(time)
        ages: dict[tuple[str, str], float] = {}
        if time >= ages_due - 1e-9:
            ages_due += _AGES_EVERY
            for name, agent in fleet.agents.items():
                edges = agent.status(time).edges
                ages |= {(name, edge.name): edge.age for edge in edges if math.isfinite(edge.age)}
        yield Snapshot(time, fleet.odometry(), ages, scenario)
        steps += 1
