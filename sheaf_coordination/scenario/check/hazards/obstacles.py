"""Whether a drone starts or must stay at an obstacle, or a target's course runs through one."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from sheaf_coordination.flight.model.motion import Vector, towards
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.flight.obstacles.map import ObstacleMap
from sheaf_coordination.scenario.check.hazards.following import AT_REST, LONGEST, Course, Following
from sheaf_coordination.scenario.check.hazards.spacing import Spacing, is_simulated
from sheaf_coordination.scenario.model import AgentSpec
from sheaf_coordination.scenario.phrases import Findings, point
from sheaf_coordination.values import Array

_STRIDES = (0.05, 8.0)  # The shortest and the longest step along a course, in metres.
_MOST_STRIDES = 20_000


def obstructed(
    obstacles: Mapping[str, Obstacle],
    drones: list[AgentSpec],
    spacing: Spacing,
    following: Following,
) -> list[str]:
    """A warning for each kind. A place that only passes an obstacle is none: drones go round."""
    if not obstacles:
        return []
    known, findings = _Known(obstacles), Findings()
    for index, drone in enumerate(drones):
        if drone.pinned:
            continue
        who, start = f"{drone.name}{{more}}", spacing.start[index]
        if is_simulated(drone) and (name := known.within(start, 0.0)):
            finding = f"{who} starts inside it, at {point(start)}"
            findings.extend([("start", f"obstacles.{name}: {finding}; move one of them")])
        place, clearance = (
            _last_place(drone, spacing.settled[index], following),
            drone.flight.clearance,
        )
        if (
            place is not None
            and (name := known.within(place, clearance))
            and spacing.is_placed(index)
        ):
            finding = (
                f"{who} cannot reach its place, {point(place)}, and keep {clearance:g} m clear"
            )
            findings.extend([("place", f"obstacles.{name}: {finding}; move it or the formation")])
    for course in dict.fromkeys(following.courses.values()):
        findings.extend(known.crossed(course))
    return findings.lines()


def _last_place(drone: AgentSpec, settled: Array, following: Following) -> Array | None:
    """Where a drone comes to rest, if it does."""
    if (course := following.courses.get(drone.name)) is None:
        return settled if math.hypot(*following.cruise(drone)) < AT_REST else None
    if math.hypot(*course.velocities[-1]) > AT_REST:
        return None
    return following.places(drone)[-1]


class _Known:
    def __init__(self, obstacles: Mapping[str, Obstacle]) -> None:
        self._map = ObstacleMap(obstacles.values())
        self._names = {obstacle: name for name, obstacle in obstacles.items()}

    def within(self, place: Array, distance: float) -> str | None:
        """The name of an obstacle that is nearer than this."""
        gap, obstacle = self._nearest(tuple(place.tolist()), distance)
        return self._names[obstacle] if obstacle and gap < distance - 1e-6 else None

    def crossed(self, course: Course) -> Iterator[tuple[str, str]]:
        """Walks the course in steps as long as the nearest obstacle is far."""
        if course.speed < AT_REST:
            return
        corners = [
            *course.positions.tolist(),
            (course.positions[-1] + LONGEST * course.onward).tolist(),
        ]
        strides = iter(range(_MOST_STRIDES))
        for here, goal in pairwise(map(tuple, corners)):
            while here != goal and next(strides, None) is not None:
                gap, obstacle = self._nearest(here, _STRIDES[1])
                if obstacle and gap < 0:
                    who = f"{course.target.name}{{more}}"
                    finding = f"the course of {who} runs through it at {point(here)}"
                    cure = "each drone must find its own way round, so lead the route past it"
                    yield "course", f"obstacles.{self._names[obstacle]}: {finding}; {cure}"
                    return
                here = towards(here, goal, min(max(gap, _STRIDES[0]), _STRIDES[1]))

    def _nearest(self, place: Vector, reach: float) -> tuple[float, Obstacle | None]:
        gaps = ((each.gap(place)[0], each) for each in self._map.near(place, place, reach))
        return min(gaps, default=(math.inf, None))
