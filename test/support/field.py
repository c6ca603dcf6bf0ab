"""A field for real firmware, with a pilot and the truth for each drone.

Everything here must run in a network namespace with nothing but loopback: see ``isolated``.
"""

import math
import shutil
import socket
import struct
import subprocess
import threading
import time
from contextlib import contextmanager

import numpy as np

HOME = (47.397743, 8.545594, 489.4)
_RADIUS = 6_371_000.0  # SIH's Earth. On a field, no other is more than centimetres from it.
_SO_TIMESTAMP = 29
_TIED = ("setpriv", "--pdeathsig", "KILL")


def why_not_isolated():
    if not all(map(shutil.which, ("unshare", "setpriv", "ip"))):
        return "needs util-linux and iproute2"
    refused = subprocess.run(isolated("true"), capture_output=True).returncode
    return "needs the right to make network namespaces" if refused else None


def isolated(*command):
    """The command, in a new network namespace with its own /dev/shm."""
    script = "ip link set lo up multicast on; ip route add 224.0.0.0/4 dev lo"
    script += '; mount -t tmpfs tmpfs /dev/shm; exec "$@"'
    return ["unshare", "--net", "--mount", "sh", "-ec", script, "sh", *map(str, command)]


def require_isolation():
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "run this through isolated()"


def on_field(latitude, longitude, altitude):
    """Metres east, north and up of HOME."""
    east = math.radians(longitude - HOME[1]) * math.cos(math.radians(HOME[0]))
    north = math.radians(latitude - HOME[0])
    return np.array([_RADIUS * east, _RADIUS * north, altitude - HOME[2]])


def on_earth(east, north):
    """The latitude, longitude and altitude of a point of the ground."""
    parallel = _RADIUS * math.cos(math.radians(HOME[0]))
    return HOME[0] + math.degrees(north / _RADIUS), HOME[1] + math.degrees(east / parallel), HOME[2]


def until(condition, seconds, what):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out: {what}"
        time.sleep(0.05)
    return result


class Aircraft:
    """One drone, as its pilot and an onlooker know it. It shares no code with the product."""

    MODES = {}
    """The parameters that ask for ``ours``, ``position``, ``hold`` and ``land``."""
    STREAMS = ()
    """The messages that have to be asked for."""
    ARMS_AT_IDLE = False
    """Whether the throttle must be low on the ground."""

    def __init__(self, instance, log):
        from pymavlink.dialects.v20 import common

        self.system, self.log, self.last, self.said = instance + 1, log, {}, []
        self.sticks = (0, 0, 500, 0)
        """Forward, right, throttle and yaw."""
        self.course = None
        """If set, gives position, velocity and acceleration for the time, to be streamed."""
        self.estimates, self.truths, self.modes = [], [], []
        """Rows of wall time, then position and velocity on the field; the truth has no velocity."""
        self._port = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._port.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
        self._port.bind(("127.0.0.1", 14650 + instance))
        self._peer = None
        self._mav = common.MAVLink(self, 255, 190)
        self._mav.robust_parsing = True
        self._zero, self._boot = None, []
        for work in (self._listen, self._speak):
            threading.Thread(target=work, daemon=True).start()

    def write(self, data):
        if self._peer:
            self._port.sendto(data, self._peer)

    @property
    def mode(self):
        numbers = self.mode_numbers(self.last["HEARTBEAT"].custom_mode)
        return {value: name for name, value in self.MODES.items()}.get(numbers, str(numbers))

    @property
    def armed(self):
        return bool(self.last["HEARTBEAT"].base_mode & 128)

    @property
    def estimate(self):
        return np.array(self.estimates[-1][1:4])

    @property
    def speed(self):
        """Over the last second, by its positions, since its velocity is biased."""
        then, now = self.estimates[-10], self.estimates[-1]
        return math.dist(then[1:4], now[1:4]) / (now[0] - then[0])

    @property
    def truth(self):
        return np.array(self.truths[-1][1:])

    def pace(self):
        """Its simulated seconds for each of the wall's."""
        (wall, own), (later_wall, later_own) = self._boot[0], self._boot[-1]
        return (later_own - own) / (later_wall - wall)

    def switch(self, mode):
        self.insist(lambda: self.mode == mode, 176, 1, *self.MODES[mode])

    def arm(self):
        self.insist(lambda: self.armed, 400, 1)

    def insist(self, done, command, *parameters):
        deadline = time.monotonic() + 30
        while not done():
            assert time.monotonic() < deadline, f"{command} refused: {self.log.read_text()[-600:]}"
            self._mav.command_long_send(self.system, 1, command, 0, *(*parameters, *[0] * 7)[:7])
            time.sleep(0.3)

    def _listen(self):
        while True:
            data, ((_, _, arrival),), _, self._peer = self._port.recvmsg(65536, 64)
            now = np.dot(struct.unpack("@ll", arrival), (1, 1e-6))
            for message in self._mav.parse_buffer(data) or ():
                if message.get_srcSystem() != self.system:
                    continue  # ArduPilot passes on what it hears on its other link.
                self.last[kind := message.get_type()] = m = message
                if kind == "GPS_GLOBAL_ORIGIN":
                    self._zero = on_field(m.latitude / 1e7, m.longitude / 1e7, m.altitude / 1e3)
                elif kind == "HIL_STATE_QUATERNION":
                    self.truths.append((now, *on_field(m.lat / 1e7, m.lon / 1e7, m.alt / 1e3)))
                elif kind == "SIM_STATE":
                    self.truths.append((now, *on_field(m.lat_int / 1e7, m.lon_int / 1e7, m.alt)))
                elif kind == "STATUSTEXT":
                    self.said.append(m.text)
                elif kind == "LOCAL_POSITION_NED" and self._zero is not None:
                    place = self._zero + (m.y, m.x, -m.z)
                    self.estimates.append((now, *place, m.vy, m.vx, -m.vz))
                    self._boot.append((now, m.time_boot_ms / 1e3))
                elif kind == "HEARTBEAT" and self.modes[-1:] != [self.mode]:
                    self.modes.append(self.mode)

    def _speak(self):
        for tick in range(10**9):
            if tick % 20 == 0:
                self._mav.heartbeat_send(6, 8, 0, 0, 0)
                if self._zero is None:
                    self._mav.command_long_send(self.system, 1, 512, 0, 49, *[0] * 6)
                    for kind in self.STREAMS:
                        self._mav.command_long_send(self.system, 1, 511, 0, kind, 1e5, *[0] * 5)
            if tick % 2:
                forward, right, throttle, yaw = self.sticks
                if self.ARMS_AT_IDLE and not (self.truths and self.truth[2] > 1.0):
                    throttle = 0
                self._mav.manual_control_send(self.system, forward, right, throttle, yaw, 0)
            if self.course:
                place, velocity, acceleration = self.course(time.time())
                mask = 1 << 10 | (0b111000111 if place is None else 0)
                rows = (
                    np.zeros(3) if place is None else place - self._zero,
                    velocity,
                    acceleration,
                )
                ned = [number for x, y, z in rows for number in (y, x, -z)]
                self._mav.set_position_target_local_ned_send(0, self.system, 1, 1, mask, *ned, 0, 0)
            time.sleep(0.05)


@contextmanager
def running(command, log, **options):
    with log.open("w") as out:
        process = subprocess.Popen(
            [*_TIED, *map(str, command)],
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=out,
            **options,
        )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def wait_until_armable(drones):
    for drone in drones:
        until(
            lambda d=drone: d.estimates and d.truths and d.armable,
            120,
            f"the firmware is not ready; see {drone.log}",
        )
