"""The route that a list of MAVLink mission items flies."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.generate.formats.track import (
    MOST_POINTS,
    Datum,
    Track,
    require_on_earth,
)

_WAYPOINT, _LOITER_FOREVER, _RETURN, _JUMP, _SPEED = 16, 17, 20, 177, 178
_LOITERS, _LANDINGS = (_LOITER_FOREVER, 18, 19), (21, 85)
_PLACES = (_WAYPOINT, *_LOITERS, *_LANDINGS, 22, 31, 82, 84, 94, 192)
_ABOVE_SEA, _ABOVE_HOME, _ABOVE_TERRAIN = (0, 5), (3, 6), (10, 11)
_NAMES = {
    17: "NAV_LOITER_UNLIM",
    18: "NAV_LOITER_TURNS",
    19: "NAV_LOITER_TIME",
    93: "NAV_DELAY",
    94: "NAV_PAYLOAD_PLACE",
    112: "CONDITION_DELAY",
    113: "CONDITION_CHANGE_ALT",
    114: "CONDITION_DISTANCE",
    115: "CONDITION_YAW",
    177: "DO_JUMP",
    178: "DO_CHANGE_SPEED",
    179: "DO_SET_HOME",
    181: "DO_SET_RELAY",
    183: "DO_SET_SERVO",
    189: "DO_LAND_START",
    195: "DO_SET_ROI_LOCATION",
    197: "DO_SET_ROI_NONE",
    201: "DO_SET_ROI",
    203: "DO_DIGICAM_CONTROL",
    205: "DO_MOUNT_CONTROL",
    206: "DO_SET_CAM_TRIGG_DIST",
    211: "DO_GRIPPER",
    530: "SET_CAMERA_MODE",
    601: "DO_JUMP_TAG",
    1000: "DO_GIMBAL_MANAGER_PITCHYAW",
    2000: "IMAGE_START_CAPTURE",
    2001: "IMAGE_STOP_CAPTURE",
    2500: "VIDEO_START_CAPTURE",
    2501: "VIDEO_STOP_CAPTURE",
    3000: "DO_VTOL_TRANSITION",
}


class Item(NamedTuple):
    """A MISSION_ITEM. Its last three parameters are latitude, longitude and altitude."""

    where: str
    """The file, and the line or the item, for messages."""
    sequence: int
    command: int
    frame: int
    parameters: tuple[float, ...]
    """Seven, of which any may be NaN."""


def mission_route(source: str, items: list[Item], home: Datum | None, speed: float | None) -> Track:
    """Follow the items as an autopilot would, from ``home`` and at first at ``speed`` m/s."""
    if home is not None and not (home[0] or home[1]):
        home = None  # A planner writes zeros until it has been told where home is.
    if home is not None and not home[2]:
        home = (home[0], home[1], math.nan)
    flight = _Flight(home, speed)
    flight.follow(items)
    if not flight.points:
        problem = "has no waypoint that can be flown; plan waypoints, a survey or a corridor scan"
        raise InputError(f"{source}: {problem}")
    notes = [
        f"item{'s' * (len(numbers) > 1)} {_ranges(sorted(numbers))}: {what}"
        for what, numbers in flight.remarks.items()
    ]
    if len(speeds := flight.speeds) > 1:
        notes.append(f"its speeds run from {min(speeds):g} to {max(speeds):g} m/s; a route has one")
    points, above_sea = np.array(flight.points), any(flight.references)
    return Track(
        source,
        points,
        geographic=True,
        above_sea=above_sea,
        home=home,
        speed=min(speeds, default=flight.speed),
        loop_from=flight.loop_from,
        notes=notes,
    )


class _Flight:
    def __init__(self, home: Datum | None, speed: float | None) -> None:
        self.points: list[tuple[float, float, float]] = []
        self.speed = speed
        self.speeds: set[float] = set()
        self.references: set[bool] = set()
        self.loop_from: int | None = None
        self.remarks: dict[str, set[int]] = defaultdict(set)
        self._home, self._usual = home, speed
        self._waiting = math.nan  # The height of a take-off whose place is not yet known.

    def follow(self, items: list[Item]) -> None:
        indices = {item.sequence: index for index, item in enumerate(items)}
        reached: dict[int, int] = {}  # Each item's index, and how many points came before it.
        jumps: dict[int, int] = defaultdict(int)
        index = 0
        for _ in range(MOST_POINTS):
            if index >= len(items):
                break
            item, reached[index] = items[index], len(self.points)
            index += 1
            if item.command != _JUMP:
                self._obey(item)
                if item.command in (_RETURN, _LOITER_FOREVER):
                    break
                continue
            goal, repeats = indices.get(item.parameters[0]), item.parameters[1]  # type: ignore[call-overload]
            if goal is None:
                problem = f"jumps to item {item.parameters[0]:g}, which is not there; correct it"
                raise InputError(f"{item.where}: {problem}")
            if repeats < 0 and goal in reached:
                self.loop_from = reached[goal] if reached[goal] < len(self.points) else None
                break
            if repeats < 0 or jumps[index] < repeats:
                jumps[index], index = jumps[index] + 1, goal
        else:
            problem = f"the mission passes the limit of {MOST_POINTS:,} steps here"
            raise InputError(f"{item.where}: {problem}; to repeat for ever, use a count of -1")
        for index in range(len(items)):
            if index not in reached:
                self._remark(items[index], "left out, as the mission never gets there")

    def _obey(self, item: Item) -> None:
        first, second = item.parameters[:2]
        if item.command == _SPEED and first in (0, 1):  # Airspeed or ground speed.
            self.speed = second if second > 0 else self._usual if second == -2 else self.speed
        elif item.command == _RETURN and self.points:
            self._add(*(self._home or self.points[0])[:2], self.points[-1][2])
            self._remark(item, "the route returns above home, and does not land")
        elif item.command in _PLACES:
            self._visit(item)
        else:
            self._remark(item, f"{_NAMES.get(item.command, f'command {item.command}')} is left out")

    def _visit(self, item: Item) -> None:
        latitude, longitude = item.parameters[4:6]
        if item.frame not in (*_ABOVE_SEA, *_ABOVE_HOME, *_ABOVE_TERRAIN):
            problem = f"frame {item.frame} is not in latitude and longitude; plan it on the map"
            raise InputError(f"{item.where}: {problem}")
        height = self.points[-1][2] if self.points else self._waiting
        if item.command in _LANDINGS:
            self._remark(item, "the route passes above the place, and does not land")
        elif item.parameters[6] and not math.isnan(item.parameters[6]):
            height = self._height(item)
        elif not math.isnan(height):
            self._remark(item, "with an altitude of 0, the height before is kept")
        if item.command in (*_LOITERS, 94):
            self._remark(item, f"{_NAMES[item.command]} is flown as a plain waypoint")
        elif item.command in (_WAYPOINT, 82) and item.parameters[0] > 0:
            self._remark(item, "the wait is left out")
        if math.isnan(latitude + longitude) or not (latitude or longitude):  # Where it already is.
            if (here := self.points[-1] if self.points else self._home) is None:
                self._waiting = height
                return
            latitude, longitude = here[:2]
        try:
            require_on_earth(latitude, longitude)
        except InputError as error:
            raise InputError(f"{item.where}: {error}") from error
        self._add(latitude, longitude, height)

    def _height(self, item: Item) -> float:
        """Above sea level if home's altitude is known, so that any datum can take it."""
        height, above_sea = item.parameters[6], item.frame in _ABOVE_SEA
        if item.frame in _ABOVE_TERRAIN:
            self._remark(item, "the terrain is taken as flat, and level with home")
        if not above_sea and self._home is not None and not math.isnan(self._home[2]):
            height, above_sea = height + self._home[2], True
        self.references.add(above_sea)
        if len(self.references) > 1:
            problem = "altitudes above home and above sea level are mixed; set the home position"
            raise InputError(f"{item.where}: {problem}")
        return height

    def _add(self, latitude: float, longitude: float, height: float) -> None:
        if self.points and self.speed:
            self.speeds.add(self.speed)
        self.points.append((latitude, longitude, height))

    def _remark(self, item: Item, what: str) -> None:
        self.remarks[what].add(item.sequence)


def _ranges(numbers: list[int]) -> str:
    """1, 2, 3, 7 as `1 to 3, 7`."""
    runs: list[list[int]] = []
    for value in numbers:
        if runs and runs[-1][-1] == value - 1:
            runs[-1].append(value)
        else:
            runs.append([value])
    return ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)
