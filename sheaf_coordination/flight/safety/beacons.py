"""Position beacons: what they say, which square of the map carries them, and who has been heard."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from numpy.random import Generator

from sheaf_coordination.flight.links.radio import Radio
from sheaf_coordination.flight.model.motion import Vector, along
from sheaf_coordination.flight.model.settings import AgentConfig, LinkSettings

Cell = tuple[int, int]
_VERSION = 1.0
_SIZE = 12
_MOST_DRONES = 1024  # A flood of invented names must not grow memory.
_MEMORY = 30.0  # A drone that falls silent stops near its last report, so keep avoiding the place.
_LOOK_AHEAD = 2.0  # Seconds that DDS is given to discover a square's topic before it is needed.


class Beacon(NamedTuple):
    name: str
    boot: float
    sequence: float
    position: Vector
    velocity: Vector
    min_separation: float
    downwash: float
    max_acceleration: float

    def numbers(self) -> list[float]:
        return [self.boot, self.sequence, *self.position, *self.velocity, *self[5:], _VERSION]


def decode_beacon(name: str, data: Sequence[float]) -> Beacon | None:
    if len(data) != _SIZE or data[-1] != _VERSION or len(name) > 256:
        return None
    boot, sequence, x, y, z, vx, vy, vz, separation, downwash, acceleration, _ = data
    if not (sum(map(abs, data[1:])) < 1e13 and math.isfinite(boot) and acceleration > 0):
        return None
    return Beacon(name, boot, sequence, (x, y, z), (vx, vy, vz), separation, downwash, acceleration)


def cell_of(position: Vector, size: float) -> Cell:
    """The origin is at the centre of a square, so that a flight in one room stays on one topic."""
    return math.floor(position[0] / size + 0.5), math.floor(position[1] / size + 0.5)


def cells_near(position: Vector, velocity: Vector, reach: float, size: float) -> set[Cell]:
    """The squares within ``reach`` of where a drone is or soon will be."""
    ahead = along(position, velocity, _LOOK_AHEAD)
    xs, ys = (position[0], ahead[0]), (position[1], ahead[1])
    west, south = cell_of((min(xs) - reach, min(ys) - reach, 0.0), size)
    east, north = cell_of((max(xs) + reach, max(ys) + reach, 0.0), size)
    return {(i, j) for i in range(west, east + 1) for j in range(south, north + 1)}


class Traffic:
    """The newest beacon of each drone in range, and when it came."""

    def __init__(self, config: AgentConfig, rng: Generator) -> None:
        self._radio: Radio[Beacon] = Radio(config.link, rng)
        self._drones: dict[str, tuple[Beacon, float]] = {}
        self._tidied_at = 0.0
        self.configure(config)

    def configure(self, config: AgentConfig) -> None:
        self._name, self._radio.settings = config.name, config.link
        # Beacons are most of an agent's messages, so those with nothing to emulate skip the queue.
        ideal = config.link == LinkSettings()
        self.hear: Callable[[Beacon, float], None] = self._keep if ideal else self._radio.send

    def forget(self, name: str) -> None:
        self._drones.pop(name, None)

    def drones(self, now: float) -> Iterable[tuple[Beacon, float]]:
        for beacon, time in self._radio.arrivals(now):
            self._keep(beacon, time)
        if now - self._tidied_at > 1.0:
            self._tidied_at = now
            self._drones = {k: v for k, v in self._drones.items() if now - v[1] <= _MEMORY}
        return self._drones.values()

    def _keep(self, beacon: Beacon, now: float) -> None:
        name = beacon.name
        known = self._drones.get(name)
        if known is None:
            if len(self._drones) < _MOST_DRONES and name != self._name:
                self._drones[name] = beacon, now
        elif beacon.sequence > known[0].sequence or beacon.boot != known[0].boot:
            self._drones[name] = beacon, now
