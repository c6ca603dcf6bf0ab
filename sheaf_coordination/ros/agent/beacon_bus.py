"""The beacon topics of one process: one a square of the map, opened as drones come near."""

import math
import operator
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rclpy.node import Node

from sheaf_coordination.flight.agent import FlyingAgent
from sheaf_coordination.flight.safety.beacon_router import BeaconRouter
from sheaf_coordination.flight.safety.beacons import Beacon, Cell, cell_of, decode_beacon
from sheaf_coordination.ros.transport.codecs import ARRAY, best_effort, labelled
from sheaf_coordination.ros.transport.mailbox import Mailbox
from sheaf_coordination.ros.transport.topics import HOLDING, beacon_topic, scoped
from sheaf_coordination.ros.transport.wire import Template, subscribe

_DEPTH = 256  # Many drones share a topic, so one must not overwrite another.
_JUST_NOW = 0.01
_LINGER = 5.0  # Seconds that an unneeded topic stays open, lest a drone on a border churn DDS.
# Seconds for which discovery must have stood still: with the whole fleet found, and without.
_STILL, _STILL_ALONE = 0.5, 4.0


class BeaconBus:
    """The agents of a process share one publisher and one subscription a square."""

    def __init__(self, node: Node, cell_size: float, clock: Callable[[], float]) -> None:
        self._node, self._size, self._clock = node, cell_size, clock
        self.mailbox, self._polled_at = Mailbox(clock, _DEPTH), -math.inf
        self._router = BeaconRouter()
        self._templates: dict[str, Template] = {}
        self._publishers: dict[Cell, Any] = {}
        self._subscriptions: dict[Cell, Any] = {}
        self._idle_since: dict[Cell, float] = {}
        self._tuned: dict[str, set[Cell]] = {}
        self._found: dict[str, tuple[tuple[int, ...], float]] = {}

    def is_matched(self, agent: FlyingAgent) -> bool:
        """Whether DDS has had time to match the beacons of the drones around this agent.

        Every agent subscribes to its fleet's ``HOLDING``, so that count says who has been found.
        A member that is never found delays the others, and does not stop them.
        """
        node, config, now = self._node, agent.config, time.monotonic()
        if config.vehicle is None or config.pinned:
            return True
        if not (cells := self._tuned.get(config.name)):
            return False
        members = node.count_subscribers(scoped(config.fleet, HOLDING))
        hearing = [self._publishers[cell].get_subscription_count() for cell in cells]
        heard = [node.count_publishers(beacon_topic(cell, self._size)) for cell in cells]
        mutual = all(map(operator.ge, hearing, heard))
        found = members, max(heard), mutual
        before, since = self._found.get(config.name, ((), now))
        self._found[config.name] = found, (since := since if found == before else now)
        whole = members >= config.fleet_size and mutual
        return now - since >= (_STILL if whole else _STILL_ALONE)

    def poll(self) -> None:
        """Deliver the beacons that have come, unless another agent has just done that."""
        if abs((now := self._clock()) - self._polled_at) >= _JUST_NOW:
            self._polled_at = now
            self.mailbox.empty()

    def send(self, agent: FlyingAgent, beacon: Beacon) -> None:
        """Publish an agent's beacon, and keep it tuned to the squares around it."""
        cells = self._tuned[agent.config.name] = agent.cells(beacon)
        if self._router.tune(agent, cells, self._clock):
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
        self.mailbox.subscriptions.clear()
        self.mailbox.subscriptions.update(self._subscriptions.values())

    def _hear(self, cell: Cell, numbers: Sequence[float], _: float, message: Any) -> None:
        dims = message and message.layout.dim
        if dims and (beacon := decode_beacon(dims[0].label, numbers)):
            self._router.deliver(cell, beacon, waited=self.mailbox.waited)
