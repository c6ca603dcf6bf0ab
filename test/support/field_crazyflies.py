"""A flight of the real `sheaf` on Crazyswarm2's own simulator, which must be importable.

SHEAF_CRAZYSWARM2 names a checkout of Crazyswarm2, for the parameter files that its launch reads.
"""

import math
import os
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import yaml
from support.field import require_isolation, running, why_not_isolated
from support.field_flights import Day, flight, shipped
from support.scenarios import saved

STARTS = {"cf1": [0.0, 0.0, 0.0], "cf2": [0.0, 1.0, 0.0], "cf3": [0.0, -1.0, 0.0]}
PLACES = {"cf1": (0.6, 0, 1), "cf2": (0, 0.6, 1), "cf3": (0, -0.6, 1)}


def why_not():
    """Why the simulator cannot be flown here, or None."""
    for package in ("rclpy", "crazyflie_sim", "crazyflie_interfaces", "cffirmware", "tf2_msgs"):
        if not find_spec(package):
            return f"needs {package}"
    if not Path(os.environ.get("SHEAF_CRAZYSWARM2", "/nowhere"), "crazyflie/config").is_dir():
        return "needs a checkout of Crazyswarm2, named by SHEAF_CRAZYSWARM2"
    return why_not_isolated()


def _server(folder):
    source = Path(os.environ["SHEAF_CRAZYSWARM2"])
    files = [source / f"crazyflie/config/{name}.yaml" for name in ("server", "crazyflies")]
    server, robots = (yaml.safe_load(file.read_text()) for file in files)
    values = server["/crazyflie_server"]["ros__parameters"]
    values |= robots
    values["robots"] = {
        name: {"enabled": True, "type": "cf21", "initial_position": start}
        for name, start in STARTS.items()
    }
    urdf = source / "crazyflie_description/urdf/crazyflie_description.urdf"
    values["robot_description"] = urdf.read_text()
    command = [sys.executable, "-m", "crazyflie_sim.crazyflie_server", "--ros-args"]
    path = saved(server, folder / "server.yaml")
    return running([*command, "--params-file", path], folder / "server.log")


@flight
def crazyflies(folder, _):
    """Take off, form and hold; then `/cf3/land` lands one, and `sheaf land` the others."""
    from crazyflie_interfaces.srv import Land
    from rclpy.duration import Duration
    from support.dds import SHEAF, Observer, lossy, started
    from tf2_msgs.msg import TFMessage

    require_isolation()
    vehicle = {"type": "crazyswarm2", "backend": "sim"}
    body = shipped("crazyswarm2", changes={f"agents.{n}.vehicle": dict(vehicle) for n in STARTS})
    path, truth, clock, closest = saved(body, folder / "room.yaml"), {}, [0.0], [math.inf]

    def note(message):
        time.sleep(0.05)  # Reading all of them would take the simulator's CPU.
        for each in message.transforms:
            if each.child_frame_id in STARTS:
                at, stamp = each.transform.translation, each.header.stamp
                truth[each.child_frame_id] = at.x, at.y, at.z
                clock[0] = stamp.sec + stamp.nanosec * 1e-9
        if len(truth) == 3:
            a, b, c = truth.values()
            closest[0] = min(closest[0], math.dist(a, b), math.dist(b, c), math.dist(a, c))

    def error():
        return max(math.dist(truth[name], place) for name, place in PLACES.items())

    def wait(seconds):
        end = clock[0] + seconds
        day.until(lambda: clock[0] > end, 200, "simulated time")

    with _server(folder), Observer() as observer:
        day = Day({}, observer, None, path)
        observer.node.create_subscription(TFMessage, "/tf", note, lossy())
        day.until(lambda: len(truth) == 3, 60, "the simulator")
        assert "backend to sim" in day.verb("doctor", "crazyswarm2", "--timeout", 3, status=1)
        options = ("--use-sim-time", "--json", "--out", folder / "out")
        with started(*SHEAF, "fly", path, *options) as run:
            day.until(lambda: all(observer.says(name, "ground") for name in STARTS), 90, "starting")
            day.verb("takeoff", "--height", 0.6, "--timeout", 500)
            assert all(0.4 < at[2] < 0.7 for at in truth.values()), truth
            day.verb("engage")
            day.until(lambda: error() < 0.02, 600, "forming")
            wait(1.0)
            formed, before = error(), dict(truth)
            day.verb("hold")
            wait(1.0)
            drift = max(math.dist(truth[name], before[name]) for name in STARTS)
            request = Land.Request(height=0.0, duration=Duration(seconds=2).to_msg())
            observer.call(Land, "/cf3/land", request)
            day.verb("land", "cf1", "cf2", "--timeout", 500)
            day.until(lambda: all(at[2] < 0.05 for at in truth.values()), 300, "landing")
            assert "Traceback" not in run.stderr()
    assert formed < 0.02 and drift < 0.05 and closest[0] > 0.3, (formed, drift, closest)
    return {"error": formed, "drift": drift, "closest": closest[0], "simulated": clock[0]}
