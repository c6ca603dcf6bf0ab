"""Flying a scenario in seeded virtual time, with no ROS."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.slices.read import agent_config
from sheaf_coordination.scenario.slices.write import slice_parameters
from sheaf_coordination.telemetry.reports import Report
from sheaf_coordination.telemetry.snapshots import Snapshot
from sheaf_coordination.virtual.fleet import VirtualFleet

_RUN = 500  # Steps of one agent.
_REPORTS_EVERY = 1.0  # Seconds, as over DDS.
_STATES_EVERY = 0.1  # For the agents whose reports are all that shows their state.


def agent_configs(scenario: Scenario) -> list[AgentConfig]:
    """Each agent's slice, by way of the ROS parameters that a real node would be given."""
    return [agent_config(parameters) for parameters in slice_parameters(scenario).values()]


def virtual_snapshots(scenario: Scenario, duration: float, seed: int) -> Iterator[Snapshot]:
    """A snapshot for each step of the vehicles, up to ``duration`` seconds."""
    snapshots = _stepped(scenario, duration, seed)
    yield next(snapshots)
    # Flying and measuring in turn, step by step, each would push the other out of the CPU's caches,
    # and measuring would take four times as long.
    while run := list(islice(snapshots, max(_RUN // len(scenario.agents), 1))):
        yield from run


def _stepped(scenario: Scenario, duration: float, seed: int) -> Iterator[Snapshot]:
    # Nobody is there to call `engage`.
    configs = [replace(config, auto_engage=True) for config in agent_configs(scenario)]
    fleet = VirtualFleet(configs, np.random.default_rng(seed))
    hidden = [config.name for config in configs if config.stalk.has_more]
    alive = {config.name for config in configs}
    steps, reports_due, states_due = 0, _REPORTS_EVERY, 0.0
    while (time := steps * fleet.step) <= duration + 1e-9:
        fleet.run_until(time)
        odometry, asked, deaths = fleet.odometry(), [], {}
        if len(fleet.agents) < len(configs):
            for name in sorted(alive - fleet.agents.keys()):
                deaths[name] = Failure("killed", f"{name} was killed, as trouble.kill_at asks")
                alive.remove(name)
            # A vehicle outlives its agent, but a target is nothing without its own.
            odometry = {n: o for n, o in odometry.items() if n in alive or n in fleet.vehicles}
        if time >= reports_due - 1e-9 or time + fleet.step > duration + 1e-9:
            reports_due += _REPORTS_EVERY
            asked = list(fleet.agents)
        elif hidden and time >= states_due - 1e-9:
            states_due = (time + 1e-9) // _STATES_EVERY * _STATES_EVERY + _STATES_EVERY
            asked = [name for name in hidden if name in alive]
        ages: dict[tuple[str, str], float] = {}
        reports = {}
        for name in asked:
            status = fleet.agents[name].status(time)
            reports[name] = Report.of(status)
            ages |= {
                (name, edge.name): edge.age for edge in status.edges if math.isfinite(edge.age)
            }
        yield Snapshot(time, odometry, ages, scenario, reports, deaths)
        steps += 1
