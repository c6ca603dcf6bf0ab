"""Which clock a node runs on."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node


class Timing:
    """Simulated time if the node uses it; otherwise the steady clock, which NTP cannot step."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.simulated = bool(node.get_parameter("use_sim_time").value)
        self.now: Callable[[], float] = time.monotonic
        if self.simulated:
            self.now = lambda: self.nanoseconds() * 1e-9

    def nanoseconds(self) -> int:
        """ROS time, for stamps."""
        return self._node.get_clock().now().nanoseconds if self.simulated else time.time_ns()

    def stamp(self) -> Any:
        """The same as a message."""
        return self._node.get_clock().now().to_msg()

    def every(self, period: float, callback: Callable[[], None], *, steady: bool = False) -> None:
        """A ``steady`` timer fires even while simulated time stands still."""
        clock = None if self.simulated and not steady else self._steady
        self._node.create_timer(period, callback, clock=clock)
