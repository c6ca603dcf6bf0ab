"""The one list of processes that a flight is. The launch files and `fly` only start them."""

import math
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sheaf_coordination.errors import InputError, suggest
from sheaf_coordination.flight.stacks.catalogue import is_attached
from sheaf_coordination.flight.vehicles.simulated import SMALL_FLEET, SimulatedVehicle, physics_rate
from sheaf_coordination.ros.adapters.base import require_adapter
from sheaf_coordination.ros.transport.topics import FLEET
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.slices.parameters import parameter_file_text
from sheaf_coordination.scenario.slices.read import agent_config
from sheaf_coordination.scenario.slices.write import slice_parameters

HOST = (sys.executable, "-m", "sheaf_coordination.ros.bringup.host")
# Localhost discovery silently stops at 32 participants, and tools need some of those.
_MOST_GROUPS = 16


@dataclass(frozen=True)
class Process:
    name: str
    arguments: tuple[str, ...]
    """What follows ``HOST``, before the ROS arguments."""
    parameter_file: Path
    agents: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        if len(self.agents) > 1:
            return f"{self.name} ({self.agents[0]} to {self.agents[-1]})"
        return self.name

    def command(self) -> list[str]:
        return [*HOST, *self.arguments, "--ros-args", "--params-file", str(self.parameter_file)]


def flight_processes(
    scenario: Scenario,
    folder: Path,
    *,
    agent: str | None = None,
    monitor: bool = True,
    use_sim_time: bool = False,
    seed: int | None = None,
) -> list[Process]:
    """Write each process's parameters into ``folder``. With ``agent``, only it and its vehicle."""
    if agent is not None and agent not in scenario.agents:
        cure = suggest(agent, scenario.agents)
        raise InputError(f"{scenario.source}: agents: there is no {agent!r}; {cure}")
    slices = slice_parameters(scenario)
    names = [agent] if agent else list(slices)
    configs = {name: agent_config(slices[name]) for name in slices}
    simulated = set()
    for name in names:
        if (vehicle := configs[name].vehicle) and is_attached(vehicle):
            require_adapter(vehicle)
        elif vehicle:
            SimulatedVehicle(configs[name], vehicle)  # A missing simulator fails here, not later.
            simulated.add(name)
    rate = physics_rate(list(configs.values()))
    order = {name: index for index, name in enumerate(slices)}

    def process(name: str, arguments: list[str], nodes: dict[str, dict[str, Any]]) -> Process:
        path = folder / f"{name}.yaml"
        common = {"use_sim_time": use_sim_time}
        text = parameter_file_text({node: values | common for node, values in nodes.items()})
        path.write_text(text, encoding="utf-8")
        return Process(name, (*arguments, "--parent", str(os.getpid())), path)

    def hosting(name: str, agents: Sequence[str], vehicles: Sequence[str]) -> Process:
        arguments = ["--agents", *agents] if agents else []
        nodes = {f"/{member}/agent": dict(slices[member]) for member in agents}
        if seed is not None:
            for member in agents:
                nodes[f"/{member}/agent"]["seed"] = [seed, order[member]]
        if vehicles:
            node = name.replace("-", "_")
            arguments += ["--simulator", node]
            nodes[f"/{FLEET}/{node}"] = {"rate": rate} | _vehicle_parameters(vehicles, slices)
        return replace(process(name, arguments, nodes), agents=tuple(agents))

    # No agent's name has a hyphen, so these cannot clash with one.
    if len(names) <= SMALL_FLEET:
        processes = [hosting(name, [name], []) for name in names]
        if vehicles := [name for name in names if name in simulated]:
            processes.append(hosting(f"vehicles-{agent or 'all'}", [], vehicles))
    else:
        processes = [
            hosting(f"group-{index}", group, [name for name in group if name in simulated])
            for index, group in enumerate(_groups(names), 1)
        ]
    if monitor and agent is None:
        copy = folder / "flown-scenario.yaml"
        copy.write_text(scenario.text, encoding="utf-8")
        nodes = {f"/{FLEET}/monitor": {"scenario": str(copy)}}
        processes.append(process("sheaf-monitor", ["--monitor"], nodes))
    return processes


def discovery_environment(
    scenario: Scenario, environment: Mapping[str, str], *, network: bool
) -> dict[str, str]:
    """The environment of a flight. A wholly simulated one is kept off the network.

    Sourcing ROS 2 sets the discovery range to SUBNET, so that value is not the user's request.
    """
    result = dict(environment)
    vehicles = [agent.vehicle for agent in scenario.agents.values() if agent.vehicle]
    if not network and not any(map(is_attached, vehicles)):
        result["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        if result.get("ROS_DISTRO") == "humble":
            result["ROS_LOCALHOST_ONLY"] = "1"
        for key in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
            result.pop(key, None)
    return result


def _vehicle_parameters(
    names: Sequence[str], slices: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    return {
        f"vehicles.{name}.{key}": value
        for name in names
        for key, value in slices[name].items()
        if not key.startswith("edges.")
    }


def _groups(names: Sequence[str]) -> list[Sequence[str]]:
    """A process a core. Runs of the file's order tend to keep neighbours together."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = min(max(cores or 1, 2), _MOST_GROUPS, math.ceil(len(names) / 4))
    size = math.ceil(len(names) / count)
    return [names[start : start + size] for start in range(0, len(names), size)]
