"""What the launch files' arguments ask for. All of it runs, and is tested, without `launch`."""

import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, replace

from sheaf_coordination.errors import InputError
from sheaf_coordination.ros.bringup.processes import Process, flight_processes, is_rehearsal
from sheaf_coordination.ros.transport import topics
from sheaf_coordination.ros.transport.discovery import joining_notices, local_environment
from sheaf_coordination.scenario.check.flyable import require_flyable
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.parse.load import load_scenario
from sheaf_coordination.scenario.parse.sections import read_agent_name
from sheaf_coordination.scenario.parse.shipped import config_folder

ARGUMENTS = {
    "scenario": ("moving_uav", "a scenario file, or the name of a shipped one"),
    "fleet": ("", "a name that puts the fleet's topics under /NAME, in place of the scenario's"),
    "delay": ("scenario", "seconds of emulated delay, in place of the scenario's"),
    "loss": ("scenario", "emulated probability of losing a message, in place of the scenario's"),
    "use_sim_time": ("false", "run on /clock"),
    "network": ("false", "let a wholly simulated flight off localhost"),
}
"""Name to default and description, for both launch files."""


@dataclass(frozen=True)
class LaunchPlan:
    """What a launch file starts, and what it first tells the user."""

    processes: list[Process]
    environment: dict[str, str]
    notices: list[str]
    rviz: list[str] | None
    """The command that starts RViz, if it is wanted and installed."""
    rehearsal: str | None
    """The fleet's name, empty or not, if the flight is kept on localhost."""


def launch_plan(arguments: Mapping[str, str], pushed: str = "") -> LaunchPlan:
    """``arguments`` are those above, and ``agent`` or ``rviz``.

    ``pushed`` is the namespace that an including launch file asks for. It is not applied: each
    drone's computer commonly pushes its own, and its agent must still meet the others.
    """
    given = {name: default for name, (default, _) in ARGUMENTS.items()} | dict(arguments)
    scenario = _with_link(load_scenario(given["scenario"]), given)
    if given["fleet"]:
        scenario = replace(scenario, fleet=read_agent_name(given["fleet"], "fleet"))
    use_sim_time, network = _switch(given, "use_sim_time"), _switch(given, "network")
    notices = list(require_flyable(scenario))
    if pushed.strip("/") not in ("", scenario.fleet):
        cure = "to move them, give every agent the same fleet:=NAME"
        notices.append(f"the namespace {pushed} does not apply to a fleet's names; {cure}")
    rviz = None
    if "rviz" in given and _switch(given, "rviz"):
        if program := shutil.which("rviz2"):
            config = config_folder() / "formation.rviz"
            timing = f"use_sim_time:={str(use_sim_time).lower()}"
            rviz = [program, "-d", str(config), "--ros-args", "-p", timing]
            for topic in (topics.MARKERS, topics.GOAL) if scenario.fleet else ():
                rviz += ["-r", f"{topic}:={topics.scoped(scenario.fleet, topic)}"]
        else:
            notices.append("rviz2 is not installed, so the formation flies unseen")
    processes = flight_processes(scenario, agent=given.get("agent"), use_sim_time=use_sim_time)
    if not is_rehearsal(scenario, network=network):
        return LaunchPlan(processes, dict(os.environ), notices, rviz, None)
    environment = local_environment(os.environ)
    notices += joining_notices(os.environ, environment)
    return LaunchPlan(processes, environment, notices, rviz, scenario.fleet)


def _with_link(scenario: Scenario, given: Mapping[str, str]) -> Scenario:
    link = scenario.link
    for key in ("delay", "loss"):
        if given[key] != ARGUMENTS[key][0]:
            try:
                value = float(given[key])
            except ValueError:
                raise InputError(f"{given[key]!r} is not a number; write {key}:=0.2", key) from None
            link = replace(link, **{key: value})
            if key == "delay":
                link = replace(link, jitter=min(link.jitter, value))
    return replace(scenario, link=link)


def _switch(given: Mapping[str, str], key: str) -> bool:
    value = given[key].lower()
    if value not in ("true", "false", "1", "0"):
        raise InputError(f"{given[key]!r} is not a switch; write {key}:=true or {key}:=false", key)
    return value in ("true", "1")
