"""The publishers and subscriptions of one agent's edges."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from sheaf_coordination.flight.settings import EdgeConfig
from sheaf_coordination.ros.codecs import EdgePublisher, best_effort
from sheaf_coordination.ros.topics import edge_topic


class EdgeTopics:
    def __init__(
        self, node: Node, agent: str, hear: Callable[[str, Sequence[float]], None]
    ) -> None:
        self._node, self._agent, self._hear = node, agent, hear
        self._publishers: dict[str, EdgePublisher] = {}
        self._subscriptions: dict[str, Any] = {}

    def wire(self, edges: Iterable[EdgeConfig], coming: Iterable[EdgeConfig] = ()) -> None:
        """Open the topics of these edges and close the rest.

        Those of ``coming`` edges are opened too, so that DDS has matched them before a reshape.
        """
        node, wanted = self._node, [*coming, *edges]
        dims = {edge.name: len(edge.end.restriction) for edge in wanted}
        heard = {edge_topic(edge.neighbour, edge.name): edge.name for edge in wanted}
        for name in self._publishers.keys() - dims.keys():
            node.destroy_publisher(self._publishers.pop(name).publisher)
        for topic in self._subscriptions.keys() - heard.keys():
            node.destroy_subscription(self._subscriptions.pop(topic))
        for name, dim in dims.items():
            if name in self._publishers:
                self._publishers[name].resize(dim)
            else:
                self._publishers[name] = EdgePublisher(node, edge_topic(self._agent, name), dim)
        for topic, name in heard.items():
            if topic not in self._subscriptions:
                self._subscriptions[topic] = self._subscribe(topic, name)

    def publish(self, messages: Mapping[str, Sequence[float]]) -> None:
        for name, numbers in messages.items():
            self._publishers[name].publish(numbers)

    def _subscribe(self, topic: str, name: str) -> Any:
        def hear(message: Float64MultiArray) -> None:
            self._hear(name, message.data)

        return self._node.create_subscription(Float64MultiArray, topic, hear, best_effort())
