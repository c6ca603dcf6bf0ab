"""PX4 over uXRCE-DDS.

PX4 cannot tell our setpoints from its own, in any mode: sent during a return or piloted flight,
they fight it. So they flow only in Offboard. The heartbeat, without which Offboard cannot be
entered, flows whenever the mode is known.
"""

import math
from typing import Any

from px4_msgs import msg as px4
from rclpy.node import Node

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.frames import (
    UNKNOWN,
    heading_yaw,
    quaternion_yaw,
    rotate,
    swap_ned_enu,
)
from sheaf_coordination.flight.stacks.autopilot import Autopilot, Report, Step
from sheaf_coordination.flight.stacks.catalogue import STACKS, Attachment
from sheaf_coordination.flight.stacks.firmwares import PX4, PX4_MODES, control_in, mode_for
from sheaf_coordination.flight.stacks.measurement import Lateness
from sheaf_coordination.flight.stacks.origin import Fix, LocalCommand
from sheaf_coordination.ros.adapters.attached import AttachedAdapter
from sheaf_coordination.ros.adapters.base import Port, Wiring

_SILENCE = 3.0  # The mode comes at 2 Hz.
_KINDS = {
    "odometry_topic": (px4.VehicleOdometry, True),
    "mode_topic": (px4.VehicleControlMode, True),
    "gps_topic": (px4.VehicleLocalPosition, True),
    "command_topic": (px4.TrajectorySetpoint, False),
    "heartbeat_topic": (px4.OffboardControlMode, False),
}
_VELOCITY_FRAME_OF = {
    px4.VehicleOdometry.POSE_FRAME_NED: px4.VehicleOdometry.VELOCITY_FRAME_NED,
    px4.VehicleOdometry.POSE_FRAME_FRD: px4.VehicleOdometry.VELOCITY_FRAME_FRD,
}
_MODES = {
    getattr(px4.VehicleStatus, "NAVIGATION_STATE_" + name.replace(".", "_"), None): name
    for name in PX4_MODES
}
_ARM, _SET_MODE = 400, 176  # MAVLink's numbers, which VehicleCommand shares.


class Px4Adapter(AttachedAdapter):
    """It can fly on the odometry and the control mode alone. Taking off needs the status too."""

    def __init__(self, node: Node, wiring: Wiring) -> None:
        super().__init__(node, wiring)
        self._ports = ports = self.ports(wiring.attachment, True)
        self.odometry_topics = (ports["odometry_topic"].topic,)
        self.autopilot: Autopilot = Autopilot(PX4, self, self._now, _SILENCE)
        self._lateness = Lateness()
        self._mode: Any = None
        self._status: Any = None
        self._landed, self._battery, self._news = False, None, False
        self._asked: tuple[int, Step] | None = None
        self._listen(ports["odometry_topic"], self._read_odometry)
        self._listen(ports["gps_topic"], self._read_reference, slow=True)
        self._listen(ports["mode_topic"], self._read_mode)
        self._listen(self._port("out/vehicle_status", px4.VehicleStatus), self._read_status)
        landed = self._port("out/vehicle_land_detected", px4.VehicleLandDetected)
        self._listen(landed, self._read_landed)
        battery = self._port("out/battery_status", px4.BatteryStatus)
        self._listen(battery, self._read_battery, slow=True)
        if not wiring.commands:
            return
        answers = self._port("out/vehicle_command_ack", px4.VehicleCommandAck)
        self._listen(answers, self._read_answer, depth=4)
        orders = self._port("in/vehicle_command", px4.VehicleCommand)
        self._setpoints, self._heartbeats, self._orders = (
            node.create_publisher(port.kind, port.topic, depth)
            for port, depth in (
                (ports["command_topic"], 1),
                (ports["heartbeat_topic"], 1),
                (orders, 4),
            )
        )
        # Timestamps stay zero, which PX4 replaces with the time of arrival. Ours would be judged
        # stale if this computer's clock lagged the bridge's, or were simulated.
        self._heartbeat = px4.OffboardControlMode(velocity=True)
        self._setpoint = px4.TrajectorySetpoint()
        self._setpoint.jerk[:] = UNKNOWN

    @staticmethod
    def ports(attachment: Attachment, commands: bool) -> dict[str, Port]:
        """A topic gains its message's version, unless the scenario names it."""
        ports = {}
        for key in _KINDS if commands else ["odometry_topic", "gps_topic"]:
            (kind, incoming), topic = _KINDS[key], getattr(attachment, key)
            if topic.endswith(getattr(STACKS["px4"], key)):
                topic += _version(kind)
            ports[key] = Port(topic, kind, incoming, key == "gps_topic" and not attachment.gps)
        return ports

    def fault(self) -> Failure | None:
        """As for any stack, but no setpoint can be sent before the mode is known."""
        if self._wiring.commands and self._mode is None:
            topic = self._ports["mode_topic"].topic
            return Failure("mode_unknown", f"PX4 does not report its mode on {topic}")
        return super().fault()

    def request(self, step: Step, height: float) -> None:
        """Publish the VehicleCommand for this step."""
        if self._status is None:
            self.autopilot.answer(step, False, "it does not publish vehicle_status")
            return
        order = px4.VehicleCommand(command=_ARM, param1=1.0, from_external=True)
        if step is not Step.ARM:
            order.command = _SET_MODE
            order.param2, order.param3 = map(float, PX4_MODES[mode_for(PX4, step)])
        order.target_system, order.target_component = self._status.system_id, 1
        self._asked = order.command, step
        self._orders.publish(order)

    def _port(self, name: str, kind: Any) -> Port:
        return Port(f"{self._wiring.attachment.namespace}/fmu/{name}{_version(kind)}", kind)

    def _transmit(self, command: LocalCommand) -> None:
        if self._mode is None:
            return
        self._heartbeat.position = command.setpoint is not None
        if self._mode.flag_control_offboard_enabled:
            setpoint = self._setpoint
            whole = command.setpoint or (UNKNOWN, command.velocity, UNKNOWN)
            setpoint.position[:], setpoint.velocity[:], setpoint.acceleration[:] = map(
                swap_ned_enu, whole
            )
            setpoint.yaw = math.nan if command.yaw is None else heading_yaw(command.yaw)
            self._setpoints.publish(setpoint)
        self._heartbeats.publish(self._heartbeat)

    def _read(self) -> None:
        super()._read()
        if not self._news:
            return
        # The control mode alone says whether it is Offboard, so that the two cannot disagree.
        self._news, status = False, self._status
        mode = (
            _MODES.get(status.nav_state, f"state {status.nav_state}") if status else "another one"
        )
        if self._mode.flag_control_offboard_enabled:
            mode = "OFFBOARD"
        elif mode == "OFFBOARD":
            return
        armed = self._mode.flag_armed
        self.autopilot.hear(
            Report(
                mode,
                control_in(mode),
                armed,
                armed and not self._landed,
                failsafe=bool(status and status.failsafe),
                armable=not status or status.pre_flight_checks_pass,
                battery=self._battery,
            )
        )

    def _read_mode(self, message: Any) -> None:
        self._mode, self._news = message, True

    def _read_status(self, message: Any) -> None:
        changed = self._status is None or message.nav_state != self._status.nav_state
        self._status, self._news = message, self._news or (changed and self._mode is not None)

    def _read_landed(self, message: Any) -> None:
        self._landed = message.landed

    def _read_battery(self, message: Any) -> None:
        self._battery = message.remaining if message.connected and message.remaining >= 0 else None

    def _read_answer(self, message: Any) -> None:
        if self._asked and message.command == self._asked[0]:
            self.autopilot.answer(self._asked[1], message.result == 0)

    def _read_reference(self, message: Any) -> None:
        if message.xy_global and message.z_global:
            self._origin.locate(Fix((message.ref_lat, message.ref_lon, message.ref_alt)))

    def _read_odometry(self, message: Any) -> None:
        w, x, y, z = message.q.tolist()
        position, velocity = message.position.tolist(), message.velocity.tolist()
        if message.pose_frame not in _VELOCITY_FRAME_OF:
            position = UNKNOWN
        elif message.velocity_frame == message.VELOCITY_FRAME_BODY_FRD:
            velocity = rotate(velocity, (x, y, z, w))
        elif message.velocity_frame != _VELOCITY_FRAME_OF[message.pose_frame]:
            velocity = UNKNOWN
        yaw = heading_yaw(quaternion_yaw(x, y, z, w))
        # Its stamps are the bridge's estimate of our clock, which steps as it synchronises.
        stamp = message.timestamp_sample / 1e6
        waited = self._mailbox.waited
        late = self._lateness.of(stamp, self._now() - waited)
        age = self._wiring.flight.odometry_delay + late + waited
        position, velocity = swap_ned_enu(position), swap_ned_enu(velocity)
        self._report(position, velocity, yaw, age, stamp, message.reset_counter)


def _version(kind: Any) -> str:
    return f"_v{version}" if (version := getattr(kind, "MESSAGE_VERSION", 0)) else ""
