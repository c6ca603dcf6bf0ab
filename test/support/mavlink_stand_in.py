"""A stand-in for PX4 or ArduCopter that speaks real MAVLink, over UDP, TCP or a pseudo-terminal.

It is held to both firmwares by support/mavlink_transcript.py.
"""

import itertools
import math
import os
import socket
import time
import tty
from contextlib import suppress

import numpy as np
from pymavlink.dialects.v20 import common as mavlink
from scipy.spatial.transform import Rotation
from support.copter_stand_in import Copter
from support.stand_ins import on_earth

NED = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
"""From ENU to NED, and back."""
FRD = Rotation.from_euler("x", np.pi)
PX4_MODES = {"POSCTL": 3 << 16, "OFFBOARD": 6 << 16}
PX4_MODES |= {"AUTO.LOITER": 4 << 16 | 3 << 24, "AUTO.LAND": 4 << 16 | 6 << 24}
COPTER_MODES = {"GUIDED": 4, "LOITER": 5, "LAND": 9}


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as port:
        port.bind(("127.0.0.1", 0))
        return port.getsockname()[1]


class Wire:
    """The aircraft's end of a link, which several may share. ``url`` is the other end's."""

    def __init__(self, kind="udpin", port=None):
        self.kind, self.drones, self._handle, self._peer = kind, [], None, None
        self._parser = mavlink.MAVLink(None)
        self._parser.robust_parsing = True
        if kind == "serial":
            self._own, self._other = os.openpty()
            tty.setraw(self._other)
            os.set_blocking(self._own, False)
            self.url = f"serial:{os.ttyname(self._other)}:57600"
            return
        self._socket = socket.socket(
            type=socket.SOCK_STREAM if kind == "tcp" else socket.SOCK_DGRAM
        )
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        if kind == "tcp":
            self._socket.listen()
        elif kind == "udpin":
            self._peer = "127.0.0.1", port or free_port()
        self.port = (self._peer or self._socket.getsockname())[1]
        self.url = f"{kind}:127.0.0.1:{self.port}"

    def write(self, data):
        with suppress(OSError):
            if self.kind == "serial":
                os.write(self._own, data)
            elif self._handle:
                self._handle.send(data)
            elif self._peer:
                self._socket.sendto(data, self._peer)

    def hang_up(self):
        self._handle.close()
        self._handle = None

    def deliver(self):
        with suppress(OSError):
            while data := self._read():
                for message, drone in itertools.product(
                    self._parser.parse_buffer(data) or (), self.drones
                ):
                    if getattr(message, "target_system", None) in (0, drone.system):
                        drone.hear(message)

    def close(self):
        if self.kind == "serial":
            os.close(self._own)
            os.close(self._other)
        for handle in (self._handle, getattr(self, "_socket", None)):
            if handle:
                handle.close()

    def _read(self):
        if self.kind == "serial":
            return os.read(self._own, 4096)
        if self.kind != "tcp":
            data, sender = self._socket.recvfrom(4096)
            self._peer = sender if self.kind == "udpout" else self._peer
            return data
        if self._handle is None:
            self._handle = self._socket.accept()[0]
            self._handle.setblocking(False)
        return self._handle.recv(4096)


class MavlinkCopter(Copter):
    """It sends nothing but its heartbeat until it is asked to."""

    def __init__(self, node, wire, *place, system=1, firmware="px4", **more):
        self.wire, self.system, self.firmware = wire, system, firmware
        self.kind, self.deaf_to, self.asked = mavlink.MAV_TYPE_QUADROTOR, [], []
        """``deaf_to`` lists commands that are each to be lost once."""
        self._mav = mavlink.MAVLink(wire, system, 1)
        wire.drones.append(self)
        super().__init__(node, f"system{system}", *place, **more)

    def connect(self):
        """As at a boot."""
        self._booted_at, self._periods, self._sent_at = time.monotonic(), {0: 1.0}, {}

    def report(self):
        self.wire.deliver()
        for kind, period in self._periods.items():
            if time.monotonic() - self._sent_at.get(kind, -math.inf) >= period - 0.02:
                self._sent_at[kind] = time.monotonic()
                self._send(kind)

    def hear(self, message):
        if message.get_type() == "SET_POSITION_TARGET_LOCAL_NED":
            m, mask = message, message.type_mask
            if m.coordinate_frame != mavlink.MAV_FRAME_LOCAL_NED or mask & 0b1000111000:
                self.broken_rules.append("a setpoint in another frame, or with no velocity")
            self.take(
                None if mask & 0b111 else NED.apply((m.x, m.y, m.z)),
                NED.apply((m.vx, m.vy, m.vz)),
                None if mask & 0b111000000 else NED.apply((m.afx, m.afy, m.afz)),
                None if mask & 1 << 10 else math.pi / 2 - m.yaw,
            )
        elif message.get_type() == "COMMAND_LONG":
            self.asked.append(message.command)
            if message.command in self.deaf_to:
                self.deaf_to.remove(message.command)
            else:
                sender = message.get_srcSystem(), message.get_srcComponent()
                self._mav.command_ack_send(message.command, self._obey(message), 0, 0, *sender)

    def _obey(self, m):
        accepted = True
        if m.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            if self.px4 and m.param1 == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
                return mavlink.MAV_RESULT_FAILED
            self._periods[int(m.param1)] = m.param2 / 1e6
        elif m.command == mavlink.MAV_CMD_REQUEST_MESSAGE:
            self._send(int(m.param1))
        elif m.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM and m.param1 == 1:
            if not (accepted := self.arm()):
                self._mav.statustext_send(mavlink.MAV_SEVERITY_CRITICAL, b"Arming denied: a test")
        elif m.command == mavlink.MAV_CMD_NAV_TAKEOFF:
            accepted = self.take_off(m.param7)
        elif m.command == mavlink.MAV_CMD_DO_SET_MODE and m.param1 == 1:
            number = int(m.param2) << 16 | int(m.param3) << 24 if self.px4 else m.param2
            (name,) = (name for name, each in self._modes().items() if each == number)
            accepted = self.switch(name)
        else:
            self.broken_rules.append(f"command {m.command}")
        refusal = mavlink.MAV_RESULT_TEMPORARILY_REJECTED if self.px4 else mavlink.MAV_RESULT_FAILED
        return mavlink.MAV_RESULT_ACCEPTED if accepted else refusal

    def _modes(self):
        return PX4_MODES if self.px4 else COPTER_MODES

    def _send(self, kind):
        name, mav = mavlink.mavlink_map[kind].msgname, self._mav
        if name in self.muted:
            return
        uptime = max(self._moved_at - self._booted_at, 0)
        motion = (*NED.apply(self.local_position()), *NED.apply(self.local_velocity()))
        attitude = NED * self.axes.inv() * self.attitude * FRD
        if name == "HEARTBEAT":
            flags, custom = 1 | 128 * self.armed, self._modes()[self.mode]
            mav.heartbeat_send(self.kind, 12 if self.px4 else 3, flags, custom, self.state)
        elif name == "ODOMETRY" and self.px4:
            frame, turn, unknown = mavlink.MAV_FRAME_LOCAL_NED, attitude.as_quat(), [math.nan] * 21
            state = (*motion[:3], np.roll(turn, 1), *motion[3:], 0, 0, 0, unknown, unknown)
            mav.odometry_send(int(uptime * 1e6), frame, frame, *state, self.resets)
        elif name == "LOCAL_POSITION_NED":
            mav.local_position_ned_send(int(uptime * 1e3), *motion)
        elif name == "ATTITUDE":
            mav.attitude_send(int(uptime * 1e3), *attitude.as_euler("ZYX")[::-1], 0, 0, 0)
        elif name == "EXTENDED_SYS_STATE":
            mav.extended_sys_state_send(0, self.landed_state)
        elif name == "SYS_STATUS":
            check = mavlink.MAV_SYS_STATUS_PREARM_CHECK
            sensors = (*[check * (not self.px4)] * 2, check * self.armable)
            mav.sys_status_send(*sensors, 0, 16000, -1, round(100 * self.battery), *[0] * 6)
        elif name == "GPS_GLOBAL_ORIGIN":
            zero = np.multiply(on_earth(self.origin), (1e7, 1e7, 1e3))
            mav.gps_global_origin_send(*map(round, zero))
        elif name == "AUTOPILOT_VERSION":
            mav.autopilot_version_send(0, 0, 0, 0, 0, *[[0] * 8] * 3, 0, 0, 77)
