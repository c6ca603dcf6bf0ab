"""Real PX4 firmware, simulated by its own SIH, with a pilot and the truth for each drone.

Everything here must run in a network namespace with nothing but loopback: see ``isolated``.

    SHEAF_PX4_BUILD    a SITL build folder, which holds bin/px4 and etc/
    SHEAF_PX4_RCS      its start-up script, if that is not etc/init.d-posix/rcS
    SHEAF_XRCE_AGENT   the MicroXRCEAgent program, for flights over uXRCE-DDS
"""

import math
import os
import shutil
import socket
import struct
import subprocess
import threading
import time
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path

import numpy as np

HOME = (47.397743, 8.545594, 489.4)
MODES = {"position": (3, 0), "offboard": (6, 0), "hold": (4, 3), "land": (4, 6)}
_RADIUS = 6_371_000.0  # SIH's Earth.
_SO_TIMESTAMP = 29
_TIED = ("setpriv", "--pdeathsig", "KILL")
_PARAMETERS = {"COM_OBL_RC_ACT": 5, "COM_RCL_EXCEPT": 4, "UXRCE_DDS_PTCFG": 1}
# The stock link for a companion computer, and a thin one for the pilot and the truth.
_LINKS = """
mavlink start -x -u $((14580+px4_instance)) -o $((14540+px4_instance)) -r 4000000 -m onboard
mavlink start -x -u $((18570+px4_instance)) -o $((14650+px4_instance)) -r 400000 -m custom
for stream in HEARTBEAT GPS_GLOBAL_ORIGIN LOCAL_POSITION_NED HIL_STATE_QUATERNION
do
    mavlink stream -u $((18570+px4_instance)) -s $stream -r 10
done
"""


def why_not(link):
    """Why PX4 cannot be flown here over ``mavlink`` or ``px4``, or None."""
    if not Path(os.environ.get("SHEAF_PX4_BUILD", "/nowhere"), "bin/px4").is_file():
        return "needs PX4's SITL build, named by SHEAF_PX4_BUILD"
    if link == "px4" and not shutil.which(os.environ.get("SHEAF_XRCE_AGENT", "MicroXRCEAgent")):
        return "needs MicroXRCEAgent, named by SHEAF_XRCE_AGENT"
    for package in ("rclpy", "pymavlink", "pymap3d", *["px4_msgs"] * (link == "px4")):
        if not find_spec(package):
            return f"needs {package}"
    return why_not_isolated()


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


def until(condition, seconds, what):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out: {what}"
        time.sleep(0.05)
    return result


class Px4:
    """One drone, as its pilot and an onlooker know it. It shares no code with the product."""

    def __init__(self, instance, log):
        from pymavlink.dialects.v20 import common

        self.system, self.log, self.last = instance + 1, log, {}
        self.sticks = (0, 0, 500, 0)
        """Forward, right, throttle and yaw."""
        self.course = None
        """If set, gives position, velocity and acceleration for the time, to be streamed."""
        self.estimates, self.truths, self.modes = [], [], []
        """Rows of wall time, then position and velocity on the field; the truth has no velocity."""
        self._port = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._port.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
        self._port.bind(("127.0.0.1", 14650 + instance))
        self._peer = "127.0.0.1", 18570 + instance
        self._mav = common.MAVLink(self, 255, 190)
        self._mav.robust_parsing = True
        self._zero, self._boot = None, []
        for work in (self._listen, self._speak):
            threading.Thread(target=work, daemon=True).start()

    def write(self, data):
        self._port.sendto(data, self._peer)

    @property
    def mode(self):
        custom = self.last["HEARTBEAT"].custom_mode
        numbers = custom >> 16 & 255, custom >> 24
        return {value: name for name, value in MODES.items()}.get(numbers, str(numbers))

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
        self._insist(lambda: self.mode == mode, 176, 1, *MODES[mode])

    def arm(self):
        self._insist(lambda: self.armed, 400, 1)

    def _insist(self, done, command, *parameters):
        deadline = time.monotonic() + 30
        while not done():
            assert time.monotonic() < deadline, f"{command} refused: {self.log.read_text()[-600:]}"
            self._mav.command_long_send(self.system, 1, command, 0, *(*parameters, *[0] * 7)[:7])
            time.sleep(0.3)

    def _listen(self):
        while True:
            data, ((_, _, arrival),), *_ = self._port.recvmsg(65536, 64)
            now = np.dot(struct.unpack("@ll", arrival), (1, 1e-6))
            for message in self._mav.parse_buffer(data) or ():
                self.last[kind := message.get_type()] = m = message
                if kind == "GPS_GLOBAL_ORIGIN":
                    self._zero = on_field(m.latitude / 1e7, m.longitude / 1e7, m.altitude / 1e3)
                elif kind == "HIL_STATE_QUATERNION":
                    self.truths.append((now, *on_field(m.lat / 1e7, m.lon / 1e7, m.alt / 1e3)))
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
            if tick % 2:
                self._mav.manual_control_send(self.system, *self.sticks, 0)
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


@contextmanager
def px4_field(folder, starts, *, bridge):
    """Instances 1, 2, ... standing at these metres east and north of HOME."""
    require_isolation()
    build = Path(os.environ["SHEAF_PX4_BUILD"]).resolve()
    script = os.environ.get("SHEAF_PX4_RCS", build / "etc/init.d-posix/rcS")
    with ExitStack() as stack:
        if bridge:
            agent = os.environ.get("SHEAF_XRCE_AGENT", "MicroXRCEAgent")
            stack.enter_context(running([agent, "udp4", "-p", 8888], folder / "bridge.log"))
        drones = []
        for instance, (east, north) in enumerate(starts, 1):
            (home := folder / f"px4_{instance}").mkdir()
            parallel = _RADIUS * math.cos(math.radians(HOME[0]))
            parameters = _PARAMETERS | {
                "SIH_LOC_LAT0": HOME[0] + math.degrees(north / _RADIUS),
                "SIH_LOC_LON0": HOME[1] + math.degrees(east / parallel),
                "SIH_LOC_H0": HOME[2],
            }
            lines = [f"param set {name} {value}\n" for name, value in parameters.items()]
            (home / "px4-rc.params").write_text("".join(lines))
            (home / "px4-rc.mavlink").write_text(_LINKS)
            environment = {
                "PATH": f"{home}:{build}/bin:/usr/bin:/bin",
                "ROS_DOMAIN_ID": os.environ.get("ROS_DOMAIN_ID", "0"),
                "PX4_SYS_AUTOSTART": "10040",
                "PX4_SIMULATOR": "sihsim",
                "PX4_SIM_MODEL": "quadx",
            }
            command = [build / "bin/px4", "-d", "-i", instance, "-s", script, build / "etc"]
            drones.append(drone := Px4(instance, home / "px4.log"))
            drone.process = stack.enter_context(
                running(command, drone.log, cwd=home, env=environment)
            )
        yield drones


def wait_until_armable(drones):
    for drone in drones:
        until(
            lambda d=drone: d.estimates and d.truths and d.last["HEARTBEAT"].system_status == 3,
            120,
            f"PX4 is not ready; see {drone.log}",
        )
