"""Crazyswarm2, through cmd_full_state.

Any streamed setpoint spins the motors and cancels the firmware's high-level commander, take-off
and landing included, and the motors stop 2 s after the last one. So setpoints flow only while
engaged, and a hold is the commander's own hover.
"""

import threading
from typing import Any

from builtin_interfaces.msg import Duration
from crazyflie_interfaces.msg import FullState
from crazyflie_interfaces.srv import GoTo, NotifySetpointsStop
from rclpy.node import Node

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Command, Odometry
from sheaf_coordination.flight.stacks.catalogue import Attachment
from sheaf_coordination.flight.stacks.position_setpoint import PositionSetpoint
from sheaf_coordination.ros.adapters.base import OnOdometry, Port
from sheaf_coordination.ros.adapters.state import StateReader, state_ports
from sheaf_coordination.ros.transport.codecs import set_xyz, set_yaw
from sheaf_coordination.ros.transport.timing import Timing

# A setpoint that the server reads after the hand-back undoes it, and the drone would fall. So the
# stream drains first, and the hand-back is repeated. These are the seconds before each.
_PAUSES = (0.1, 0.2, 0.5)
_SETTLE = Duration(sec=2)


class _HandBack(threading.Thread):
    """A thread, so that it goes on at shutdown, and for all of a process's drones at once."""

    def __init__(self, calls: list[tuple[Any, Any]]) -> None:
        super().__init__(daemon=True)
        self.called_off = threading.Event()
        self._calls = calls
        self.start()

    def run(self) -> None:
        for pause in _PAUSES:
            if self.called_off.wait(pause):
                return
            for client, request in self._calls:
                client.call_async(request)


class Crazyswarm2Adapter:
    def __init__(
        self, node: Node, attachment: Attachment, on_odometry: OnOdometry, commands: bool
    ) -> None:
        self._on_odometry = on_odometry
        self._frame = attachment.frame
        self._timing = Timing(node)
        self._setpoint = PositionSetpoint()
        self.odometry_topics = StateReader(node, attachment, self._observe).own_topics
        self._message = FullState()
        self._message.header.frame_id = attachment.frame_id
        self._publisher = None
        self._commander = []
        self._hand_back: _HandBack | None = None
        if commands:
            self._publisher = node.create_publisher(FullState, attachment.command_topic, 1)
        # The simulator has no watchdog, and go_to after a setpoint raises an exception in it.
        if commands and attachment.backend != "sim":
            hover = GoTo.Request(relative=True, duration=_SETTLE)
            # go_to first: released with no plan, the commander stops the motors until it has one.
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
        if (setpoint := self._setpoint.lead(command, self._timing.now())) is None:
            return
        if self._hand_back:
            self._hand_back.called_off.set()
        self._publisher.publish(self._full_state(setpoint))
        # With nobody to hand it to, the stream is all that keeps the drone up.
        if not command.engaged and self._commander and not self.fault():
            self._setpoint.drop()
            self._hand_back = _HandBack(self._commander)

    def fault(self) -> Failure | None:
        for client, _ in self._commander:
            if not client.service_is_ready():
                cure = "start the Crazyswarm2 server, or correct vehicle.namespace"
                cause = f"nothing serves {client.srv_name}, so it could not be handed back"
                return Failure("no_server", cause, cure)
        return None

    def close(self) -> None:
        if self._hand_back:
            self._hand_back.join()

    def _observe(self, odometry: Odometry) -> None:
        self._setpoint.observe(odometry, self._timing.now())
        self._on_odometry(odometry)

    def _full_state(self, setpoint: Odometry) -> FullState:
        message, frame = self._message, self._frame
        message.header.stamp = self._timing.stamp()
        set_xyz(message.pose.position, frame.point_from_map(setpoint.position))
        set_yaw(message.pose.orientation, setpoint.yaw - frame.yaw_offset)
        set_xyz(message.twist.linear, frame.from_map(setpoint.velocity))
        return message
