"""PX4 over uXRCE-DDS.

PX4 cannot tell our setpoints from its own, in any mode: sent during a take-off, a return or
piloted flight, they fight it. So they flow only in Offboard. The heartbeat, without which
Offboard cannot be entered, flows whenever the mode is known.
"""

import math

from px4_msgs.msg import (
    OffboardControlMode,
    TrajectorySetpoint,
    VehicleControlMode,
    VehicleOdometry,
)
from rclpy.node import Node

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.frames import (
    UNKNOWN,
    heading_yaw,
    quaternion_yaw,
    rotate,
    swap_ned_enu,
)
from sheaf_coordination.flight.model.motion import ZERO, Command
from sheaf_coordination.flight.stacks.catalogue import STACKS, Attachment
from sheaf_coordination.ros.adapters.base import OnOdometry, Port
from sheaf_coordination.ros.transport.codecs import best_effort
from sheaf_coordination.ros.transport.timing import Timing

# PX4 reports its mode at 2 Hz. Once it has not for a while the drone is stopped; after that the
# heartbeat ends too, so that PX4's own failsafe acts.
_MODE_STALE = 1.5
_MODE_LOST = 2.5
_KINDS = {
    "odometry_topic": (VehicleOdometry, True),
    "mode_topic": (VehicleControlMode, True),
    "command_topic": (TrajectorySetpoint, False),
    "heartbeat_topic": (OffboardControlMode, False),
}
_VELOCITY_FRAME_OF = {
    VehicleOdometry.POSE_FRAME_NED: VehicleOdometry.VELOCITY_FRAME_NED,
    VehicleOdometry.POSE_FRAME_FRD: VehicleOdometry.VELOCITY_FRAME_FRD,
}


class Px4Adapter:
    def __init__(
        self, node: Node, attachment: Attachment, on_odometry: OnOdometry, commands: bool
    ) -> None:
        self._ports = ports = self.ports(attachment, commands)
        self.odometry_topics = (ports["odometry_topic"].topic,)
        self._on_odometry = on_odometry
        self._frame = attachment.frame
        self._now = Timing(node).now
        self._offboard, self._mode_at = False, -math.inf
        readers = {"odometry_topic": self._read_odometry, "mode_topic": self._read_mode}
        self._publishers = {}
        for key, (topic, kind, incoming) in ports.items():
            if incoming:
                node.create_subscription(kind, topic, readers[key], best_effort())
            else:
                self._publishers[key] = node.create_publisher(kind, topic, 1)
        # Timestamps stay zero, which PX4 replaces with the time of arrival. Ours would be judged
        # stale if this computer's clock lagged the bridge's, or were simulated.
        self._heartbeat = OffboardControlMode(velocity=True)
        self._setpoint = setpoint = TrajectorySetpoint(yaw=math.nan)
        setpoint.position[:] = setpoint.acceleration[:] = setpoint.jerk[:] = UNKNOWN

    @staticmethod
    def ports(attachment: Attachment, commands: bool) -> dict[str, Port]:
        ports = {}
        for key in _KINDS if commands else ["odometry_topic"]:
            (kind, incoming), topic = _KINDS[key], getattr(attachment, key)
            version = getattr(kind, "MESSAGE_VERSION", 0)
            if version and topic.endswith(getattr(STACKS["px4"], key)):
                topic += f"_v{version}"
            ports[key] = Port(topic, kind, incoming)
        return ports

    def send(self, command: Command) -> None:
        if not self._publishers or abs(self._now() - self._mode_at) > _MODE_LOST:
            return
        if self._offboard:
            go = command.engaged and not self.fault() and math.isfinite(sum(command.velocity))
            velocity = swap_ned_enu(self._frame.from_map(command.velocity)) if go else ZERO
            self._setpoint.velocity[:] = velocity
            self._publishers["command_topic"].publish(self._setpoint)
        self._publishers["heartbeat_topic"].publish(self._heartbeat)

    def fault(self) -> Failure | None:
        if not self._publishers:
            return None
        if abs(self._now() - self._mode_at) > _MODE_STALE:
            topic = self._ports["mode_topic"].topic
            return Failure("mode_unknown", f"PX4 does not report its mode on {topic}")
        return None if self._offboard else Failure("wrong_mode", "PX4 is not in Offboard mode")

    def close(self) -> None:
        """The last setpoint was a stop. With no heartbeat, PX4's Offboard-loss failsafe follows."""

    def _read_mode(self, message: VehicleControlMode) -> None:
        self._offboard, self._mode_at = message.flag_control_offboard_enabled, self._now()

    def _read_odometry(self, message: VehicleOdometry) -> None:
        w, x, y, z = message.q.tolist()
        position, velocity = message.position.tolist(), message.velocity.tolist()
        if message.pose_frame not in _VELOCITY_FRAME_OF:
            position = UNKNOWN
        elif message.velocity_frame == VehicleOdometry.VELOCITY_FRAME_BODY_FRD:
            velocity = rotate(velocity, (x, y, z, w))
        elif message.velocity_frame != _VELOCITY_FRAME_OF[message.pose_frame]:
            velocity = UNKNOWN
        yaw = heading_yaw(quaternion_yaw(x, y, z, w))
        position, velocity = swap_ned_enu(position), swap_ned_enu(velocity)
        self._on_odometry(self._frame.to_map(position, velocity, yaw, message.reset_counter))
