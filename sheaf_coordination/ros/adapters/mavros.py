"""MAVROS, with its own messages: the mode, take-off and landing, and whole setpoints."""

import math

from mavros_msgs.msg import ExtendedState, PositionTarget, State, VfrHud
from mavros_msgs.srv import CommandBool, CommandTOL, SetMode
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix

from sheaf_coordination.flight.stacks.autopilot import Autopilot, Step
from sheaf_coordination.flight.stacks.catalogue import STACKS, Attachment
from sheaf_coordination.flight.stacks.firmwares import (
    ARDUPILOT,
    PX4,
    PX4_MODES,
    heartbeat_report,
    mode_for,
)
from sheaf_coordination.flight.stacks.origin import LocalCommand
from sheaf_coordination.ros.adapters.base import Port, Wiring
from sheaf_coordination.ros.adapters.standard import StandardAdapter
from sheaf_coordination.ros.transport.codecs import set_xyz

_SILENCE = 5.0  # The state comes with each heartbeat, once a second.


class MavrosAdapter(StandardAdapter):
    """The names of the modes tell which firmware is behind it."""

    def __init__(self, node: Node, wiring: Wiring) -> None:
        super().__init__(node, wiring)
        reached, root = wiring.attachment, wiring.attachment.namespace
        self.autopilot: Autopilot = Autopilot(PX4, self, self._now, _SILENCE)
        self._landed, self._altitude = 0, math.nan if reached.gps else 0.0
        self._listen(Port(f"{root}/extended_state", ExtendedState), self._read_landed)
        self._listen(Port(reached.mode_topic, State), self._read_state)
        if reached.gps:
            self._listen(Port(f"{root}/vfr_hud", VfrHud), self._read_altitude)
        self._raw = None
        if not wiring.commands:
            return
        # Whoever redirects the commands must get all of them.
        if reached.command_topic == f"{root}/{STACKS['mavros'].command_topic}":
            self._raw = node.create_publisher(PositionTarget, f"{root}/setpoint_raw/local", 1)
        self._target = PositionTarget(coordinate_frame=PositionTarget.FRAME_LOCAL_NED)
        self._arm = node.create_client(CommandBool, f"{root}/cmd/arming")
        self._takeoff = node.create_client(CommandTOL, f"{root}/cmd/takeoff")
        self._set_mode = node.create_client(SetMode, f"{root}/set_mode")

    @staticmethod
    def ports(attachment: Attachment, commands: bool) -> dict[str, Port]:
        """The standard ones, the state and the global position."""
        ports = StandardAdapter.ports(attachment, commands)
        ports["gps_topic"] = Port(attachment.gps_topic, NavSatFix, optional=not attachment.gps)
        return ports | {"mode_topic": Port(attachment.mode_topic, State, optional=True)}

    def request(self, step: Step, height: float) -> None:
        """Call the service for this step."""
        if step is Step.ARM:
            self._call(self._arm, CommandBool.Request(value=True), step, "success")
        elif step is Step.CLIMB:
            self._call(self._takeoff, CommandTOL.Request(altitude=float(height)), step, "success")
        else:
            # Its response says only that the request was sent.
            mode = mode_for(self.autopilot.firmware, step)
            self._call(self._set_mode, SetMode.Request(custom_mode=mode), step, None)

    def _read_landed(self, message: ExtendedState) -> None:
        self._landed = message.landed_state

    def _read_altitude(self, message: VfrHud) -> None:
        self._altitude = message.altitude

    def _read_fix(self, message: NavSatFix) -> None:
        # The fix's own altitude is above the ellipsoid, tens of metres from the datum's sea level.
        if message.status.status >= 0:
            self._pair((message.latitude, message.longitude, self._altitude))

    def _read_state(self, message: State) -> None:
        if not message.connected:
            return
        if message.mode != "ACRO":  # Both have one.
            px4 = message.mode in PX4_MODES or message.mode.startswith("AUTO.")
            self.autopilot.firmware = PX4 if px4 else ARDUPILOT
        status = message.system_status
        self.autopilot.hear(heartbeat_report(message.mode, message.armed, status, self._landed))

    def _transmit(self, command: LocalCommand) -> None:
        if not (command.setpoint and self._raw and self._raw.get_subscription_count()):
            super()._transmit(command)
            return
        target = self._target
        fields = (target.position, target.velocity, target.acceleration_or_force)
        for field, vector in zip(fields, command.setpoint, strict=True):
            set_xyz(field, vector)
        target.yaw = command.yaw or 0.0
        target.type_mask = target.IGNORE_YAW if command.yaw is None else target.IGNORE_YAW_RATE
        target.header.stamp = self._timing.stamp()
        self._raw.publish(target)
