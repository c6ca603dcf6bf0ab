"""A stand-in for PX4's uXRCE-DDS client, on the real px4_msgs."""

import time

import numpy as np
from px4_msgs.msg import (
    OffboardControlMode,
    TrajectorySetpoint,
    VehicleCommand,
    VehicleControlMode,
    VehicleLandDetected,
    VehicleLocalPosition,
    VehicleOdometry,
    VehicleStatus,
)
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from scipy.spatial.transform import Rotation
from support.copter_stand_in import Copter
from support.stand_ins import on_earth

NED_FROM_ENU = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
FLU_FROM_FRD = Rotation.from_euler("x", np.pi)
IN = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
OUT = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.BEST_EFFORT, durability=DurabilityPolicy.TRANSIENT_LOCAL
)


MODES = {(3, 0): "POSCTL", (6, 0): "OFFBOARD", (4, 3): "AUTO.LOITER", (4, 6): "AUTO.LAND"}


class Px4(Copter):
    """Only the mode message is a heartbeat, and a setpoint outside Offboard is an offence."""

    def connect(self):
        self.velocity_frame = VehicleOdometry.VELOCITY_FRAME_NED
        self.pose_frame = VehicleOdometry.POSE_FRAME_NED
        self._left_at = -np.inf
        self.mode_topic = self.topic("out/vehicle_control_mode", VehicleControlMode)
        self._out = {
            kind: self.publisher(kind, self.topic(f"out/vehicle_{name}", kind), OUT)
            for kind, name in (
                (VehicleOdometry, "odometry"),
                (VehicleControlMode, "control_mode"),
                (VehicleStatus, "status"),
                (VehicleLandDetected, "land_detected"),
                (VehicleLocalPosition, "local_position"),
            )
        }
        for kind, name, callback in (
            (OffboardControlMode, "in/offboard_control_mode", self._beat),
            (TrajectorySetpoint, "in/trajectory_setpoint", self._take),
            (VehicleCommand, "in/vehicle_command", self._order),
        ):
            self.node.create_subscription(kind, self.topic(name, kind), callback, IN)
        self.node.create_timer(0.5, self._report_mode)

    def topic(self, name, kind):
        version = getattr(kind, "MESSAGE_VERSION", 0)
        return f"/{self.name}/fmu/{name}" + (f"_v{version}" if version else "")

    def switch(self, mode):
        self._left_at, switched = time.monotonic(), super().switch(mode)
        self._report_mode()
        return switched

    def report(self):
        message = VehicleOdometry(reset_counter=self.resets, velocity_frame=self.velocity_frame)
        message.timestamp_sample = int(self._moved_at * 1e6)
        message.pose_frame = self.pose_frame
        message.position[:] = NED_FROM_ENU.apply(self.local_position())
        attitude = NED_FROM_ENU * self.axes.inv() * self.attitude * FLU_FROM_FRD
        message.q[:] = np.roll(attitude.as_quat(), 1)
        if self.velocity_frame == VehicleOdometry.VELOCITY_FRAME_BODY_FRD:
            message.velocity[:] = FLU_FROM_FRD.inv().apply(self.body_velocity())
        else:
            message.velocity[:] = NED_FROM_ENU.apply(self.local_velocity())
        self._out[VehicleOdometry](message)

    def _report_mode(self):
        status = VehicleStatus(system_id=5, pre_flight_checks_pass=True, failsafe=self.failsafe)
        status.nav_state = getattr(status, "NAVIGATION_STATE_" + self.mode.replace(".", "_"))
        zero = VehicleLocalPosition(xy_global=True, z_global=True)
        zero.ref_lat, zero.ref_lon, zero.ref_alt = on_earth(self.origin)
        mode = VehicleControlMode(flag_armed=bool(self.armed))
        mode.flag_control_offboard_enabled = self.mode == "OFFBOARD"
        for message in (status, zero, VehicleLandDetected(landed=not self.airborne), mode):
            self._out[type(message)](message)

    def _order(self, order):
        if order.target_system != 5:
            self.broken_rules.append("a command for another system")
        elif order.command == order.VEHICLE_CMD_DO_SET_MODE:
            self.switch(MODES[order.param2, order.param3])
        elif (order.command, order.param1) == (order.VEHICLE_CMD_COMPONENT_ARM_DISARM, 1):
            self.arm()

    def _beat(self, message):
        recent = message.timestamp == 0 or time.time() - message.timestamp / 1e6 < 1.0
        if recent and (message.velocity or message.position):
            self._streamed_at = time.monotonic()

    def _take(self, message):
        # The news of a switch takes a moment.
        if self.mode != "OFFBOARD" and time.monotonic() - self._left_at > 0.5:
            self.broken_rules.append("a setpoint fought another flight mode")
        position, velocity, acceleration = (
            None if np.isnan(vector).all() else NED_FROM_ENU.apply(vector.astype(float))
            for vector in (message.position, message.velocity, message.acceleration)
        )
        yaw, beat_at = None if np.isnan(message.yaw) else np.pi / 2 - message.yaw, self._streamed_at
        self.take(position, velocity, acceleration, yaw)
        self._streamed_at = beat_at
