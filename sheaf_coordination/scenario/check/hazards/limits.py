"""Whether each vehicle can fly what its place in the formation asks of it."""

import inspect
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from sheaf_coordination.flight.vehicles.base import VEHICLES
from sheaf_coordination.scenario.check.hazards.following import AT_REST, Course, Following
from sheaf_coordination.scenario.model import AgentSpec
from sheaf_coordination.scenario.phrases import Findings
from sheaf_coordination.values import Array

_SLACK = 1.02  # Demands come from differences of samples, and a path may run right at a limit.


@dataclass(frozen=True)
class Demand:
    """The extremes of a place's motion: m/s, m/s² and rad/s. The default is a place at rest."""

    fastest: float = 0.0
    slowest: float = 0.0
    """Over the ground."""
    climb: float = 0.0
    acceleration: float = 0.0
    turn_rate: float = 0.0

    @classmethod
    def of(cls, times: Array, velocities: Array) -> "Demand":
        """From a velocity at each time."""
        changes = np.diff(velocities, axis=0) / np.diff(times)[:, None]
        level = np.hypot(velocities[:, 0], velocities[:, 1])
        across = np.abs(velocities[:-1, 0] * changes[:, 1] - velocities[:-1, 1] * changes[:, 0])
        return cls(
            float(np.linalg.norm(velocities, axis=1).max()),
            float(level.min()),
            float(np.abs(velocities[:, 2]).max()),
            float(np.linalg.norm(changes, axis=1).max()),
            float((across / np.maximum(level[:-1] * level[1:], AT_REST)).max()),
        )


def beyond_limits(drones: list[AgentSpec], following: Following) -> list[str]:
    """A warning for each kind of limit that is broken."""
    findings = Findings()
    demands: dict[object, Demand] = {}
    for drone in drones:
        if drone.pinned:
            continue
        findings.extend(_overstated(drone))
        if (course := following.courses.get(drone.name)) is None:
            velocity = following.cruise(drone)
            steady = Demand(math.hypot(*velocity), math.hypot(*velocity[:2]), abs(velocity[2]))
            findings.extend(_exceeded(drone, steady, None))
        elif course.target.vehicle is None:
            axes = following.axes(drone.name)
            alike = drone if course.target.turns else (course, axes[2])
            if alike not in demands:
                velocities, formed = course.motions(following.arm(drone)) * axes, course.under_way
                demands[alike] = Demand.of(course.times[formed], velocities[formed])
            findings.extend(_exceeded(drone, demands[alike], course))
    for course in dict.fromkeys(following.courses.values()):
        findings.extend(_slowed(course))
    return findings.lines()


def _exceeded(drone: AgentSpec, demand: Demand, course: Course | None) -> Iterator[tuple[str, str]]:
    own, vehicle, name = _limits(drone), f"agents.{drone.name}.vehicle", drone.name
    target = course.target.name if course else "the formation"
    pace = f"{target}, which moves at {demand.fastest:.3g} m/s"
    if course and demand.fastest > _SLACK * course.speed:
        pace = f"its place, which moves at {demand.fastest:.3g} m/s as {target} turns"
    for key, limit in (
        ("flight.max_speed", drone.flight.max_speed),
        (f"{vehicle}.max_speed", own.get("max_speed", math.inf)),
    ):
        if demand.fastest >= limit:
            finding = f"{key}: at {limit:g} m/s, {name}{{more}} cannot catch {pace}"
            yield "speed", f"{finding}; raise it, or slow {target}"
            break
    wider = f"raise it, slow {target} or widen its turns"
    for key, limit in (
        ("flight.max_acceleration", drone.flight.max_acceleration),
        (f"{vehicle}.max_acceleration", own.get("max_acceleration", math.inf)),
    ):
        if demand.acceleration > _SLACK * limit:
            need = f"needs {demand.acceleration:.3g} m/s² to follow {target}"
            yield "acceleration", f"{key}: {name}{{more}} {need}, and has {limit:g}; {wider}"
            break
    if _SLACK * demand.slowest < (limit := own.get("min_speed", 0.0)):
        slows = "stands still" if demand.slowest < AT_REST else f"slows to {demand.slowest:.3g} m/s"
        finding = f"{name}{{more}} cannot fly under {limit:g} m/s, and its place {slows}"
        yield "stall", f"{vehicle}.min_speed: {finding}; keep {target} moving faster"
    elif demand.turn_rate > _SLACK * (limit := own.get("max_turn_rate", math.inf)):
        need = f"must turn at {demand.turn_rate:.3g} rad/s to follow {target}"
        finding = f"{vehicle}.max_turn_rate: {name}{{more}} {need}, and has {limit:g}"
        yield "turn", f"{finding}; {wider}"
    if demand.climb > (limit := own.get("max_climb_rate", math.inf)):
        need = f"must change height at {demand.climb:.3g} m/s to follow {target}"
        finding = f"{vehicle}.max_climb_rate: {name}{{more}} {need}, and has {limit:g}"
        yield "climb", f"{finding}; raise it, or flatten the course"


def _slowed(course: Course) -> Iterator[tuple[str, str]]:
    """A circle has no straights, so one that is too tight is never flown at the speed written."""
    target, (asked, flown) = course.target, np.hypot(*course.velocities[[0, -1], :2].T)
    if target.path and target.path.type == "circle" and _SLACK * flown < asked:
        finding = f"{target.name}{{more}} will circle at {flown:.3g} m/s, not {asked:.3g}"
        cure = "widen the circle, or raise max_speed and max_acceleration"
        yield "slowed", f"agents.{target.name}.path: {finding}, so that all can follow; {cure}"


def _overstated(drone: AgentSpec) -> Iterator[tuple[str, str]]:
    """Settings, on which every safety margin rests, that promise more than the vehicle does."""
    own, flight, name = _limits(drone), drone.flight, drone.name
    if (lag := own.get("time_constant", 0.0)) > flight.response_time:
        finding = (
            f"flight.response_time: {flight.response_time:g} s is less than the time_constant of "
            f"{name}{{more}}, so its safety margins are too short"
        )
        yield "lag", f"{finding}; use at least {lag:g}"
    if (most := own.get("max_acceleration", math.inf)) < flight.max_acceleration:
        finding = (
            f"flight.max_acceleration: {flight.max_acceleration:g} m/s² is more than the vehicle "
            f"of {name}{{more}} has, so it brakes too late"
        )
        yield "braking", f"{finding}; use at most {most:g}"


def _limits(drone: AgentSpec) -> dict[str, float]:
    """A built-in vehicle's keys. What a plugin means by its own, we cannot know."""
    if drone.vehicle is None or drone.vehicle.type not in VEHICLES.built_in:
        return {}
    return {**_defaults(drone.vehicle.type), **drone.vehicle.options}


@cache
def _defaults(kind: str) -> dict[str, float]:
    parameters = inspect.signature(VEHICLES.find(kind)).parameters.values()
    return {p.name: p.default for p in parameters if p.default is not p.empty}
