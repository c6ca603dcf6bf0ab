"""The node of a tool that joins a running fleet for a moment."""

import secrets

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from sheaf_coordination.ros.transport import topics


class ClientNode(Node):
    """It gives DDS little to discover, and spins by itself, so that any thread can use one."""

    def __init__(self, purpose: str) -> None:
        super().__init__(
            f"{purpose}_{secrets.token_hex(4)}",
            namespace=topics.FLEET,
            start_parameter_services=False,
            enable_rosout=False,
            use_global_arguments=False,
        )
        self._spinner = SingleThreadedExecutor()
        self._spinner.add_node(self)

    def spin_once(self, seconds: float) -> None:
        self._spinner.spin_once(timeout_sec=seconds)

    def close(self) -> None:
        self._spinner.shutdown()
        self.destroy_node()
