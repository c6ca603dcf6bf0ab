"""Real agent processes, and the real verbs, against stand-in vehicles."""

import json
import math
import time
from importlib.util import find_spec

import numpy as np
import pytest

pytestmark = pytest.mark.skipif(not find_spec("rclpy"), reason="needs ROS 2")
if find_spec("rclpy"):
    from geometry_msgs.msg import TwistStamped
    from nav_msgs.msg import Odometry
    from rclpy.qos import DurabilityPolicy, QoSProfile
    from support import stand_ins
    from support.bench import verb
    from support.dds import SHEAF, started
    from support.scenarios import saved
    from support.stand_ins import Aerostack2, ArduPilot, Gazebo, Generic, Mavros

TARGET = (0.0, 0.0, 5.0)


def chain(vehicles):
    """A target, and behind it a drone every 3 m. None stands for a built-in vehicle."""
    agents = {"target": {"stalk": ["position"], "initial": list(TARGET), "pinned": True}}
    edges = {}
    for index, (name, vehicle) in enumerate(vehicles.items(), 1):
        between = [list(agents)[-1], name]
        edges[name] = {"between": between, "restrict": ["position"]}
        edges[name]["potential"] = {"offset": [3, 0, 0]}
        agents[name] = {"stalk": ["position"], "initial": [-3 * index, -2, 5]}
        agents[name] |= {"vehicle": vehicle} if vehicle else {}
    flight = {"max_speed": 2.0, "odometry_timeout": 1.0}
    return {"format": 1, "flight": flight, "agents": agents, "edges": edges}


def scattered(bench, kinds):
    """Stand-ins off their places, no two with the same zero or heading, and their vehicle keys."""
    drones, vehicles = {}, {}
    for index, (stack, kind) in enumerate(kinds.items(), 1):
        origin, turned = [2.0 * index, -1.0, 0.5], 0.6 * index
        drones[stack] = kind(bench.node(), stack, (-3 * index, 1.5, 4), origin, turned, -index)
        vehicles[stack] = {"type": stack, "origin": origin, "yaw_offset": turned}
    return drones, vehicles


def engage(bench, *names):
    deadline = time.monotonic() + 40
    while (outcome := verb(bench, "engage", *names))[0]:
        assert time.monotonic() < deadline, outcome


def in_line(drones):
    return all(
        math.dist(drone.position, np.subtract(TARGET, (3 * index, 0, 0))) < 0.1
        for index, drone in enumerate(drones.values(), 1)
    )


def stop(bench, flight):
    flight.ctrl_c()
    bench.until(lambda: flight.process.poll() is not None)
    bench.watch(0.1)
    assert "Traceback" not in flight.stderr()


def test_a_mixed_fleet_holds_until_engaged_then_forms_up_and_is_stopped(bench, tmp_path):
    kinds = {"gazebo": Gazebo, "mavros": Mavros, "ardupilot": ArduPilot, "aerostack2": Aerostack2}
    drones, vehicles = scattered(bench, kinds)
    path = saved(chain(vehicles | {"built_in": None}), tmp_path / "mixed.yaml")
    with started(*SHEAF, "fly", path, "--json") as flight:
        bench.until(lambda: all(len(drone.commands) > 20 for drone in drones.values()), 60)
        status, said = verb(bench, "doctor", path, "--json", "--timeout", 20)
        report = json.loads(said)
        assert (status, report["ok"], len(report["agents"])) == (0, True, 6), said
        assert report["positions"]["mavros"] == pytest.approx([-6, 1.5, 4])
        assert not any(np.any(drone.commands) for drone in drones.values())

        engage(bench, "target", *drones)
        bench.until(lambda: in_line(drones), 40)
        for drone in drones.values():
            speeds = np.linalg.norm(drone.commands, axis=1)
            assert speeds[speeds > 0][0] < 0.5  # No lunge: it starts at the acceleration limit.
            assert speeds.max() < 2.0 + 1e-6
            assert not drone.broken_rules

        # Gazebo would keep its last command for ever, so end while it is being told to move.
        drones["gazebo"].move = lambda dt: None
        drones["gazebo"].position += (0, 0.3, 0)
        bench.until(lambda: np.linalg.norm(drones["gazebo"].velocity) > 0.2)
        stop(bench, flight)
    assert not any(np.any(drone.velocity) for drone in drones.values())


def test_px4_and_a_crazyflie_fly_together_and_are_given_back(bench, tmp_path):
    for package in ("px4_msgs", "crazyflie_interfaces"):
        pytest.importorskip(f"{package}.msg", reason=f"needs {package}, built from source")
    from support.crazyflie_stand_in import Crazyflie
    from support.px4_stand_in import Px4

    drones, vehicles = scattered(bench, {"px4": Px4, "crazyswarm2": Crazyflie})
    px4, crazyflie = drones.values()
    with started(*SHEAF, "fly", saved(chain(vehicles), tmp_path / "native.yaml"), "--json") as run:
        bench.until(px4.has_stream, 60)
        status, said = verb(bench, "engage", "px4")
        assert status == 1
        assert "not in Offboard" in said
        assert not crazyflie.setpoints
        assert px4.switch("OFFBOARD")
        engage(bench, "target", *drones)
        bench.until(lambda: in_line(drones), 40)
        assert crazyflie.setpoints[0][0] == pytest.approx((-6, 1.5, 4))

        # The pilot takes over, flies off and switches back. The drone must not dash home.
        px4.switch("POSCTL")
        px4.velocity = np.array([0.0, 2.0, 0.0])
        bench.watch(1.0)
        px4.commands.clear()
        left_at = px4.position
        assert px4.switch("OFFBOARD")
        bench.until(lambda: len(px4.commands) > 30)
        assert math.dist(px4.position, left_at) < 0.5
        stop(bench, run)
    bench.until(crazyflie.hovers_by_itself)
    assert not (px4.broken_rules or crazyflie.broken_rules or crazyflie.timed_out)


def test_doctor_names_each_fault_in_a_live_graph(bench, tmp_path):
    node = bench.node()
    names = ("first", "zero", "twin", "renamed", "unstamped", "latched")
    for name in ("first", "zero"):
        Generic(node, name, (0, 0, 0))
    for index, name in enumerate(("twin", "twin", "renamed_1"), 1):
        Generic(node, name, (0, 9 * index, 5))
    Gazebo(node, "unstamped", (9, 0, 5))
    node.create_publisher(Odometry, "/latched/odom", 1)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    node.create_subscription(TwistStamped, "/latched/cmd_vel", lambda message: None, latched)
    vehicles = dict.fromkeys(names, "generic")
    vehicles["unstamped"] = {"type": "gazebo", "stamped": True}
    path = saved(chain(vehicles), tmp_path / "sick.yaml")

    status, said = verb(bench, "doctor", path, "--json", "--use-sim-time", "--timeout", 4)
    errors = [found for found in json.loads(said)["findings"] if found["level"] == "error"]
    assert status == 1
    assert {(found["subject"], found["check"]) for found in errors} == {
        ("zero", "origin"),
        ("twin", "duplicate"),
        ("renamed", "silent"),
        ("unstamped", "type"),
        ("latched", "silent"),
        ("latched", "qos"),
        ("/clock", "clock"),
    }
    assert "did you mean /renamed_1/odom" in said


def test_setpoints_flow_without_a_neighbour_and_doctor_names_it(bench, tmp_path):
    drone = Generic(bench.node(), "uav", (0, 9, 5))
    path = saved(chain({"uav": "generic"}), tmp_path / "alone.yaml")
    with started(*SHEAF, "fly", path, "--agent", "uav"):
        bench.until(lambda: drone.commands, 60)
        status, said = verb(bench, "doctor", path, "--timeout", 4)
    assert len(drone.commands) > 40  # The stream waits for no neighbour.
    assert status == 1
    assert "error: uav: on edge uav, target has not been heard yet\n    start target\n" in said
    assert "heard 1 of 1 vehicles and 1 of 2 agents" in said


def test_doctor_refuses_one_topic_of_two_types(bench, tmp_path):
    vehicles = {"a": "generic", "b": {"type": "generic", "pose_topic": "/a/odom"}}
    status, said = verb(bench, "doctor", saved(chain(vehicles), tmp_path / "two.yaml"))
    assert status == 2
    assert "agents.b.vehicle: one of its topics is also used with another type" in said


OPTIONS = {
    "pose": ("ArduPilot", {"type": "generic", "pose_topic": "/ap/pose/filtered"}),
    "paired": (
        "Aerostack2",
        {
            "type": "generic",
            "pose_topic": "self_localization/pose",
            "twist_topic": "self_localization/twist",
            "twist_frame": "body",
            "command_topic": "motion_reference/twist",
            "frame_id": "earth",
        },
    ),
    "body": (
        "Gazebo",
        {
            "type": "generic",
            "odometry_topic": "/model/body/odometry",
            "command_frame": "body",
            "stamped": False,
        },
    ),
    "fix": ("Located", {"type": "generic", "origin": "gps", "gps_topic": "fix"}),
    "tf": ("Transformed", {"type": "generic", "pose_topic": "/tf"}),
}


def test_every_vehicle_option_flies_in_a_real_agent_process(bench, tmp_path):
    drones, vehicles = {}, {}
    names = [name for name in OPTIONS if name != "tf" or find_spec("tf2_msgs")]
    for index, name in enumerate(names, 1):
        (kind, keys), origin, turned = OPTIONS[name], [2.0 * index, -1.0, 0.5], 0.6 * index
        place = (-3 * index, 0.5, 5)
        drones[name] = getattr(stand_ins, kind)(bench.node(), name, place, origin, turned)
        vehicles[name] = {"origin": origin, "yaw_offset": turned, **keys}
    vehicles["pose"] |= {"namespace": "/ap"}
    body = chain(vehicles) | {"datum": list(stand_ins.DATUM), "fleet": "red"}
    body["flight"]["yaw"] = 0.5
    for index, name in enumerate(names, 1):
        body["edges"][name] |= {
            "between": ["target", name],
            "potential": {"offset": [3 * index, 0, 0]},
        }
    with started(*SHEAF, "fly", path := saved(body, tmp_path / "all.yaml"), "--json") as flight:
        bench.until(lambda: all(len(drone.commands) > 20 for drone in drones.values()), 60)
        status, said = verb(bench, "doctor", path, "--timeout", 20)
        assert status == 0, said
        engage(bench)
        bench.until(lambda: in_line(drones), 40)
        assert all(drone.yaw_rate < 0 and not drone.broken_rules for drone in drones.values())
        stop(bench, flight)
