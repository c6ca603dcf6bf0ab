"""The node of a tool that joins a running fleet for a moment."""

import os
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter

from sheaf_coordination.ros.transport import topics


class ClientNode(Node):
    """It gives DDS little to discover, and spins by itself, so that any thread can use one."""

    def __init__(self, purpose: str, context: Any = None) -> None:
        super().__init__(
            f"{purpose}_{os.urandom(4).hex()}",
            context=context,
            namespace=topics.FLEET,
            start_parameter_services=False,
            enable_rosout=False,
            use_global_arguments=False,
            parameter_overrides=[Parameter("start_type_description_service", value=False)],
        )
        self._spinner = SingleThreadedExecutor(context=context)
        self._spinner.add_node(self)

    def spin_once(self, seconds: float) -> None:
        """Run one callback, waiting at most this long for it."""
        self._spinner.spin_once(timeout_sec=seconds)

    def close(self) -> None:
        """Leave the graph."""
        self._spinner.shutdown()
        self.destroy_node()
