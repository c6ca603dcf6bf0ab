"""The beacon topics of one process: one a square of the map, opened as drones come near."""

from collections.abc import Callable, Sequence, Set
from functools import partial
from typing import Any

from rclpy.node import Node

from sheaf_coordination.flight.agent import FlyingAgent
from sheaf_coordination.flight.beacons import Beacon, Cell, cell_of, cells_near, decode_beacon
from sheaf_coordination.flight.switchboard import Switchboard
from sheaf_coordination.ros.codecs import ARRAY, best_effort, labelled
from sheaf_coordination.ros.topics import beacon_topic
from sheaf_coordination.ros.wire import Template, subscribe

_DEPTH = 256  # Many drones share a topic, so one must not overwrite another.
_LINGER = 5.0  # Seconds that an unneeded topic stays open, lest a drone on a border churn DDS.


class BeaconBus:
    def __init__(self, node: Node, cell_size: float, clock: Callable[[], float]) -> None:
        self._size, self._clock = cell_size, clock
        self._switchboard = Switchboard()
        self._near: dict[FlyingAgent, Set[Cell]] = {}
        self._templates: dict[str, Template] = {}
        self._subscriptions = _Open(
            lambda cell: subscribe(
                node, ARRAY, self._topic(cell), partial(self._hear, cell), best_effort(_DEPTH)
            ),
            node.destroy_subscription,
        )
        self._publishers = _Open(
            lambda cell: node.create_publisher(ARRAY.kind, self._topic(cell), best_effort(_DEPTH)),
            node.destroy_publisher,
        )

    def send(self, agent: FlyingAgent, beacon: Beacon) -> None:
        """Publish an agent's beacon, and keep it tuned to the squares around it."""
        retuned = self._switchboard.tune(agent, agent.cells(beacon), self._clock)
        near = cells_near(beacon.position, beacon.velocity, self._size / 8, self._size)
        if retuned or near != self._near.get(agent):
            self._near[agent] = near
            self._subscriptions.keep(self._switchboard.cells(), self._clock())
            self._publishers.keep(set().union(*self._near.values()), self._clock())
        numbers = beacon.numbers()
        if beacon.name not in self._templates:
            self._templates[beacon.name] = labelled({beacon.name: len(numbers)})
        message = self._templates[beacon.name].filled(numbers)
        self._publishers.handles[cell_of(beacon.position, self._size)].publish(message)

    def _topic(self, cell: Cell) -> str:
        return beacon_topic(cell, self._size)

    def _hear(self, cell: Cell, numbers: Sequence[float], _: float, message: Any) -> None:
        dims = message and message.layout.dim
        if dims and (beacon := decode_beacon(dims[0].label, numbers)):
            self._switchboard.deliver(cell, beacon)


class _Open:
    """Handles by square, opened at once when needed and closed some time after."""

    def __init__(self, open_: Callable[[Cell], Any], close: Callable[[Any], Any]) -> None:
        self.handles: dict[Cell, Any] = {}
        self._open, self._close = open_, close
        self._idle_since: dict[Cell, float] = {}

    def keep(self, cells: Set[Cell], now: float) -> None:
        for cell in cells - self.handles.keys():
            self.handles[cell] = self._open(cell)
        idle = {cell: self._idle_since.get(cell, now) for cell in self.handles.keys() - cells}
        self._idle_since = {}
        for cell, since in idle.items():
            if abs(now - since) > _LINGER:
                self._close(self.handles.pop(cell))
            else:
                self._idle_since[cell] = since
