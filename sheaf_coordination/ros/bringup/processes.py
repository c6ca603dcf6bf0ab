"""The one list of processes that a flight is. The launch files and `fly` only start them."""

import math
import os
import signal
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from sheaf_coordination.children import python_command
from sheaf_coordination.errors import Failure, InputError, suggest
from sheaf_coordination.files import passing_file
from sheaf_coordination.flight.stacks.catalogue import is_attached
from sheaf_coordination.flight.vehicles.simulated import SMALL_FLEET, SimulatedVehicle, physics_rate
from sheaf_coordination.ros.adapters.base import require_adapter
from sheaf_coordination.ros.bringup.host import KILLED
from sheaf_coordination.ros.transport.topics import FLEET, qualified
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.phrases import some_of
from sheaf_coordination.scenario.slices.parameters import parameter_file_text
from sheaf_coordination.scenario.slices.read import agent_config
from sheaf_coordination.scenario.slices.write import slice_parameters

HOST = python_command("sheaf_coordination.ros.bringup.host")
# Localhost discovery silently stops at 32 participants, and tools need some of those.
_MOST_PROCESSES = 26
_MOST_GROUPS = 16


@dataclass(frozen=True)
class Process:
    """One process of a flight, ready to be started."""

    name: str
    arguments: tuple[str, ...]
    """What follows ``HOST``, before the ROS arguments."""
    parameter_file: Path
    agents: tuple[str, ...] = ()

    def command(self) -> list[str]:
        """The whole command line."""
        return [*HOST, *self.arguments, "--ros-args", "--params-file", str(self.parameter_file)]

    def death(self, status: int) -> Failure:
        """What it means that it ended unasked, with an exit status or minus a signal's number."""
        title = f"{self.name} ({some_of(self.agents)})" if len(self.agents) > 1 else self.name
        if status == KILLED:
            return Failure("killed", f"{title} was killed, as trouble.kill_at asks")
        how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return Failure("process_died", f"{title} died ({how})")


def attached_agents(scenario: Scenario) -> list[str]:
    """The agents whose vehicles someone else runs, in the file's order."""
    agents = scenario.agents.values()
    return [agent.name for agent in agents if agent.vehicle and is_attached(agent.vehicle)]


def is_rehearsal(scenario: Scenario, *, network: bool) -> bool:
    """Whether a flight is kept on localhost: it is wholly simulated, and was not let off.

    Sourcing ROS 2 sets the discovery range to SUBNET, so that value is not the user's request.
    """
    return not network and not attached_agents(scenario)


def flight_processes(
    scenario: Scenario,
    folder: Path | None = None,
    *,
    agent: str | None = None,
    monitor: bool = True,
    use_sim_time: bool = False,
    seed: int | None = None,
) -> list[Process]:
    """Every process of a flight; with ``agent``, only it and its simulated vehicle.

    Their parameters go into ``folder``, or else into files that end with this process.
    """
    if agent is not None and agent not in scenario.agents:
        cure = suggest(agent, scenario.agents)
        raise InputError(f"{scenario.source}: agents: there is no {agent!r}; {cure}")
    slices = slice_parameters(scenario)
    names = [agent] if agent else list(slices)
    configs = {name: agent_config(slices[name]) for name in slices}
    attached, simulated = [], []
    for name in names:
        if (vehicle := configs[name].vehicle) and is_attached(vehicle):
            require_adapter(vehicle)
            attached.append(name)
        elif vehicle:
            SimulatedVehicle(configs[name], vehicle)  # A missing simulator fails here, not later.
            simulated.append(name)
    kills = {name: configs[name].trouble.kill_at for name in names if name not in attached}
    rate = physics_rate(list(configs.values()))
    seeds = {} if seed is None else {name: [seed, index] for index, name in enumerate(slices)}
    full = partial(qualified, scenario.fleet)

    def written(name: str, text: str) -> Path:
        if folder is None:
            return passing_file(text)
        (folder / name).write_text(text, encoding="utf-8")
        return folder / name

    def process(
        name: str, arguments: list[str], nodes: dict[str, dict[str, Any]], agents: Sequence[str]
    ) -> Process:
        common = {"use_sim_time": use_sim_time}
        text = parameter_file_text({node: values | common for node, values in nodes.items()})
        words = (*arguments, "--parent", str(os.getpid()))
        return Process(name, words, written(f"{name}.yaml", text), tuple(agents))

    def hosting(name: str, agents: Sequence[str], vehicles: Sequence[str]) -> Process:
        arguments = ["--agents", *map(full, agents)] if agents else []
        nodes = {f"/{full(a)}/agent": {**slices[a], "seed": seeds.get(a)} for a in agents}
        if agents and (kill_at := kills.get(agents[0])) is not None:
            arguments += ["--kill-at", repr(kill_at)]
        if vehicles:
            node = f"{full(FLEET)}/{name.replace('-', '_')}"
            arguments += ["--simulator", node]
            nodes[f"/{node}"] = {"rate": rate} | _vehicle_parameters(vehicles, slices, seeds)
        return process(name, arguments, nodes, agents)

    # No agent's name has a hyphen, so the other names cannot clash with one.
    processes, unplaced = [], list(simulated)
    for index, group in enumerate(_groups(names, attached, kills), 1):
        # A vehicle outlives an agent that is killed, so it cannot be in that agent's process.
        shared = len(group) > 1 and kills.get(group[0]) is None
        vehicles = [name for name in group if name in simulated] if shared else []
        unplaced = [name for name in unplaced if name not in vehicles]
        processes.append(hosting(f"group-{index}" if group[1:] else group[0], group, vehicles))
    if unplaced:
        processes.append(hosting(f"vehicles-{agent or 'all'}", [], unplaced))
    if monitor and agent is None:
        copy = written("flown-scenario.yaml", scenario.text)
        values = {"scenario": str(copy), "fleet": scenario.fleet or None}
        processes.append(process("sheaf-monitor", ["--monitor"], {"/**": values}, []))
    return processes


def _vehicle_parameters(
    names: Sequence[str], slices: Mapping[str, Mapping[str, Any]], seeds: Mapping[str, list[int]]
) -> dict[str, Any]:
    return {
        f"vehicles.{name}.{key}": value
        for name in names
        for key, value in {**slices[name], "seed": seeds.get(name)}.items()
        if not key.startswith("edges.")
    }


def _groups(
    names: Sequence[str], attached: Collection[str], kills: Mapping[str, float | None]
) -> list[Sequence[str]]:
    """Who shares a process, and so its fate.

    Nobody does in a small fleet. In a large one, attached drones are as far apart as the limit on
    processes allows, those to be killed together share one, and the rest get a process a core.
    """
    if len(names) <= SMALL_FLEET:
        return [[name] for name in names]
    by_time: dict[float | None, list[str]] = {}
    for name, kill_at in kills.items():
        by_time.setdefault(kill_at, []).append(name)
    rest = by_time.pop(None, [])
    room = _MOST_PROCESSES - len(by_time)
    if room < 2:
        problem = f"has {len(by_time)} different times, and each needs a process of its own"
        raise InputError(f"{problem}; use fewer, or fly in virtual time", "trouble.kill_at")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    spare = max(1, room - len(attached))
    shared = _runs(rest, min(max(cores or 1, 2), _MOST_GROUPS, math.ceil(len(rest) / 4), spare))
    apart = _runs([name for name in names if name in attached], room - len(shared))
    return [*shared, *apart, *by_time.values()]


def _runs(names: Sequence[str], most: int) -> list[Sequence[str]]:
    """As many even runs as there may be. The file's order tends to keep neighbours together."""
    size, count = len(names), min(most, len(names))
    return [names[size * index // count : size * (index + 1) // count] for index in range(count)]
