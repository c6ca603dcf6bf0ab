"""The adapter for every stack that takes a velocity as a Twist."""

import math
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.frames import quaternion_yaw, rotate_z, unrotate
from sheaf_coordination.flight.model.motion import ZERO, Vector
from sheaf_coordination.flight.stacks.autopilot import Autopilot, Firmware, Step
from sheaf_coordination.flight.stacks.catalogue import Attachment
from sheaf_coordination.flight.stacks.origin import LocalCommand
from sheaf_coordination.ros.adapters.base import OPTIONAL, Port, Wiring, missing_package
from sheaf_coordination.ros.adapters.state import StateReader, state_ports
from sheaf_coordination.ros.transport.codecs import set_xyz


class _Unreachable:
    """Stands for an autopilot whose own messages are not installed, and says so."""

    def __init__(self, failure: Failure) -> None:
        self._failure = failure

    def request(self, step: Step, height: float) -> None:
        pass

    def unready(self) -> Failure | None:
        return self._failure


class StandardAdapter(StateReader):
    """It sends a velocity and a yaw rate, and so can name no stale or wrong position."""

    def __init__(self, node: Node, wiring: Wiring) -> None:
        super().__init__(node, wiring)
        reached, stack = wiring.attachment, wiring.stack
        ports = self.ports(reached, True)
        topic, kind, *_ = ports["command_topic"]
        # Reliable matches a subscription of any kind.
        self._publisher: Any = node.create_publisher(kind, topic, 1) if wiring.commands else None
        self._message = message = kind()
        self._twist_out = message.twist if reached.stamped else message
        if reached.stamped:
            message.header.frame_id = reached.frame_id
        if "gps_topic" in ports:
            self._listen(ports["gps_topic"], self._read_fix, slow=True)
        if stack in OPTIONAL and (lack := missing_package(stack, OPTIONAL[stack])):
            self.autopilot = Autopilot(Firmware(stack, "", ()), _Unreachable(lack), self._now, 0.0)

    @staticmethod
    def ports(attachment: Attachment, commands: bool) -> dict[str, Port]:
        """The state, the Twist, and for ``origin: gps`` a NavSatFix."""
        ports = state_ports(attachment)
        if commands:
            kind = TwistStamped if attachment.stamped else Twist
            ports["command_topic"] = Port(attachment.command_topic, kind, incoming=False)
        if attachment.gps:
            ports["gps_topic"] = Port(attachment.gps_topic, NavSatFix)
        return ports

    def _read_fix(self, message: NavSatFix) -> None:
        if message.status.status >= 0:
            self._pair((message.latitude, message.longitude, message.altitude))

    def _transmit(self, command: LocalCommand) -> None:
        set_xyz(self._twist_out.linear, self._in_command_axes(command.velocity))
        self._twist_out.angular.z = float(command.yaw_rate)
        if self._wiring.attachment.stamped:
            self._message.header.stamp = self._timing.stamp()
        self._publisher.publish(self._message)

    def _in_command_axes(self, velocity: Vector) -> Vector:
        axes = self._wiring.attachment.command_frame
        if axes == "world":
            return velocity
        if self._attitude is None:
            return ZERO
        if axes == "body":
            velocity = unrotate(velocity, self._attitude)
        else:
            velocity = rotate_z(velocity, -quaternion_yaw(*self._attitude))
        return velocity if math.isfinite(sum(velocity)) else ZERO
