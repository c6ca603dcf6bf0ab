"""From a survey of the live graph to causes and cures. No ROS here."""

import itertools
import math
from collections.abc import Iterator

from sheaf_coordination.flight.model.status import ERROR, OK
from sheaf_coordination.flight.stacks.catalogue import OWN_ZERO, TF, attachment
from sheaf_coordination.flight.stacks.claims import conflict
from sheaf_coordination.ros.doctor.survey import CLOCK, Finding, Survey, finding
from sheaf_coordination.ros.doctor.vehicle_topics import topic_findings
from sheaf_coordination.scenario.model import Scenario, attached_agents
from sheaf_coordination.scenario.phrases import some_of

_SAME_PLACE = 0.3
_SETPOINT_RATE = 5.0  # PX4 and the Crazyflie both want a setpoint every 0.5 s.
_OVER_ORIGIN = 1.0  # A drone that has only taken off is about this near its own zero, from above.
_LEVEL = 3.0
_BEFORE_FLIGHT = ("on_ground", "taking_off", "landing")


def diagnose(scenario: Scenario, plan: int, survey: Survey, *, sim_time: bool) -> list[Finding]:
    """Errors first. ``plan`` is the scenario's fingerprint, as its agents would report it."""
    findings = [
        *_vehicles(scenario, survey),
        *_setpoint_rates(scenario),
        *_autopilots(survey),
        *(list(_claims(survey)) or _origins(scenario, survey)),
        *_clock(scenario, survey, sim_time),
        *_agents(scenario, plan, survey),
    ]
    return sorted(findings, key=lambda each: each.level != "error")


def _vehicles(scenario: Scenario, survey: Survey) -> Iterator[Finding]:
    yield from itertools.starmap(Finding, survey.missing.items())
    attached = set(attached_agents(scenario))
    for name, group in itertools.groupby(survey.needs, lambda need: need.agent):
        # A built-in vehicle starts with its agent, so until then it is rightly absent.
        if name not in attached and not survey.is_running(name):
            continue
        needs, timeout = list(group), scenario.agents[name].flight.odometry_timeout
        findings = [found for need in needs for found in topic_findings(need, survey, timeout)]
        yield from findings
        if seen := survey.odometry.get(name):
            if not math.isfinite(sum(seen.position) + sum(seen.velocity) + seen.yaw):
                cure = "wait for its estimator to converge, or repair its position source"
                yield finding("odometry", name, "its odometry is not finite", cure)
        elif not findings and any(need.topic == TF for need in needs):
            cure = f"set agents.{name}.vehicle.namespace to the frame's name"
            yield finding("silent", name, f"{TF} has no frame for this vehicle", cure)


def _autopilots(survey: Survey) -> Iterator[Finding]:
    """What a running agent knows, it reports itself."""
    for name, failure in survey.faults.items():
        entry = survey.reports.get((name, ""))
        if not (entry and entry.failure and entry.failure.kind == failure.kind):
            # Some modes can be entered only once the agent runs, and all can be flown without.
            mild = failure.kind in ("wrong_mode", "package")
            yield Finding(name, failure, "warning" if mild else "error")


def _claims(survey: Survey) -> Iterator[Finding]:
    for name, claim in survey.claims.items():
        if claim.gps and claim.zero and abs(claim.origin[2]) > _LEVEL and name not in survey.faults:
            cause = (
                f"it started at z = {claim.origin[2]:.0f} m, so heights are not above its ground"
            )
            cure = f"unless it stands on a slope, set the datum's altitude to {claim.zero[2]:.1f}"
            yield finding("datum", name, cause, cure, "warning")
    for first, second in itertools.combinations(survey.claims.values(), 2):
        if failure := conflict(second, first):
            yield Finding(second.agent, failure)


def _setpoint_rates(scenario: Scenario) -> Iterator[Finding]:
    for agent in map(scenario.agents.__getitem__, attached_agents(scenario)):
        if not agent.pinned and (rate := agent.flight.update_rate) < _SETPOINT_RATE:
            cause = f"at {rate:g} setpoints a second, one late one can trip an autopilot's failsafe"
            yield finding("slow", agent.name, cause, "raise flight.update_rate to 10 or more")


def _origins(scenario: Scenario, survey: Survey) -> Iterator[Finding]:
    """Drones that took off to different heights hide a shared origin, so look from above too."""
    drones, unplaced = [], []
    for name in attached_agents(scenario):
        if (seen := survey.odometry.get(name)) and (vehicle := scenario.agents[name].vehicle):
            drones.append((name, seen.position, attachment(name, vehicle).origin))
            checked = name in survey.claims and survey.claims[name].zero
            if vehicle.type in OWN_ZERO and "origin" not in vehicle.options and not checked:
                unplaced.append(name)
    if len(unplaced) > 1:
        cause = f"{some_of(unplaced)} have no origin, and no GPS shows that they share a zero"
        cure = "give each its origin; under motion capture that is [0, 0, 0]"
        yield finding("origin", "fleet", cause, cure, "warning")
    for index, (name, place, origin) in enumerate(drones):
        cure = f"set agents.{name}.vehicle.origin to where in map its estimator's zero is"
        at_home = math.dist(place[:2], origin[:2]) < _OVER_ORIGIN
        for other, there, _ in drones[:index]:
            if math.dist(place, there) < _SAME_PLACE:
                where = ", ".join(f"{round(value, 1) + 0.0:g}" for value in place)
                yield finding("origin", name, f"it and {other} both report [{where}]", cure)
                break
            if at_home and math.dist(place[:2], there[:2]) < _SAME_PLACE:
                cause = f"it and {other} seem to be one above the other, over its own zero"
                yield finding("origin", name, cause, f"if they are not, {cure}", "warning")
                break


def _clock(scenario: Scenario, survey: Survey, sim_time: bool) -> Iterator[Finding]:
    topic, times = survey.topic(CLOCK), survey.clock
    listeners = {end.node for end in topic.subscribers}
    running = [name for name in scenario.agents if survey.is_running(name)]
    on_wall_time = [name for name in running if survey.node_of(name) not in listeners]
    needed = sim_time or len(on_wall_time) < len(running)
    vehicles = [agent.vehicle for agent in scenario.agents.values() if agent.vehicle]
    if not (
        needed or any(v.type == "gazebo" or v.options.get("backend") == "sim" for v in vehicles)
    ):
        return
    level = "error" if needed else "warning"
    if not topic.publishers:
        cure = "publish or bridge the simulator's clock, or fly without simulated time"
        yield finding("clock", CLOCK, "nothing publishes it", cure, level)
    elif len(topic.publishers) > 1:
        cause = f"{len(topic.publishers)} publishers make time jump"
        yield finding("clock", CLOCK, cause, "bridge it once, not once a vehicle", level)
    elif any(later < earlier for earlier, later in itertools.pairwise(times)):
        yield finding("clock", CLOCK, "time went backwards", "look again after the reset", level)
    elif len(set(times)) < 2:
        yield finding("clock", CLOCK, "time stands still", "unpause the simulator", level)
    elif on_wall_time:
        cause = f"{some_of(on_wall_time)} ignore it, so a slow simulator will upset them"
        yield finding("clock", CLOCK, cause, "start them with --use-sim-time", "warning")


def _agents(scenario: Scenario, plan: int, survey: Survey) -> Iterator[Finding]:
    absent = [name for name in scenario.agents if not survey.is_running(name)]
    if len(absent) == len(scenario.agents):
        cause = "no agent is running, so their links were not checked"
        cure = "start them with `sheaf fly` in this ROS_DOMAIN_ID, and look again"
        yield finding(
            "agent", "fleet", cause, cure, "warning" if attached_agents(scenario) else "error"
        )
        return
    for name in absent:
        cure = f"start it with `sheaf fly SCENARIO --agent {name}`, in this ROS_DOMAIN_ID"
        yield finding("agent", name, "it is not heard on /diagnostics", cure)
    for (name, edge), entry in sorted(survey.reports.items()):
        if name not in scenario.agents:
            continue
        if not edge and entry.values.get("scenario") != f"{plan:012x}":
            cure = "unless that is meant, restart it from this file or use `sheaf reshape`"
            yield finding("scenario", name, "it flies another scenario", cure, "warning")
        if entry.level == OK or (entry.failure and entry.failure.kind in _BEFORE_FLIGHT):
            continue
        cause, _, cure = entry.message.partition("; ")
        if edge:
            if entry.level != ERROR:
                neighbour = entry.values.get("neighbour", "")
                cure = f"start {neighbour}"
                if survey.is_running(neighbour):
                    cure = f"{neighbour} runs, so check the network and discovery between the two"
            yield finding("neighbour", name, f"on edge {edge}, {cause}", cure)
        elif entry.values.get("engaged") == "true":
            # Neighbours that only hold stop it too. Those that are lost have their own findings.
            yield finding("waiting", name, cause, cure or "engage its neighbours", "warning")
        else:
            yield finding("agent", name, cause, cure or "put that right, then engage")
