"""Listens as a drone would: `python testbed_beacons.py TOPIC...`.

Each time a drone's beacons move to another of the topics, it prints for how many seconds that drone
went unheard.
"""

import sys
import time
from functools import partial

import rclpy
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Float64MultiArray


def main(topics):
    last, seen = {}, set()

    def hear(topic, message):
        name, now = message.layout.dim[0].label, time.monotonic()
        if name in last and (name, topic) not in seen:
            print(f"{now - last[name]:.3f}", flush=True)
        seen.add((name, topic))
        last[name] = now

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("listener", start_parameter_services=False, enable_rosout=False)
    qos = QoSProfile(depth=64, reliability=ReliabilityPolicy.BEST_EFFORT)
    for topic in topics:
        node.create_subscription(Float64MultiArray, topic, partial(hear, topic), qos)
    rclpy.spin(node)


if __name__ == "__main__":
    main(sys.argv[1:])
