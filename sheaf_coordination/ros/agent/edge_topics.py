"""The publishers and subscriptions of one agent's edges."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from rclpy.node import Node

from sheaf_coordination.flight.links.message import part_sizes
from sheaf_coordination.flight.model.settings import AgentConfig, EdgeConfig
from sheaf_coordination.ros.transport.codecs import ARRAY, best_effort, labelled
from sheaf_coordination.ros.transport.mailbox import DEPTH, Mailbox
from sheaf_coordination.ros.transport.topics import edge_topic, qualified
from sheaf_coordination.ros.transport.wire import Template, subscribe


@lru_cache(maxsize=256)
def _template(parts: tuple[tuple[str, int], ...]) -> Template:
    return labelled(dict(parts))


class EdgeTopics:
    """What comes on them waits in a mailbox."""

    def __init__(
        self,
        node: Node,
        config: AgentConfig,
        hear: Callable[[str, Sequence[float], float], None],
        mailbox: Mailbox,
    ) -> None:
        """``hear`` gets the edge, the numbers, and how long they waited in the ``mailbox``."""
        self._node, self._hear, self._mailbox = node, hear, mailbox
        self._fleet, self._agent = config.fleet, qualified(config.fleet, config.name)
        self._publishers: dict[str, Any] = {}
        self._subscriptions: dict[str, Any] = {}

    def wire(self, edges: Iterable[EdgeConfig], coming: Iterable[EdgeConfig] = ()) -> None:
        """Open the topics of these edges and close the rest.

        Those of ``coming`` edges are opened too, so that DDS has matched them before a reshape.
        """
        node, wanted = self._node, [*coming, *edges]
        names = {edge.name for edge in wanted}
        heard = {edge_topic(qualified(self._fleet, e.neighbour), e.name): e.name for e in wanted}
        for name in self._publishers.keys() - names:
            node.destroy_publisher(self._publishers.pop(name))
        for topic in self._subscriptions.keys() - heard.keys():
            node.destroy_subscription(self._subscriptions.pop(topic))
        for name in names - self._publishers.keys():
            topic = edge_topic(self._agent, name)
            self._publishers[name] = node.create_publisher(ARRAY.kind, topic, best_effort())
        for topic, name in heard.items():
            if topic not in self._subscriptions:
                self._subscriptions[topic] = self._subscribe(topic, name)
        self._mailbox.subscriptions.intersection_update(self._subscriptions.values())
        self._mailbox.subscriptions.update(self._subscriptions.values())

    def publish(self, messages: Mapping[str, Sequence[float]]) -> None:
        """Send each edge its numbers, with the labels of their parts."""
        for name, numbers in messages.items():
            self._publishers[name].publish(_template(part_sizes(numbers)).filled(numbers))

    def _subscribe(self, topic: str, name: str) -> Any:
        def hear(numbers: Sequence[float], *_: Any) -> None:
            self._hear(name, numbers, self._mailbox.waited)

        return subscribe(self._node, ARRAY, topic, hear, best_effort(DEPTH))
