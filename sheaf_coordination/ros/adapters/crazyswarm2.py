"""Crazyswarm2, through cmd_full_state.

Any streamed setpoint spins the motors and cancels the firmware's high-level commander, take-off
and landing included, and the motors stop 2 s after the last one. So setpoints flow only while
engaged, and a hold is the commander's own hover.
"""

import time

from builtin_interfaces.msg import Duration
from crazyflie_interfaces.msg import FullState
from crazyflie_interfaces.srv import GoTo, NotifySetpointsStop
from rclpy.node import Node

from sheaf_coordination.flight.carrot import Carrot
from sheaf_coordination.flight.motion import Command, Odometry
from sheaf_coordination.flight.stacks import Attachment
from sheaf_coordination.ros.adapters.base import OnOdometry, Port
from sheaf_coordination.ros.adapters.state import StateReader, state_ports
from sheaf_coordination.ros.codecs import set_xyz, set_yaw
from sheaf_coordination.ros.timing import Timing

# A setpoint that overtook the hand-back would cancel it, so the stream drains for this long first.
_DRAIN = 0.09
_SETTLE = Duration(sec=2)


class Crazyswarm2Adapter:
    def __init__(
        self, node: Node, attachment: Attachment, on_odometry: OnOdometry, commands: bool
    ) -> None:
        self._on_odometry = on_odometry
        self._frame = attachment.frame
        self._timing = Timing(node)
        self._carrot = Carrot()
        self.odometry_topics = StateReader(node, attachment, self._observe).own_topics
        self._message = FullState()
        self._message.header.frame_id = attachment.frame_id
        self._publisher = None
        self._commander = []
        self._drained_at: float | None = None
        if commands:
            self._publisher = node.create_publisher(FullState, attachment.command_topic, 1)
        # The simulator has no watchdog, and go_to after a setpoint raises an exception in it.
        if commands and attachment.backend != "sim":
            hover = GoTo.Request(relative=True, duration=_SETTLE)
            for kind, name, request in (
                (GoTo, "go_to", hover),
                (NotifySetpointsStop, "notify_setpoints_stop", NotifySetpointsStop.Request()),
            ):
                client = node.create_client(kind, f"{attachment.namespace}/{name}")
                self._commander.append((client, request))

    @staticmethod
    def ports(attachment: Attachment, commands: bool) -> dict[str, Port]:
        command = {"command_topic": Port(attachment.command_topic, FullState, incoming=False)}
        return state_ports(attachment) | (command if commands else {})

    def send(self, command: Command) -> None:
        if self._publisher is None:
            return
        if command.engaged or not (self._carrot.leading and self._commander) or self.fault():
            self._drained_at = None
        elif self._drained_at is None:
            self._drained_at = time.monotonic() + _DRAIN
        else:
            if time.monotonic() >= self._drained_at:
                self._hand_back()
            return
        if setpoint := self._carrot.lead(command, self._timing.now()):
            self._publisher.publish(self._full_state(setpoint))

    def fault(self) -> str:
        for client, _ in self._commander:
            if not client.service_is_ready():
                cure = "start the Crazyswarm2 server, or correct vehicle.namespace"
                return f"nothing serves {client.srv_name}, so it could not be handed back; {cure}"
        return ""

    def close(self) -> None:
        if self._drained_at is not None:
            time.sleep(max(0.0, self._drained_at - time.monotonic()))
            self._hand_back()
            time.sleep(_DRAIN)  # The requests must leave before the process does.

    def _hand_back(self) -> None:
        # go_to first: released with no plan, the commander stops the motors until it has one.
        for client, request in self._commander:
            client.call_async(request)
        self._carrot.drop()
        self._drained_at = None

    def _observe(self, odometry: Odometry) -> None:
        self._carrot.observe(odometry, self._timing.now())
        self._on_odometry(odometry)

    def _full_state(self, setpoint: Odometry) -> FullState:
        message, frame = self._message, self._frame
        message.header.stamp = self._timing.stamp()
        set_xyz(message.pose.position, frame.point_from_map(setpoint.position))
        set_yaw(message.pose.orientation, setpoint.yaw - frame.yaw_offset)
        set_xyz(message.twist.linear, frame.from_map(setpoint.velocity))
        return message
