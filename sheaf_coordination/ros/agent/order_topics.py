"""The topics by which one agent takes orders and reports."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from std_msgs.msg import String

from sheaf_coordination.flight.model.status import AgentStatus
from sheaf_coordination.flight.orders.desk import OrderDesk
from sheaf_coordination.flight.orders.order import read_order
from sheaf_coordination.ros.transport import topics
from sheaf_coordination.ros.transport.codecs import best_effort

# An order is repeated until it is answered, and to every agent of the process.
_read = lru_cache(maxsize=8)(read_order)


class OrderTopics:
    """/sheaf/orders and /sheaf/reports, the fleet's /sheaf/holding, and a target's /goal_pose."""

    def __init__(self, node: Node, desk: OrderDesk, now: Callable[[], float]) -> None:
        """``now`` first reads what has arrived."""
        self._node, self._desk, self._now = node, desk, now
        fleet = desk.agent.config.fleet
        self.subscription = node.create_subscription(
            String, topics.ORDERS, self._order, best_effort(8)
        )
        self._reports = node.create_publisher(String, topics.REPORTS, best_effort())
        holding = topics.scoped(fleet, topics.HOLDING)
        node.create_subscription(String, holding, self._hold_if_named, best_effort(4))
        if desk.agent.config.pinned:
            node.create_subscription(PoseStamped, topics.scoped(fleet, topics.GOAL), self._goal, 1)

    @property
    def wanted(self) -> bool:
        """Whether anyone listens for reports."""
        return bool(self._reports.get_subscription_count())

    def report(self, status: AgentStatus, now: float) -> None:
        """Publish one report."""
        if not self._desk.agent.silenced(now):
            peers = self._node.count_publishers(topics.REPORTS)
            report = replace(self._desk.report(status, now), peers=peers)
            self._reports.publish(String(data=report.text()))

    def _order(self, message: String) -> None:
        if (order := _read(message.data)) and not self._desk.knows(order):
            self._desk.receive(order, self._now())

    def _hold_if_named(self, message: String) -> None:
        names = () if message.data.endswith(topics.ECHO) else message.data.split()
        if self._desk.agent.config.name in names:
            self._desk.hold(self._now())

    def _goal(self, message: PoseStamped) -> None:
        if message.header.frame_id in ("", topics.FRAME):
            self._desk.agent.head_for(message.pose.position.x, message.pose.position.y)
        else:
            cure = f"set RViz's fixed frame to {topics.FRAME}"
            self._node.get_logger().warning(f"goal ignored; {cure}")
