"""The polled edges of agents that share a process."""

import sys
import time

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2 or the `ros` extra")

import psutil
from geometry_msgs.msg import TwistStamped
from std_msgs.msg import Float64
from support.dds import SHEAF, Observer, lossy, stamp_of, started

from sheaf_coordination.ros.transport.mailbox import DEPTH, Mailbox
from sheaf_coordination.scenario.generate.write import formation_text

FLOOD = """
import sys, time, rclpy
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from std_msgs.msg import Float64MultiArray
rclpy.init()
node = rclpy.create_node("flood")
qos = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
publisher = node.create_publisher(Float64MultiArray, sys.argv[1], qos)
junk, end = serialize_message(Float64MultiArray(data=[1.0, 2.0])), time.monotonic() + 60
while time.monotonic() < end:
    publisher.publish(junk)
"""


def test_it_keeps_the_newest_and_says_how_long_they_waited_on_a_faster_clock():
    with Observer(diagnostics=False) as observer:
        node, heard = observer.node, []
        mailbox = Mailbox(lambda: 10 * time.time())
        mailbox.subscriptions.add(
            node.create_subscription(
                Float64, "/mail", lambda m: heard.append((m.data, mailbox.waited)), lossy(DEPTH)
            )
        )
        publisher = node.create_publisher(Float64, "/mail", lossy(20))
        observer.until(publisher.get_subscription_count)
        first = time.time()
        for number in range(20):
            publisher.publish(Float64(data=float(number)))
        last = time.time()
        while time.time() < last + 0.2:
            time.sleep(0.01)
        mailbox.empty()
        assert [number for number, _ in heard] == [16, 17, 18, 19]
        assert all(1.0 < waited < 10 * (time.time() - first) + 0.1 for _, waited in heard)


def test_a_shared_process_flies_in_formation_and_shrugs_off_a_flood(tmp_path):
    scenario, stamps = tmp_path / "line.yaml", []
    rates = {"update_rate": 10, "broadcast_rate": 10}
    scenario.write_text(formation_text("line", 14, speed=1.0, flight=rates))
    command = [*SHEAF, "fly", scenario, "--json", "--duration", "inf"]
    with Observer() as observer, started(*command) as flight:
        observer.listen(Float64, "/sheaf/formation_error")
        observer.until(lambda: observer.says("uav2/uav1_uav2", "live") and observer.latest, 60)
        observer.until(lambda: observer.latest["/sheaf/formation_error"].data < 0.03, 60)
        process = psutil.Process(flight.agent("uav2").pid)
        memory = process.memory_info().rss
        with started(sys.executable, "-c", FLOOD, "/uav1/sheaf/uav1_uav2", echo=False):
            observer.until(lambda: observer.value("uav2/uav1_uav2", "dropped_malformed") > 0)
            observer.node.create_subscription(
                TwistStamped, "/uav2/cmd_vel", lambda m: stamps.append(stamp_of(m)), lossy(50)
            )
            observer.until(lambda: len(stamps) > 30)
            assert process.memory_info().rss < memory + 10e6
        assert observer.value("uav2/uav1_uav2", "dropped_malformed") > 30
        assert stamps[30] - stamps[0] < 4.5
