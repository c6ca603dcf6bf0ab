"""An agent's CPU against a bare rclpy node with the same topics and rates, in the same flight.

The bare node subscribes to what uav1 does and ignores it, and publishes ready-made messages of the
same types, at the same rates, to a reader. Also prints the bytes a second on one edge.
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import rclpy
import rig  # noqa: F401
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64MultiArray, String
from support.dds import SHEAF, Observer, lossy, started
from support.scenarios import case, saved
from visualization_msgs.msg import MarkerArray

SECONDS = 30
EDGES = ("e12", "e13", "e14", "t1")
INPUTS = {"odom": Odometry, "holding": String, "orders": String, "obstacles": MarkerArray}
# What the bare node sends, by rate: the edges, the command, the beacon and the diagnostics.
OUTPUTS = [
    (20, {f"/bare/{edge}": Float64MultiArray for edge in EDGES}),
    (20, {"/bare/cmd_vel": TwistStamped}),
    (10, {"/bare/beacon": Float64MultiArray}),
    (1, {"/bare/diagnostics": DiagnosticArray}),
]


def bare(topics):
    rclpy.init()
    node = rclpy.create_node("bare")
    for topic in topics:
        kind = INPUTS.get(topic.rsplit("/", 1)[1], Float64MultiArray)
        node.create_subscription(
            kind, topic, lambda _: None, lossy(256 if "beacon" in topic else 1)
        )
    for rate, outputs in OUTPUTS:
        ready = []
        for topic, kind in outputs.items():
            message = kind(data=[0.0] * 24) if kind is Float64MultiArray else kind()
            ready.append((node.create_publisher(kind, topic, lossy()), message))
        node.create_timer(1 / rate, lambda ready=ready: [out.publish(m) for out, m in ready])
    rclpy.spin(node)


def main():
    # A target at rest, so that the beacon topics stay the same throughout.
    body = case(changes={"agents.target.initial": [4, 0, 5, 0, 0, 0]})
    sizes = []
    with TemporaryDirectory() as folder, Observer() as observer:
        command = [*SHEAF, "fly", saved(body, Path(folder) / "still.yaml"), "--json"]
        with started(*command, "--duration", "inf", echo=False) as flight:
            node = observer.node
            observer.until(lambda: observer.value("uav1/e12", "residual") < 0.01, 60)
            topics = [
                name for name, _ in node.get_subscriber_names_and_types_by_node("agent", "/uav1")
            ]
            for _, outputs in OUTPUTS:
                for topic, kind in outputs.items():
                    observer.listen(kind, topic)
            with started(sys.executable, __file__, *topics, echo=False) as other:
                observer.until(lambda: "/bare/diagnostics" in observer.latest)
                node.create_subscription(
                    Float64MultiArray,
                    "/uav1/sheaf/e12",
                    lambda data: sizes.append(len(data)),
                    lossy(20),
                    raw=True,
                )
                pair = flight.agent("uav1"), psutil.Process(other.process.pid)
                start, before = time.monotonic(), [sum(p.cpu_times()[:2]) for p in pair]
                observer.until(lambda: time.monotonic() > start + SECONDS, SECONDS + 5)
                agent, plain = (
                    sum(p.cpu_times()[:2]) - b for p, b in zip(pair, before, strict=True)
                )
                memory = [p.memory_info().rss / 1e6 for p in pair]
    print(f"agent       {agent / SECONDS:.1%} of a core, {memory[0]:.0f} MB")
    print(f"bare node   {plain / SECONDS:.1%} of a core, {memory[1]:.0f} MB")
    print(f"CPU ratio   {agent / plain:.2f} (at most 1.5 passes)")
    mean, rate = sum(sizes) / len(sizes), sum(sizes) / SECONDS
    print(f"one edge    {mean:.0f} bytes a message, {rate:.0f} a second each way")
    return agent > 1.5 * plain


if __name__ == "__main__":
    sys.exit(bare(sys.argv[1:]) if sys.argv[1:] else main())
