"""Which agents of one process listen to which squares' beacons."""

from collections.abc import Callable, Set
from typing import Protocol

from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.flight.safety.beacons import Beacon, Cell


class Listener(Protocol):
    """An agent, as far as beacons concern it."""

    config: AgentConfig

    def hear_beacon(self, beacon: Beacon, now: float, waited: float = 0.0) -> None:
        """Take in another drone's beacon."""


class BeaconRouter:
    """Lets the agents that share a process share one subscription a square."""

    def __init__(self) -> None:
        self._listeners: dict[Cell, dict[Listener, Callable[[], float]]] = {}
        self._tuned: dict[Listener, Set[Cell]] = {}

    def cells(self) -> Set[Cell]:
        """The squares that anyone listens to."""
        return self._listeners.keys()

    def tune(self, agent: Listener, cells: Set[Cell], clock: Callable[[], float]) -> bool:
        """Have an agent listen to just these squares, and say whether that is a change."""
        if cells == self._tuned.get(agent, frozenset()):
            return False
        before = self._tuned.pop(agent, frozenset())
        for cell in before - cells:
            del self._listeners[cell][agent]
            if not self._listeners[cell]:
                del self._listeners[cell]
        for cell in cells - before:
            self._listeners.setdefault(cell, {})[agent] = clock
        if cells:
            self._tuned[agent] = cells
        return True

    def deliver(
        self,
        cell: Cell,
        beacon: Beacon,
        reaches: Callable[[str, str], bool] | None = None,
        waited: float = 0.0,
    ) -> None:
        """Give a beacon to all who listen to its square, and whom its sender ``reaches``."""
        for agent, clock in self._listeners.get(cell, {}).items():
            if reaches is None or reaches(beacon.name.rpartition("/")[2], agent.config.name):
                agent.hear_beacon(beacon, clock(), waited)
