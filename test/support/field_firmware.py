"""Real PX4 and ArduCopter, each simulated by its own firmware, standing on the field.

    SHEAF_PX4_BUILD    a SITL build folder, which holds bin/px4 and etc/
    SHEAF_PX4_RCS      its start-up script, if that is not etc/init.d-posix/rcS
    SHEAF_XRCE_AGENT   the MicroXRCEAgent program, for flights over uXRCE-DDS
    SHEAF_ARDUPILOT    a checkout of ArduPilot in which SITL's copter has been built

A link is ``mavlink`` or ``px4`` to PX4, or ``arducopter``, which is MAVLink too.
"""

import os
import shutil
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path

from support.field import Aircraft, on_earth, require_isolation, running, why_not_isolated

LINKS = ("mavlink", "px4", "arducopter")
_COPTER = "build/sitl/bin/arducopter"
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
    """Why this link cannot be flown here, or None."""
    if link == "arducopter":
        if not Path(os.environ.get("SHEAF_ARDUPILOT", "/nowhere"), _COPTER).is_file():
            return "needs ArduCopter's SITL build, in the checkout named by SHEAF_ARDUPILOT"
    elif not Path(os.environ.get("SHEAF_PX4_BUILD", "/nowhere"), "bin/px4").is_file():
        return "needs PX4's SITL build, named by SHEAF_PX4_BUILD"
    if link == "px4" and not shutil.which(os.environ.get("SHEAF_XRCE_AGENT", "MicroXRCEAgent")):
        return "needs MicroXRCEAgent, named by SHEAF_XRCE_AGENT"
    for package in ("rclpy", "pymavlink", "pymap3d", *["px4_msgs"] * (link == "px4")):
        if not find_spec(package):
            return f"needs {package}"
    return why_not_isolated()


def standing(folder, link, starts):
    """A context with instances 1, 2, ... at these metres east and north of HOME."""
    require_isolation()
    if link == "arducopter":
        return _copters(folder, starts)
    return _px4s(folder, starts, bridge=link == "px4")


class Px4(Aircraft):
    MODES = {"position": (3, 0), "ours": (6, 0), "hold": (4, 3), "land": (4, 6)}

    @property
    def armable(self):
        return self.last["HEARTBEAT"].system_status == 3

    def mode_numbers(self, custom):
        return custom >> 16 & 255, custom >> 24

    def go_up(self, point):
        self.course = lambda _: (point, (0, 0, 0), (0, 0, 0))
        self.switch("ours")
        self.arm()


class ArduCopter(Aircraft):
    MODES = {"position": (5,), "ours": (4,), "land": (9,)}
    STREAMS = (1, 32, 108)
    ARMS_AT_IDLE = True

    @property
    def armable(self):
        return self.last["SYS_STATUS"].onboard_control_sensors_health >> 28 & 1

    def mode_numbers(self, custom):
        return (custom,)

    def go_up(self, point):
        self.switch("ours")
        self.arm()
        climb = point[2] - self.estimate[2]
        self.insist(lambda: self.estimate[2] > point[2] - 0.3, 22, *[0] * 6, climb)
        self.course = lambda _: (point, (0, 0, 0), (0, 0, 0))


@contextmanager
def _px4s(folder, starts, *, bridge):
    build = Path(os.environ["SHEAF_PX4_BUILD"]).resolve()
    script = os.environ.get("SHEAF_PX4_RCS", build / "etc/init.d-posix/rcS")
    with ExitStack() as stack:
        if bridge:
            agent = os.environ.get("SHEAF_XRCE_AGENT", "MicroXRCEAgent")
            stack.enter_context(running([agent, "udp4", "-p", 8888], folder / "bridge.log"))
        drones = []
        for instance, (east, north) in enumerate(starts, 1):
            (home := folder / f"px4_{instance}").mkdir()
            names = "SIH_LOC_LAT0", "SIH_LOC_LON0", "SIH_LOC_H0"
            parameters = _PARAMETERS | dict(zip(names, on_earth(east, north), strict=True))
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


@contextmanager
def _copters(folder, starts):
    source = Path(os.environ["SHEAF_ARDUPILOT"]).resolve()
    defaults = source / "Tools/autotest/default_params/copter.parm"
    with ExitStack() as stack:
        drones = []
        for instance, start in enumerate(starts, 1):
            (home := folder / f"copter_{instance}").mkdir()
            (home / "own.parm").write_text("LOG_BACKEND_TYPE 0\n")
            drones.append(drone := ArduCopter(instance, home / "copter.log"))
            command = [source / _COPTER, "--model", "quad", "-I", instance, "--sysid", drone.system]
            command += ["--home", "{},{},{},40".format(*on_earth(*start))]
            command += ["--defaults", f"{defaults},own.parm"]
            for serial, port in enumerate((14540, 14650)):
                command += [f"--serial{serial}", f"udpclient:127.0.0.1:{port + instance}"]
            drone.process = stack.enter_context(running(command, drone.log, cwd=home))
        yield drones
