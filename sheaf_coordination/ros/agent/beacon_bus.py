"""The beacon topics of one process: one a square of the map, opened as drones come near."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rclpy.node import Node

from sheaf_coordination.flight.agent import FlyingAgent
from sheaf_coordination.flight.safety.beacon_router import BeaconRouter
from sheaf_coordination.flight.safety.beacons import Beacon, Cell, cell_of, decode_beacon
from sheaf_coordination.ros.transport.codecs import ARRAY, best_effort, labelled
from sheaf_coordination.ros.transport.topics import beacon_topic
from sheaf_coordination.ros.transport.wire import Template, subscribe

_DEPTH = 256  # Many drones share a topic, so one must not overwrite another.
_LINGER = 5.0  # Seconds that an unneeded topic stays open, lest a drone on a border churn DDS.


class BeaconBus:
    def __init__(self, node: Node, cell_size: float, clock: Callable[[], float]) -> None:
        self._node, self._size, self._clock = node, cell_size, clock
        self._router = BeaconRouter()
        self._templates: dict[str, Template] = {}
        self._publishers: dict[Cell, Any] = {}
        self._subscriptions: dict[Cell, Any] = {}
        self._idle_since: dict[Cell, float] = {}

    def send(self, agent: FlyingAgent, beacon: Beacon) -> None:
        """Publish an agent's beacon, and keep it tuned to the squares around it."""
        if self._router.tune(agent, agent.cells(beacon), self._clock):
            self._rewire()
        numbers = beacon.numbers()
        if beacon.name not in self._templates:
            self._templates[beacon.name] = labelled({beacon.name: len(numbers)})
        message = self._templates[beacon.name].filled(numbers)
        self._publishers[cell_of(beacon.position, self._size)].publish(message)

    def _rewire(self) -> None:
        """Publishers too are opened ahead of need, since DDS is slow to match over a bad link."""
        node, now, cells = self._node, self._clock(), self._router.cells()
        idle = {cell: self._idle_since.get(cell, now) for cell in self._publishers.keys() - cells}
        self._idle_since = {cell: at for cell, at in idle.items() if abs(now - at) <= _LINGER}
        for cell in cells - self._publishers.keys():
            topic, qos = beacon_topic(cell, self._size), best_effort(_DEPTH)
            self._publishers[cell] = node.create_publisher(ARRAY.kind, topic, qos)
            self._subscriptions[cell] = subscribe(
                node, ARRAY, topic, partial(self._hear, cell), qos
            )
        for cell in idle.keys() - self._idle_since.keys():
            node.destroy_publisher(self._publishers.pop(cell))
            node.destroy_subscription(self._subscriptions.pop(cell))

    def _hear(self, cell: Cell, numbers: Sequence[float], _: float, message: Any) -> None:
        dims = message and message.layout.dim
        if dims and (beacon := decode_beacon(dims[0].label, numbers)):
            self._router.deliver(cell, beacon)
