"""An agent's end of the two topics of a simulated vehicle."""

from rclpy.node import Node

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Command
from sheaf_coordination.ros.adapters.base import OnOdometry
from sheaf_coordination.ros.transport import topics
from sheaf_coordination.ros.transport.codecs import CommandPublisher, subscribe_odometry
from sheaf_coordination.ros.transport.timing import Timing


class SimulatedAdapter:
    """It has no frames to convert, and runs a hundred to a machine, so it takes the quick path."""

    def __init__(self, node: Node, agent: str, timing: Timing, on_odometry: OnOdometry) -> None:
        topic = topics.odometry_topic(agent, None)
        self.odometry_topics: tuple[str, ...] = (topic,)
        subscribe_odometry(node, topic, lambda odometry, _: on_odometry(odometry))
        self._commands, self._timing = CommandPublisher(node, agent), timing

    def send(self, command: Command) -> None:
        self._commands.publish(command.velocity, self._timing.nanoseconds())

    def fault(self) -> Failure | None:
        return None

    def close(self) -> None:
        """The vehicle stops by itself when commands do."""
