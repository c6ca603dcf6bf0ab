"""What release 0b01d9d promised to other nodes. Add to this; never loosen it."""

from importlib.util import find_spec
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not find_spec("rclpy"), reason="needs ROS 2")

RELEASED = Path(__file__).with_name("0b01d9d")
AGENT = Path(__file__).parents[2] / "scripts" / "agent"
ARRAY = "std_msgs/msg/Float64MultiArray"
TOPICS = {
    "/uav1/sheaf/uav1_target": ARRAY,
    "/target/sheaf/uav1_target": ARRAY,
    "/sheaf/beacons/size16_x0_y0": ARRAY,
    "/uav1/odom": "nav_msgs/msg/Odometry",
    "/target/odom": "nav_msgs/msg/Odometry",
    "/uav1/cmd_vel": "geometry_msgs/msg/TwistStamped",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
    "/sheaf/markers": "visualization_msgs/msg/MarkerArray",
    "/sheaf/energy": "std_msgs/msg/Float64",
    "/sheaf/formation_error": "std_msgs/msg/Float64",
    "/sheaf/scenario": "std_msgs/msg/String",
    "/sheaf/holding": "std_msgs/msg/String",
    "/goal_pose": "geometry_msgs/msg/PoseStamped",
}
SERVICES = {
    **dict.fromkeys(
        ("/uav1/engage", "/uav1/hold", "/uav1/ready", "/sheaf/engage", "/sheaf/hold"),
        "std_srvs/srv/Trigger",
    ),
    "/sheaf/reshape": "rcl_interfaces/srv/SetParametersAtomically",
}
FINGERPRINT = 87198369047874


def offers(found, wanted):
    return all(kind in dict(found).get(name, ()) for name, kind in wanted.items())


def test_topics_services_and_layouts():
    from std_msgs.msg import Float64MultiArray, String
    from std_srvs.srv import Trigger
    from support.dds import SHEAF, Observer, lossy, started

    edge, beacons = "/uav1/sheaf/uav1_target", "/sheaf/beacons/size16_x0_y0"
    flight = (*SHEAF, "fly", RELEASED / "v3.yaml", "--duration", "inf", "--json")
    with Observer() as seen, started(*flight):
        seen.listen(Float64MultiArray, edge)
        seen.listen(Float64MultiArray, beacons)
        seen.until(lambda: offers(seen.node.get_topic_names_and_types(), TOPICS), 60)
        seen.until(lambda: offers(seen.node.get_service_names_and_types(), SERVICES))
        seen.until(lambda: seen.status.get("uav1", {}).get("engaged") == "true")
        seen.until(lambda: seen.status.get("uav1/uav1_target", {}).get("state") == "live")
        seen.until(lambda: edge in seen.latest and beacons in seen.latest)

        message = seen.latest[edge]
        parts = [(dim.label, dim.size) for dim in message.layout.dim]
        assert parts[:3] == [("value", 6), ("rate", 6), ("link", 12)]
        link = message.data[12:24]
        assert (link[0], link[8], link[9], link[11]) == (FINGERPRINT, 1, 0, 1)
        beacon = seen.latest[beacons]
        assert beacon.layout.dim[0].label in ("uav1", "uav2", "uav3")
        assert list(beacon.data[8:12]) == [0.5, 2.0, 4.0, 1.0]
        assert seen.status["uav1"].keys() >= {"engaged", "avoiding", "clock_jumps", "scenario"}
        keys = {"neighbour", "state", "age", "residual", "received", "dropped"}
        assert seen.status["uav1/uav1_target"].keys() >= keys

        assert seen.call(Trigger, "/uav1/hold").success
        seen.until(lambda: seen.status["uav1"]["engaged"] == "false")
        assert seen.call(Trigger, "/uav1/ready").success
        assert seen.call(Trigger, "/uav1/engage").success
        seen.until(lambda: seen.status["uav1"]["engaged"] == "true")
        said = set()
        seen.node.create_subscription(
            String, "/sheaf/holding", lambda message: said.update(message.data.split()), lossy()
        )
        with started(*SHEAF, "hold", "uav3", "absent", "--timeout", 60):
            seen.until(lambda: said == {"uav3", "absent"}, 60)
        holding = seen.node.create_publisher(String, "/sheaf/holding", 1)
        seen.until(
            lambda: (
                holding.publish(String(data="uav2"))
                or seen.status.get("uav2", {}).get("message", "").startswith("holding")
            )
        )


def test_its_parameter_file_still_starts_an_agent():
    import sys

    from support.dds import Observer, started

    options = (
        "--ros-args",
        "-r",
        "__ns:=/uav1",
        "--params-file",
        RELEASED / "uav1-parameters.yaml",
    )
    with Observer() as seen, started(sys.executable, AGENT, *options):
        seen.until(lambda: seen.status.get("uav1/uav2_uav1", {}).get("neighbour") == "uav2")
