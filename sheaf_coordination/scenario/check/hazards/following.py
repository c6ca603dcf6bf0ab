"""Which target each drone follows, and the motion that following asks of it."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sheaf_coordination.flight.guidance.paths import PATHS
from sheaf_coordination.flight.guidance.target import PathTarget
from sheaf_coordination.flight.model.motion import ZERO, Vector
from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.flight.model.stalk import Stalk
from sheaf_coordination.scenario.check.hazards.bodies import Pairs
from sheaf_coordination.scenario.model import AgentSpec, EdgeSpec, Scenario
from sheaf_coordination.scenario.slices.write import carried_settings, leaders
from sheaf_coordination.values import Array

AT_REST = 0.01
"""The m/s under which something counts as standing still."""
LONGEST = 600.0
"""The seconds of a course that are looked at."""
_PERIOD = 0.4  # Seconds between samples of a course.
_FORMING = 5.0  # Seconds in which a fleet is not yet expected to be in shape.


@dataclass(frozen=True, eq=False)
class Course:
    """A target's own motion in ``map``, sampled over one lap or to its end: s, m and m/s."""

    target: AgentSpec
    times: Array
    positions: Array
    velocities: Array
    headings: Array
    """Of the formation, in radians. Zero unless the target ``turns``."""
    onward: Array
    """The velocity with which the whole course shifts for ever, as that of a line does."""

    @cached_property
    def speed(self) -> float:
        """The target's greatest speed."""
        return float(np.linalg.norm(self.velocities, axis=1).max())

    @cached_property
    def climbs(self) -> bool:
        """Whether its height may change. A route's may do so beyond what was sampled."""
        is_route = self.target.path is not None and "points" in self.target.path.options
        return is_route or bool(self.velocities[:, 2].any())

    @cached_property
    def under_way(self) -> slice:
        """The samples after the start, in which the target gathers speed and the fleet forms."""
        if self.target.path and self.target.path.type == "timed":
            return slice(None)  # It waits for nobody.
        gaining = np.diff(np.linalg.norm(self.velocities, axis=1), append=0.0) > AT_REST
        first = min(int(_FORMING / _PERIOD), len(self.times) // 4)
        return slice(min(first + int(gaining[first:].argmin()), len(self.times) - 2), None)

    @property
    def moves(self) -> bool:
        """Whether the target moves by itself, or has a pilot who may move it."""
        return self.speed > AT_REST or self.target.vehicle is not None

    def places(self, arm: Array) -> Array:
        """c + R a: where a drone belongs at each time, for its offset a from the target."""
        return self.positions + _turned(arm, self.headings)

    def motions(self, arm: Array) -> Array:
        """ċ + ω × R a: the velocity of that place."""
        sideways = np.array([-arm[1], arm[0], 0.0])
        return self.velocities + self._turn_rates[:, None] * _turned(sideways, self.headings)

    def speeds_along(self, arms: Array, directions: Array) -> Array:
        """For each arm, its place's greatest speed along a direction in the formation's axes."""
        levers = arms[:, 0] * directions[:, 1] - arms[:, 1] * directions[:, 0]
        lines, most = np.column_stack([directions, levers]), np.zeros(len(arms))
        twists = np.column_stack([_turned(self.velocities, -self.headings), self._turn_rates])
        for twist in np.unique(twists[self.under_way].round(3), axis=0):
            np.maximum(most, np.abs(lines @ twist), out=most)
        return most

    @cached_property
    def _turn_rates(self) -> Array:
        return np.gradient(self.headings, self.times)


class Following:
    """Each follower's fastest target, and that target's course."""

    def __init__(self, scenario: Scenario, settled: Mapping[str, Array]) -> None:
        self._scenario, self._settled = scenario, settled
        targets = [a for a in scenario.agents.values() if a.pinned and a.stalk.position is not None]
        told = carried_settings(scenario) if any(target.path for target in targets) else ()
        envelopes = {name: tuple(own["envelope"]) for name, own in told if "envelope" in own}
        courses = [course_of(target, envelopes.get(target.name)) for target in targets]
        courses.sort(key=lambda course: (-course.speed, -course.moves))
        self._by_target = {course.target.name: course for course in courses}
        led = leaders(scenario, self._by_target) if targets else {}
        self.courses = {name: self._by_target[target] for name, target in led.items()}
        """By follower."""

    def arm(self, follower: AgentSpec) -> Array:
        """A follower's place, in metres from its target and in the formation's axes."""
        place = _vector(self._settled[follower.name], follower.stalk.position)
        return place - self.courses[follower.name].positions[0]

    def places(self, follower: AgentSpec) -> Array:
        """Where a follower belongs at each time of its target's course."""
        places = self.courses[follower.name].places(self.arm(follower))
        return np.where(self.axes(follower.name), places, places[0])

    def cruise(self, agent: AgentSpec) -> Vector:
        """The velocity at which an agent settles, which is all that moves one with no target."""
        if agent.stalk.velocity is None or not agent.flight.drift:
            return ZERO
        return Stalk.read(self._settled[agent.name].tolist(), agent.stalk.velocity)

    def speeds_along(self, drones: list[AgentSpec], ends: Pairs, directions: Array) -> Array:
        """The greatest speed of each end of each pair, along that pair's direction."""
        cruise = np.array([self.cruise(drone) for drone in drones])
        speeds = np.abs((cruise[ends] * directions).sum(axis=2))
        teams = defaultdict(list)
        arms = np.zeros((len(drones), 3))
        for index, drone in enumerate(drones):
            if (course := self.courses.get(drone.name)) and course.speed > AT_REST:
                teams[course].append(index)
                arms[index] = self.arm(drone)
        for course, members in teams.items():
            side, pair = np.nonzero(np.isin(ends, members))
            speeds[side, pair] = course.speeds_along(arms[ends[side, pair]], directions[pair])
        return speeds

    def through(self, carries: Callable[[EdgeSpec], bool]) -> set[str]:
        """The followers that still hear a target that moves, over the edges that pass a test."""
        edges = {name: edge for name, edge in self._scenario.edges.items() if carries(edge)}
        moving = (name for name, course in self._by_target.items() if course.moves)
        return set(leaders(replace(self._scenario, edges=edges), moving))

    def compares(self, edge: EdgeSpec, field: str, axes: slice = slice(None)) -> bool:
        """Whether both ends put some of these axes of ``position`` or ``velocity`` on an edge."""
        spans = (getattr(self._scenario.agents[name].stalk, field) for name in edge.between)
        return all(
            span is not None and own[:, span][:, axes].any()
            for own, span in zip(edge.maps, spans, strict=True)
        )

    def axes(self, name: str) -> Array:
        """One for each of x, y and z in which a follower goes where its target does, else zero."""
        return np.array([1.0, 1.0, name in self._climbing])

    @cached_property
    def _climbing(self) -> set[str]:
        if not any(course.climbs for course in self._by_target.values()):
            return set()
        return self.through(
            lambda edge: any(self.compares(edge, f, slice(2, 3)) for f in ("position", "velocity"))
        )


def course_of(target: AgentSpec, envelope: tuple[float, ...] | None) -> Course:
    """What a pinned agent does by itself. A piloted one is taken to stand where it starts."""
    config = AgentConfig(
        target.name,
        target.stalk,
        target.initial,
        path=target.path,
        flight=target.flight,
        envelope=envelope,
    )
    kind = target.path.type if target.path else "line"
    if kind not in PATHS.built_in:
        return _any_course(target)
    flown, samples, laps = PathTarget(config, moving=target.vehicle is None), [], 0
    for time in np.arange(0.0, 2 * _PERIOD if kind == "line" else LONGEST, _PERIOD).tolist():
        samples.append(flown.at(time))
        flown.forget_before(time)
        if len(samples) > 2:
            before, now = samples[-2:]
            laps += now.progress < before.progress
            is_still = (now.position, now.progress) == (before.position, before.progress)
            has_circled = kind == "circle" and abs(now.heading - samples[0].heading) > 2 * math.tau
            if laps == 2 or (is_still and time > _FORMING) or has_circled:
                break
    times, positions, velocities, headings, _ = map(np.array, zip(*samples, strict=True))
    onward = velocities[-1] * {"line": (1, 1, 1), "circle": (0, 0, 1)}.get(kind, (0, 0, 0))
    return Course(target, times, positions, velocities, headings * target.turns, onward)


def _any_course(target: AgentSpec) -> Course:
    """A plugin's path is not run. It is taken to head every way in turn, at its initial speed."""
    stalk, angles = target.stalk, np.linspace(0.0, 2 * math.tau, 65)
    velocities = _turned(_vector(target.initial, stalk.velocity), angles)
    positions = np.tile(_vector(target.initial, stalk.position), (len(angles), 1))
    times = LONGEST * np.arange(len(angles), dtype=np.float64)
    return Course(target, times, positions, velocities, np.zeros(len(angles)), np.zeros(3))


def _vector(state: Array, span: slice | None) -> Array:
    return np.array(Stalk.read(state.tolist(), span))


def _turned(vectors: Array, angles: Array) -> Array:
    """One vector, or one for each angle, turned anticlockwise about z."""
    cos, sin, (x, y, z) = np.cos(angles), np.sin(angles), vectors.T
    return np.column_stack([cos * x - sin * y, sin * x + cos * y, z + np.zeros(len(angles))])
