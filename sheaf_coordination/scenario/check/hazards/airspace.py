"""Whether the formation keeps above the ground and inside the floor and the geofence."""

import math
from collections.abc import Iterator

import numpy as np

from sheaf_coordination.scenario.check.hazards.following import AT_REST, Course, Following
from sheaf_coordination.scenario.check.hazards.spacing import Spacing, is_simulated
from sheaf_coordination.scenario.model import AgentSpec
from sheaf_coordination.scenario.phrases import Findings, point
from sheaf_coordination.values import Array

_ROUNDING = 1e-6  # Metres. A place on the fence is inside it.


def out_of_bounds(drones: list[AgentSpec], spacing: Spacing, following: Following) -> list[str]:
    """Drones that start, settle or are led outside their fence, or into the ground."""
    findings = Findings()
    for index, drone in enumerate(drones):
        if drone.pinned:
            continue
        course, flight = following.courses.get(drone.name), drone.flight
        if flight.floor is None and not flight.geofence and not (course and course.climbs):
            continue
        box = _Box(drone)
        if is_simulated(drone) and box.excludes(start := spacing.start[index]):
            findings.extend([("start", box.warning("starts", start, "its initial position"))])
        place = spacing.settled[index]
        if course and course.target.turns:
            place = following.places(drone)[0]
        if box.excludes(place):
            if spacing.is_placed(index):
                findings.extend([("place", box.warning("settles", place, "the formation"))])
        elif course and course.speed > AT_REST:
            found = list(_led_astray(drone, box, course, following))
            findings.extend(found if found and spacing.is_placed(index) else ())
    return findings.lines()


class _Box:
    """A drone's floor and geofence, for many points at once."""

    def __init__(self, drone: AgentSpec) -> None:
        self._drone, self.flies = drone, drone.stalk.span("position") is not None
        corners = drone.flight.geofence or (-math.inf,) * 3 + (math.inf,) * 3
        self.low, self.high = np.reshape(corners, (2, 3))
        if drone.flight.floor is not None:
            self.low[2] = max(self.low[2], drone.flight.floor)
        if not self.flies:
            self.low[2], self.high[2] = -math.inf, math.inf

    def excludes(self, places: Array) -> Array:
        return ((places < self.low - _ROUNDING) | (places > self.high + _ROUNDING)).any(axis=-1)

    def broken(self, place: Array) -> tuple[str, str]:
        """The key that excludes a place, and how."""
        floor = self._drone.flight.floor
        if self.flies and floor is not None and place[2] < floor:
            return "floor", "below the floor"
        return "geofence", "outside the geofence"

    def warning(self, verb: str, place: Array, cure: str) -> str:
        key, side = self.broken(place)
        finding = f"{self._drone.name} {verb} at {point(place)}, {side}{{more}}"
        return f"flight.{key}: {finding}; move {cure} or the {key}"


def _led_astray(
    drone: AgentSpec, box: _Box, course: Course, following: Following
) -> Iterator[tuple[str, str]]:
    target, axes, arm = course.target, following.axes(drone.name), following.arm(drone)
    places, onward = following.places(drone), course.onward * axes
    name, points = f"{drone.name}{{more}}", _points(target)
    # The height of a turning shape is known at each point, but not its heading.
    at_points = np.where(axes, points + (arm * (0, 0, 1) if target.turns else arm), places[0])
    if box.flies and box.low[2] == -math.inf:
        lowest = min(places[:, 2].min(), at_points[:, 2].min(initial=math.inf))
        if onward[2] < 0 or lowest < min(places[0, 2], 0.0) - _ROUNDING:
            how = "for ever" if onward[2] < 0 else f"to z = {lowest:.3g}"
            finding = f"there is none, and {target.name} leads {name} down {how}"
            yield "ground", f"flight.floor: {finding}; set a floor above the ground"
    if (outside := box.excludes(at_points)).any():
        index, others = int(outside.argmax()), int(outside.sum()) - 1
        key, side = box.broken(at_points[index])
        finding = f"point {index + 1}, {point(points[index])}, leads {name} {side}"
        finding += f", as {others:,} more {'does' if others == 1 else 'do'}" * bool(others)
        yield "point", f"agents.{target.name}.path: {finding}; move the point or the {key}"
    elif leaving := _first_outside(box, course.times, places, onward):
        key, side = box.broken(leaving[1])
        finding = f"after {leaving[0]:,.0f} s the course of {target.name} leads {name} {side}"
        yield "course", f"flight.{key}: {finding}; give it a path that stays inside"


def _points(target: AgentSpec) -> Array:
    """A route's own points, which may lie beyond the part of its course that was sampled."""
    if target.path is None or target.path.type not in ("waypoints", "timed"):
        return np.zeros((0, 3))
    return np.reshape(np.array(target.path.options["points"], float), (-1, 3))


def _first_outside(
    box: _Box, times: Array, places: Array, onward: Array
) -> tuple[float, Array] | None:
    if (outside := box.excludes(places)).any():
        return float(times[outside.argmax()]), places[outside.argmax()]
    moving = np.abs(onward) > 1e-9
    room = np.where(onward > 0, box.high, box.low) - places[-1]
    wait = float((room[moving] / onward[moving]).min(initial=math.inf))
    return None if wait == math.inf else (times[-1] + wait, places[-1] + onward * (wait + 0.1))
