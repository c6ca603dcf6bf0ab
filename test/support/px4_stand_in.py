"""A stand-in for PX4's uXRCE-DDS client, on the real px4_msgs."""

import time

import numpy as np
from px4_msgs.msg import (
    OffboardControlMode,
    TrajectorySetpoint,
    VehicleControlMode,
    VehicleOdometry,
)
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from scipy.spatial.transform import Rotation
from support.stand_ins import StandIn

NED_FROM_ENU = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
FLU_FROM_FRD = Rotation.from_euler("x", np.pi)
IN = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
OUT = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.BEST_EFFORT, durability=DurabilityPolicy.TRANSIENT_LOCAL
)


class Px4(StandIn):
    """Only the mode message is a heartbeat, and a setpoint outside Offboard is an offence."""

    def connect(self):
        self.offboard, self.resets = False, 0
        self.velocity_frame = VehicleOdometry.VELOCITY_FRAME_NED
        self._beat_at = self._left_at = -np.inf
        self._state = self.publisher(
            VehicleOdometry, self.topic("out/vehicle_odometry", VehicleOdometry), OUT
        )
        self.mode_topic = self.topic("out/vehicle_control_mode", VehicleControlMode)
        self._mode = self.publisher(VehicleControlMode, self.mode_topic, OUT)
        for kind, name, callback in (
            (OffboardControlMode, "in/offboard_control_mode", self._beat),
            (TrajectorySetpoint, "in/trajectory_setpoint", self._take),
        ):
            self.node.create_subscription(kind, self.topic(name, kind), callback, IN)
        self.node.create_timer(0.5, self._report_mode)

    def topic(self, name, kind):
        version = getattr(kind, "MESSAGE_VERSION", 0)
        return f"/{self.name}/fmu/{name}" + (f"_v{version}" if version else "")

    def has_heartbeat(self):
        return time.monotonic() - self._beat_at < 1.0

    def switch(self, offboard):
        """The pilot's switch. Returns the mode that results."""
        if self.offboard and not offboard:
            self._left_at, self.velocity = time.monotonic(), np.zeros(3)
        self.offboard = offboard and self.has_heartbeat()
        self._report_mode()
        return self.offboard

    def report(self):
        if self.offboard and not self.has_heartbeat():
            self.timed_out = True
            self.switch(False)
        message = VehicleOdometry(reset_counter=self.resets, velocity_frame=self.velocity_frame)
        message.pose_frame = VehicleOdometry.POSE_FRAME_NED
        message.position[:] = NED_FROM_ENU.apply(self.local_position())
        attitude = NED_FROM_ENU * self.axes.inv() * self.attitude * FLU_FROM_FRD
        message.q[:] = np.roll(attitude.as_quat(), 1)
        if self.velocity_frame == VehicleOdometry.VELOCITY_FRAME_BODY_FRD:
            message.velocity[:] = FLU_FROM_FRD.inv().apply(self.body_velocity())
        else:
            message.velocity[:] = NED_FROM_ENU.apply(self.local_velocity())
        self._state(message)

    def _report_mode(self):
        self._mode(VehicleControlMode(flag_armed=True, flag_control_offboard_enabled=self.offboard))

    def _beat(self, message):
        recent = message.timestamp == 0 or time.time() - message.timestamp / 1e6 < 1.0
        if recent and message.velocity and not message.position:
            self._beat_at = time.monotonic()

    def _take(self, message):
        if not self.offboard:
            if time.monotonic() - self._left_at > 0.5:  # The news of a switch takes a moment.
                self.broken_rules.append("a setpoint fought another flight mode")
        elif not np.isnan([*message.position, *message.acceleration, message.yaw]).all():
            self.broken_rules.append("position, acceleration or yaw is controlled too")
        else:
            self.obey(self.axes.apply(NED_FROM_ENU.inv().apply(message.velocity.astype(float))))
