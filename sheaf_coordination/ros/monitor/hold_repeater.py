"""Repeats the holds that a monitor hears."""

import time

from rclpy.node import Node
from std_msgs.msg import String

from sheaf_coordination.flight.orders.order import read_order
from sheaf_coordination.ros.client.channel import LiveChannel
from sheaf_coordination.ros.transport import topics
from sheaf_coordination.ros.transport.codecs import best_effort

_LASTS = 2.0  # Seconds from first hearing a hold, so that two monitors do not echo for ever.
_PERIOD = 0.08  # Less than a verb's, and enough to ignore its own echo.


class HoldRepeater:
    """A `sheaf hold` finds a monitor on its own machine long before any drone over the radio."""

    def __init__(self, node: Node, channel: LiveChannel) -> None:
        self._channel = channel
        self._first: dict[int, float] = {}
        self._due = 0.0
        node.create_subscription(String, topics.ORDERS, self._hear, best_effort(8))

    def _hear(self, message: String) -> None:
        now, order = time.monotonic(), read_order(message.data)
        if order and order.verb == "hold" and now >= self._due:
            if len(self._first) > 256:
                self._first.clear()
            if now - self._first.setdefault(order.id, now) < _LASTS:
                self._due = now + _PERIOD
                self._channel.send(order)
