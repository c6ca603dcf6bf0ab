"""What a drone knows of the others. Silence is no proof of absence."""

import math
from collections.abc import Collection, Mapping, Set

from numpy.random import Generator

from sheaf_coordination.flight.links.link import EdgeLink
from sheaf_coordination.flight.links.radio import Radio
from sheaf_coordination.flight.model.motion import Vector, along
from sheaf_coordination.flight.model.settings import AgentConfig, LinkSettings
from sheaf_coordination.flight.safety.beacons import Beacon, Cell, beacon_name, cell_of

_MOST_DRONES = 1024  # A flood of invented names must not grow memory.
_DEAF = 0.7  # Seconds without any beacon, from drones that are near, that point at our own radio.

Heard = tuple[Beacon, float]
"""A drone's newest beacon, and when it came."""


class Traffic:
    """A drone that falls silent stays where it was until it is heard again, or is dismissed."""

    def __init__(self, config: AgentConfig, rng: Generator) -> None:
        self._radio: Radio[Beacon] = Radio(config.link, rng)
        self._near: dict[str, Heard] = {}
        self._far: dict[str, Heard] = {}
        self._silent: dict[str, Beacon] = {}
        self._position: Vector | None = None
        self._heard_at = self._tidied_at = 0.0
        self.configure(config)

    def configure(self, config: AgentConfig) -> None:
        """Take on a new slice."""
        self._config, self._name, self._radio.settings = config, beacon_name(config), config.link
        # Beacons are most of an agent's messages, so those with nothing to emulate skip the queue.
        self._receive = self._keep if config.link == LinkSettings() else self._radio.send

    def hear(self, beacon: Beacon, now: float) -> None:
        """Take in a beacon from one of the squares that it listens to."""
        if self._position is None or beacon.name == self._name:
            return
        if math.dist(beacon.position, self._position) <= self._config.beacon_range:
            self._receive(beacon, now)
        else:
            self._near.pop(beacon.name, None)
            if len(self._far) < _MOST_DRONES or beacon.name in self._far:
                self._far[beacon.name] = beacon, now

    def listen(
        self, position: Vector, cells: Set[Cell], links: Mapping[str, EdgeLink], now: float
    ) -> None:
        """Note where it is and listens, and so tell those that fell silent from those that left."""
        self._position = position
        if now - self._tidied_at < 0.5:
            return
        self._tidied_at, config = now, self._config
        timeout = config.flight.neighbour_timeout
        # A neighbour that is flying sends beacons, so if none come it is out of earshot.
        talking = (link for link in links.values() if now - link.heard_at < _DEAF)
        flying = {self._full(link.edge.neighbour) for link in talking if link.in_use(now)}
        silent = {}
        for name, (beacon, heard_at) in [*self._near.items(), *self._far.items()]:
            if now - heard_at > timeout:
                self._far.pop(name, None)
                self._near.pop(name, None)
                way = (beacon.position, along(beacon.position, beacon.velocity, timeout))
                in_earshot = all(cell_of(place, config.cell_size) in cells for place in way)
                near = math.dist(beacon.position, position) < config.beacon_range / 2
                stays = self._silent.get(name) is beacon or in_earshot or near
                if stays and name not in flying and len(self._near) < _MOST_DRONES:
                    silent[name], self._near[name] = beacon, (beacon, heard_at)
        self._silent = silent

    def dismiss(self, name: str, now: float) -> None:
        """Forget a drone, unless it is still heard. A bare name is one of our own fleet."""
        for known in (name, self._full(name)):
            if known in self._near and now - self._near[known][1] > _DEAF:
                del self._near[known]

    def drones(self, now: float) -> Collection[Heard]:
        """Those that are near, and those that are silent."""
        for beacon, time in self._radio.arrivals(now):
            self._keep(beacon, time)
        return self._near.values()

    def is_deaf(self, now: float) -> bool:
        """Whether all have just fallen silent. They may then not hear this drone either."""
        return _DEAF < now - self._heard_at < 2 * self._config.flight.neighbour_timeout

    def _full(self, name: str) -> str:
        return f"{self._config.fleet}/{name}" if self._config.fleet else name

    def _keep(self, beacon: Beacon, now: float) -> None:
        known = self._near.get(beacon.name)
        if known is None:
            if len(self._near) >= _MOST_DRONES:
                # The one that has been silent longest makes room.
                del self._near[min(self._near, key=lambda name: self._near[name][1])]
        elif beacon.sequence <= known[0].sequence and beacon.boot == known[0].boot:
            return
        self._far.pop(beacon.name, None)
        self._near[beacon.name], self._heard_at = (beacon, now), now
