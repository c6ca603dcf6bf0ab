"""PX4 or ArduCopter, spoken to directly over MAVLink."""

import math
import time
from dataclasses import replace
from typing import Any

from pymavlink.dialects.v20 import common as mavlink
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
from sheaf_coordination.flight.stacks import firmwares
from sheaf_coordination.flight.stacks.autopilot import Autopilot, Step
from sheaf_coordination.flight.stacks.firmwares import ARDUPILOT, PX4
from sheaf_coordination.flight.stacks.origin import Fix, LocalCommand
from sheaf_coordination.ros.adapters.attached import AttachedAdapter
from sheaf_coordination.ros.adapters.base import Wiring
from sheaf_coordination.ros.mavlink.link import AUTOPILOT
from sheaf_coordination.ros.mavlink.system import System

_SILENCE = 5.0
_ASK_AGAIN = 2.0
_FIRMWARES = {mavlink.MAV_AUTOPILOT_PX4: PX4, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: ARDUPILOT}
_COPTERS = {
    getattr(mavlink, f"MAV_TYPE_{name}")
    for name in (
        *("QUADROTOR", "HEXAROTOR", "OCTOROTOR", "TRICOPTER"),
        *("DECAROTOR", "DODECAROTOR", "COAXIAL", "HELICOPTER"),
    )
}
_SLOW_STREAMS = {"HEARTBEAT": 4.0, "EXTENDED_SYS_STATE": 2.0, "SYS_STATUS": 1.0}
_NO_POSITION, _NO_ACCELERATION, _NO_YAW, _NO_YAW_RATE = 0b111, 0b111 << 6, 1 << 10, 1 << 11


class MavlinkAdapter(AttachedAdapter):
    """The heartbeat tells which firmware it is. Unlike over DDS, PX4 here ignores setpoints
    outside Offboard, so a stream of stops is its heartbeat."""

    def __init__(self, node: Node, wiring: Wiring) -> None:
        super().__init__(node, wiring)
        self.autopilot: Autopilot = Autopilot(PX4, self, self._now, _SILENCE)
        self._system = System(wiring.attachment.url, wiring.attachment.system)
        self._unsupported: Failure | None = None
        self._asked: tuple[int, Step] | None = None
        self._asked_at = self._seen_at = self._polled_at = -math.inf
        self._boot_time = -1.0
        self._set_up = False

    def unready(self) -> Failure | None:
        """What is wrong with the link, the kind of aircraft or its origin."""
        return self._system.failure() or self._unsupported or super().unready()

    def request(self, step: Step, height: float) -> None:
        """Send the COMMAND_LONG for this step."""
        firmware = self.autopilot.firmware
        parameters: tuple[float, ...]
        if step is Step.ARM:
            number, parameters = mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (1.0,)
        elif step is Step.CLIMB:
            number, parameters = mavlink.MAV_CMD_NAV_TAKEOFF, (*[0.0] * 6, height)
        else:
            name = firmwares.mode_for(firmware, step)
            mode = firmwares.PX4_MODES[name] if firmware is PX4 else (firmwares.COPTER_MODES[name],)
            number = mavlink.MAV_CMD_DO_SET_MODE
            parameters = (mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *mode)
        self._asked = number, step
        self._system.command(number, parameters)
        if step is Step.CONTROL and self.autopilot.airborne:
            self._transmit(self._origin.to_local(Command()))  # This ends ArduCopter's climb.

    def close(self) -> None:
        """The last setpoint was a stop. The autopilot's own time-out follows."""
        self._system.close()

    def _read(self) -> None:
        system = self._system
        for number, result in system.pump():
            if self._asked and number == self._asked[0]:
                accepted = result in (mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_IN_PROGRESS)
                self.autopilot.answer(
                    self._asked[1], accepted, "" if accepted else system.complaint
                )
        for kind in ("EXTENDED_SYS_STATE", "SYS_STATUS"):
            system.take(kind)
        if taken := system.take("HEARTBEAT"):
            self._read_heartbeat(taken[0])
        if self.autopilot.report is None:
            return
        if taken := system.take("GPS_GLOBAL_ORIGIN"):
            zero = taken[0]
            self._origin.locate(
                Fix((zero.latitude * 1e-7, zero.longitude * 1e-7, zero.altitude / 1e3))
            )
        if (taken := system.take("AUTOPILOT_VERSION")) and (taken[0].uid or any(taken[0].uid2)):
            # Simulators share one uid.
            self.aircraft = f"{taken[0].uid:x}{bytes(taken[0].uid2).hex()}/{system.id}"
        if self.autopilot.firmware is PX4:
            if taken := system.take("ODOMETRY"):
                self._read_odometry(*taken)
        else:
            system.take("ATTITUDE")
            if (taken := system.take("LOCAL_POSITION_NED")) and "ATTITUDE" in system.last:
                self._read_position(*taken)
        self._ask()
        self._poll_mode()

    def _poll_mode(self) -> None:
        """PX4 streams one heartbeat a second and no more, but sends another on request."""
        due = (now := time.monotonic()) - self._polled_at >= 1 / _SLOW_STREAMS["HEARTBEAT"]
        if due and self._is_px4() and self.autopilot.airborne and not self._system.asking:
            self._polled_at = now
            self._system.command(
                mavlink.MAV_CMD_REQUEST_MESSAGE, [mavlink.MAVLINK_MSG_ID_HEARTBEAT]
            )

    def _ask(self) -> None:
        """Streams are asked for at first, and whenever they stop, as they do at a reboot."""
        system, now = self._system, time.monotonic()
        if system.asking or (self._set_up and now - self._asked_at < _ASK_AGAIN):
            return
        streams = {}
        if not self._set_up or now - self._seen_at > _ASK_AGAIN:
            # Faster than the updates, so that each finds a new one.
            rate = min(1.5 * self._wiring.flight.update_rate, 50.0)
            px4 = self.autopilot.firmware is PX4
            streams = dict.fromkeys(
                ["ODOMETRY"] if px4 else ["LOCAL_POSITION_NED", "ATTITUDE"], rate
            )
            streams |= _SLOW_STREAMS
        # The zero can move until take-off, and the one message that tells of it can be lost.
        once = ["GPS_GLOBAL_ORIGIN"] * (not self.autopilot.airborne or self._origin.zero is None)
        system.ask(streams, once + ["AUTOPILOT_VERSION"] * bool(streams))
        self._asked_at, self._set_up = now, True

    def _read_heartbeat(self, beat: Any) -> None:
        firmware, last = _FIRMWARES.get(beat.autopilot), self._system.last
        if firmware is None or (self._wiring.commands and beat.type not in _COPTERS):
            cause = f"system {self._system.id} is no PX4 or ArduPilot multicopter"
            self._unsupported = Failure("unsupported", cause, "check vehicle.system")
            return
        self._unsupported, self.autopilot.firmware = None, firmware
        mode = (firmwares.px4_mode if firmware is PX4 else firmwares.copter_mode)(beat.custom_mode)
        armed = bool(beat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        landed = last["EXTENDED_SYS_STATE"].landed_state if "EXTENDED_SYS_STATE" in last else 0
        report = firmwares.heartbeat_report(mode, armed, beat.system_status, landed)
        if status := last.get("SYS_STATUS"):
            checks = mavlink.MAV_SYS_STATUS_PREARM_CHECK
            failing = (
                status.onboard_control_sensors_enabled & ~status.onboard_control_sensors_health
            )
            battery = status.battery_remaining / 100 if status.battery_remaining >= 0 else None
            report = replace(
                report, armable=report.armable and not failing & checks, battery=battery
            )
        self.autopilot.hear(report)

    def _read_odometry(self, message: Any, waited: float) -> None:
        w, x, y, z = message.q
        velocity = message.vx, message.vy, message.vz
        if message.child_frame_id == mavlink.MAV_FRAME_BODY_FRD:
            velocity = rotate(velocity, (x, y, z, w))
        elif message.child_frame_id != message.frame_id:
            velocity = UNKNOWN
        heading = quaternion_yaw(x, y, z, w)
        self._locate(
            message, velocity, heading, message.time_usec / 1e6, waited, message.reset_counter
        )

    def _read_position(self, message: Any, waited: float) -> None:
        velocity, heading = (message.vx, message.vy, message.vz), self._system.last["ATTITUDE"].yaw
        self._locate(message, velocity, heading, message.time_boot_ms / 1e3, waited, 0)

    def _locate(
        self, at: Any, velocity: Any, heading: float, boot_time: float, waited: float, resets: int
    ) -> None:
        if boot_time < self._boot_time - _SILENCE:
            self._set_up = False
        self._boot_time, self._seen_at = boot_time, time.monotonic()
        position, age = (
            swap_ned_enu((at.x, at.y, at.z)),
            waited + self._wiring.flight.odometry_delay,
        )
        yaw = heading_yaw(heading) if math.isfinite(heading) else math.nan
        self._report(position, swap_ned_enu(velocity), yaw, age, boot_time, resets)

    def _transmit(self, command: LocalCommand) -> None:
        if self.autopilot.report is None or self._unsupported:
            return
        mask = _NO_YAW if command.yaw is None else _NO_YAW_RATE
        mask |= 0 if command.setpoint else _NO_POSITION | _NO_ACCELERATION
        whole = command.setpoint or (ZERO, command.velocity, ZERO)
        self._system.send(
            mavlink.MAVLink_set_position_target_local_ned_message(
                *(0, self._system.id, AUTOPILOT, mavlink.MAV_FRAME_LOCAL_NED, mask),
                *(number for vector in whole for number in swap_ned_enu(vector)),
                *(heading_yaw(command.yaw or 0.0), 0.0),
            )
        )
