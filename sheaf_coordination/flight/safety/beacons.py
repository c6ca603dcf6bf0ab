"""Position beacons: what they say, and which square of the map carries them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sheaf_coordination.flight.model.motion import Vector, along, limited
from sheaf_coordination.flight.model.settings import AgentConfig

Cell = tuple[int, int]

MOST_CELLS = 3
"""Squares that a drone listens to in any one direction, whatever it is told or reports."""

_VERSION = 1.0
_SIZE = 12
_LOOK_AHEAD = 2.0  # Seconds that DDS is given to discover a square's topic before it is needed.
_SAME_PLACE = 0.2  # Metres. Estimators that each start from zero agree about this well.


class Beacon(NamedTuple):
    """Where a drone is, and how much room it needs, in metres and seconds."""

    name: str
    boot: float
    sequence: float
    position: Vector
    velocity: Vector
    min_separation: float
    downwash: float
    max_acceleration: float

    def numbers(self) -> list[float]:
        """What goes on the wire, under the name as its label."""
        return [self.boot, self.sequence, *self.position, *self.velocity, *self[5:], _VERSION]


def beacon_name(config: AgentConfig) -> str:
    """Fleets share the beacon topics, so a named fleet's drones are FLEET/NAME."""
    return f"{config.fleet}/{config.name}" if config.fleet else config.name


def decode_beacon(name: str, data: Sequence[float]) -> Beacon | None:
    """The beacon in these numbers, if they are one."""
    if len(data) != _SIZE or data[-1] != _VERSION or len(name) > 256:
        return None
    boot, sequence, x, y, z, vx, vy, vz, separation, downwash, acceleration, _ = data
    if not (sum(map(abs, data[1:])) < 1e13 and math.isfinite(boot) and acceleration > 1e-9):
        return None
    return Beacon(name, boot, sequence, (x, y, z), (vx, vy, vz), separation, downwash, acceleration)


def same_place(min_separation: float) -> float:
    """The distance within which two drones count as reporting one position."""
    return min(max(min_separation / 2 or _SAME_PLACE, _SAME_PLACE / 2), _SAME_PLACE)


def cell_of(position: Vector, size: float) -> Cell:
    """The origin is at the centre of a square, so that a flight in one room stays on one topic."""
    return math.floor(position[0] / size + 0.5), math.floor(position[1] / size + 0.5)


def cells_near(position: Vector, velocity: Vector, reach: float, size: float) -> set[Cell]:
    """The squares within ``reach`` of where a drone is or soon will be."""
    reach = min(reach, MOST_CELLS * size)
    ahead = along(position, limited(velocity, size), _LOOK_AHEAD)
    xs, ys = (position[0], ahead[0]), (position[1], ahead[1])
    west, south = cell_of((min(xs) - reach, min(ys) - reach, 0.0), size)
    east, north = cell_of((max(xs) + reach, max(ys) + reach, 0.0), size)
    return {(i, j) for i in range(west, east + 1) for j in range(south, north + 1)}
