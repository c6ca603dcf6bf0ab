"""`sheaf doctor SCENARIO`."""

import argparse
import time
from contextlib import closing
from dataclasses import replace

from sheaf_coordination.cli.common import add_json, add_scenario, notice, print_json
from sheaf_coordination.flight.stacks.catalogue import is_attached
from sheaf_coordination.ros.doctor.diagnosis import diagnose
from sheaf_coordination.ros.doctor.survey import Finding, Survey
from sheaf_coordination.ros.transport.discovery import keep_local, rehearsals
from sheaf_coordination.ros.transport.runtime import running
from sheaf_coordination.scenario.check.flyable import require_flyable
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.parse.load import load_scenario
from sheaf_coordination.scenario.parse.sections import read_fleet
from sheaf_coordination.scenario.slices.read import agent_config
from sheaf_coordination.scenario.slices.write import slice_parameters
from sheaf_coordination.values import number

_SHORTEST = 3.0  # Discovery needs this long to show a second publisher or a running agent.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The verb's arguments."""
    add_scenario(parser)
    add_json(parser)
    text = "seconds to keep listening while something seems wrong (6)"
    parser.add_argument("--timeout", type=float, default=6.0, metavar="S", help=text)
    parser.add_argument("--use-sim-time", action="store_true", help="require a simulator's /clock")
    parser.add_argument("--fleet", metavar="NAME", help="the fleet's name, if not the scenario's")


def run(arguments: argparse.Namespace) -> int:
    """Print what is wrong. The status is 1 if any of it is an error."""
    timeout = number(arguments.timeout, "--timeout", at_least=_SHORTEST)
    scenario = load_scenario(arguments.scenario)
    if arguments.fleet is not None:
        scenario = replace(scenario, fleet=read_fleet(arguments.fleet))
    for warning in require_flyable(scenario):
        notice(warning)
    survey, findings = _examine(scenario, timeout, arguments.use_sim_time)
    errors = sum(finding.level == "error" for finding in findings)
    agents = [name for name in scenario.agents if survey.is_running(name)]
    if arguments.json:
        positions = {name: seen.position for name, seen in survey.odometry.items()}
        found = [_as_json(finding) for finding in findings]
        print_json({"ok": not errors, "findings": found, "agents": agents, "positions": positions})
    else:
        for finding in findings:
            print(_printable(f"{finding.level}: {finding.subject}: {finding.failure.cause}"))
            print(_printable(f"    {finding.failure.cure}"))
        vehicles = sum(agent.vehicle is not None for agent in scenario.agents.values())
        print(
            f"heard {len(survey.odometry)} of {vehicles} vehicles and {len(agents)} of "
            f"{len(scenario.agents)} agents; errors: {errors}, warnings: {len(findings) - errors}"
        )
    return 1 if errors else 0


def _examine(scenario: Scenario, timeout: float, sim_time: bool) -> tuple[Survey, list[Finding]]:
    configs = {name: agent_config(values) for name, values in slice_parameters(scenario).items()}
    plan = next(iter(configs.values())).plan
    attached = any(each.vehicle and is_attached(each.vehicle) for each in configs.values())
    if scenario.fleet in rehearsals() and not attached:
        keep_local()
    with running():
        from sheaf_coordination.ros.doctor.probe import Probe

        with closing(Probe(scenario, configs)) as probe:
            deadline, wait = time.monotonic() + timeout, _SHORTEST
            while True:
                survey = probe.listen(wait)
                # Only now is it known which links the agents have left free.
                if probe.open_links():
                    survey, deadline = probe.listen(_SHORTEST), deadline + _SHORTEST
                findings = diagnose(scenario, plan, survey, sim_time=sim_time)
                wait = min(1.0, deadline - time.monotonic())
                # An error may be only slow discovery, and so may a fleet that seems not to run.
                doubts = [f for f in findings if f.level == "error" or f.failure.kind == "agent"]
                if not doubts or wait <= 0:
                    return survey, findings


def _as_json(finding: Finding) -> dict[str, str]:
    failure = finding.failure
    named = {"check": failure.kind, "subject": finding.subject, "cause": failure.cause}
    return named | {"cure": failure.cure, "level": finding.level}


def _printable(line: str) -> str:
    """Anyone can publish diagnostics, and their text must not drive the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in line)
