"""The publishers and subscriptions of one agent's edges."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from rclpy.node import Node

from sheaf_coordination.flight.links.message import part_sizes
from sheaf_coordination.flight.model.settings import EdgeConfig
from sheaf_coordination.ros.transport.codecs import ARRAY, best_effort, labelled
from sheaf_coordination.ros.transport.mailbox import DEPTH, Mailbox
from sheaf_coordination.ros.transport.topics import edge_topic
from sheaf_coordination.ros.transport.wire import Template, subscribe


@lru_cache(maxsize=256)
def _template(parts: tuple[tuple[str, int], ...]) -> Template:
    return labelled(dict(parts))


class EdgeTopics:
    def __init__(
        self,
        node: Node,
        agent: str,
        hear: Callable[[str, Sequence[float], float], None],
        mailbox: Mailbox | None,
    ) -> None:
        """``hear`` gets the edge, the numbers, and how long they waited in any ``mailbox``."""
        self._node, self._agent, self._hear, self._mailbox = node, agent, hear, mailbox
        self._publishers: dict[str, Any] = {}
        self._subscriptions: dict[str, Any] = {}

    def wire(self, edges: Iterable[EdgeConfig], coming: Iterable[EdgeConfig] = ()) -> None:
        """Open the topics of these edges and close the rest.

        Those of ``coming`` edges are opened too, so that DDS has matched them before a reshape.
        """
        node, wanted = self._node, [*coming, *edges]
        names = {edge.name for edge in wanted}
        heard = {edge_topic(edge.neighbour, edge.name): edge.name for edge in wanted}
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
        if self._mailbox:
            self._mailbox.subscriptions = set(self._subscriptions.values())

    def publish(self, messages: Mapping[str, Sequence[float]]) -> None:
        for name, numbers in messages.items():
            self._publishers[name].publish(_template(part_sizes(numbers)).filled(numbers))

    def _subscribe(self, topic: str, name: str) -> Any:
        mailbox = self._mailbox

        def hear(numbers: Sequence[float], *_: Any) -> None:
            self._hear(name, numbers, mailbox.waited if mailbox else 0.0)

        return subscribe(self._node, ARRAY, topic, hear, best_effort(DEPTH if mailbox else 1))
