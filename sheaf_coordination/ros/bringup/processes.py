"""The one list of processes that a flight is. The launch files and `fly` only start them."""

import math
import os
import signal
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from sheaf_coordination.children import python_command
from sheaf_coordination.errors import Failure, InputError, suggest
from sheaf_coordination.files import passing_file
from sheaf_coordination.flight.stacks.catalogue import is_attached, shared_link
from sheaf_coordination.flight.vehicles.simulated import SMALL_FLEET, SimulatedVehicle, physics_rate
from sheaf_coordination.ros.adapters.base import require_adapter
from sheaf_coordination.ros.bringup.host import KILLED
from sheaf_coordination.ros.transport.topics import FLEET, qualified
from sheaf_coordination.scenario.model import Scenario, attached_agents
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

    def command(self, *more: str) -> list[str]:
        """The whole command line, with ``more`` arguments for the host."""
        file = str(self.parameter_file)
        return [*HOST, *self.arguments, *more, "--ros-args", "--params-file", file]

    def death(self, status: int) -> Failure:
        """What it means that it ended unasked, with an exit status or minus a signal's number."""
        title = f"{self.name} ({some_of(self.agents)})" if len(self.agents) > 1 else self.name
        if status == KILLED:
            return Failure("killed", f"{title} was killed, as trouble.kill_at asks")
        how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return Failure("process_died", f"{title} died ({how})")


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
    # Attached agents by what they fly through. Only one process can open a shared link.
    links: dict[str, list[str]] = {}
    simulated, kills = [], {}
    for name in names:
        if (vehicle := configs[name].vehicle) and is_attached(vehicle):
            require_adapter(vehicle)
            links.setdefault(shared_link(vehicle) or name, []).append(name)
            continue
        kills[name] = configs[name].trouble.kill_at
        if vehicle:
            SimulatedVehicle(configs[name], vehicle)  # A missing simulator fails here, not later.
            simulated.append(name)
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
    for index, group in enumerate(_groups(list(links.values()), kills), 1):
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
        arguments = ["--monitor", "--monitor-in", full(FLEET)]
        processes.append(process("sheaf-monitor", arguments, {"/**": values}, []))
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


def _groups(attached: Sequence[list[str]], kills: Mapping[str, float | None]) -> list[list[str]]:
    """Who shares a process. ``attached`` has an entry for each link, and ``kills`` the others.

    In a small fleet only those on one link do. In a large one, links are as far apart as the limit
    on processes allows, those to be killed together share one, and the rest get a process a core.
    """
    if len(kills) + sum(map(len, attached)) <= SMALL_FLEET:
        return [*([name] for name in kills), *attached]
    by_time: dict[float | None, list[str]] = {}
    for name, kill_at in kills.items():
        by_time.setdefault(kill_at, []).append(name)
    rest = [[name] for name in by_time.pop(None, [])]
    room = _MOST_PROCESSES - len(by_time)
    if room < 2:
        problem = f"has {len(by_time)} different times, and each needs a process of its own"
        raise InputError(f"{problem}; use fewer, or fly in virtual time", "trouble.kill_at")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    spare = max(1, room - len(attached))
    shared = _runs(rest, min(max(cores or 1, 2), _MOST_GROUPS, math.ceil(len(rest) / 4), spare))
    return [*shared, *_runs(attached, room - len(shared)), *by_time.values()]


def _runs(parts: Sequence[list[str]], most: int) -> list[list[str]]:
    """The parts joined into at most so many even runs, which tends to keep neighbours together."""
    size, count = len(parts), min(most, len(parts))
    return [sum(parts[size * i // count : size * (i + 1) // count], []) for i in range(count)]
