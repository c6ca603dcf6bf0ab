"""The adapter for every stack that takes a velocity as a Twist."""

import math

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.frames import unrotate
from sheaf_coordination.flight.model.motion import ZERO, Command, Vector
from sheaf_coordination.flight.stacks.catalogue import Attachment
from sheaf_coordination.ros.adapters.base import OnOdometry, Port
from sheaf_coordination.ros.adapters.state import StateReader, state_ports
from sheaf_coordination.ros.transport.codecs import set_xyz


class StandardAdapter:
    """A hold is zero velocity. It names no position, so it cannot name a stale or a wrong one."""

    def __init__(
        self, node: Node, attachment: Attachment, on_odometry: OnOdometry, commands: bool
    ) -> None:
        self._state = StateReader(node, attachment, on_odometry)
        self.odometry_topics = self._state.own_topics
        self._frame = attachment.frame
        self._in_body = attachment.command_frame == "body"
        self._clock = node.get_clock() if attachment.stamped else None
        topic, kind, _ = self.ports(attachment, True)["command_topic"]
        # Reliable matches a subscription of any kind.
        self._publisher = node.create_publisher(kind, topic, 1) if commands else None
        self._message = message = kind()
        self._linear = (message.twist if attachment.stamped else message).linear
        if attachment.stamped:
            message.header.frame_id = attachment.frame_id

    @staticmethod
    def ports(attachment: Attachment, commands: bool) -> dict[str, Port]:
        kind = TwistStamped if attachment.stamped else Twist
        command = {"command_topic": Port(attachment.command_topic, kind, incoming=False)}
        return state_ports(attachment) | (command if commands else {})

    def send(self, command: Command) -> None:
        if self._publisher is None:
            return
        set_xyz(self._linear, self._local(command.velocity) if command.engaged else ZERO)
        if self._clock:
            self._message.header.stamp = self._clock.now().to_msg()
        self._publisher.publish(self._message)

    def fault(self) -> Failure | None:
        return None

    def close(self) -> None:
        """The last command was a stop, and it stands."""

    def _local(self, velocity: Vector) -> Vector:
        velocity = self._frame.from_map(velocity)
        if self._in_body:
            attitude = self._state.attitude
            velocity = unrotate(velocity, attitude) if attitude else ZERO
        return velocity if math.isfinite(sum(velocity)) else ZERO
