"""A bounded flood of junk on an edge topic: `python testbed_flood.py TOPIC`.

It sends short arrays, then copies of a real message that lie about the position under ever new boot
ids, then 200 kB arrays. SIGUSR1 moves it on to the next kind, as do the limits below.
"""

import signal
import sys
import time
from array import array

import rclpy
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from std_msgs.msg import Float64MultiArray

_MOST, _LONGEST = 100_000, 30.0  # Messages and seconds, of each kind.
_BOOT = 13  # Where the boot id is: after the value, the rate and the fingerprint.


def main(topic):
    skips = []
    signal.signal(signal.SIGUSR1, lambda *_: skips.append(True))
    rclpy.init()
    node = rclpy.create_node("flood", start_parameter_services=False, enable_rosout=False)
    qos, heard = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT), []
    subscription = node.create_subscription(Float64MultiArray, topic, heard.append, qos)
    deadline = time.monotonic() + 60
    while not heard:
        assert time.monotonic() < deadline, f"nothing is published on {topic}"
        rclpy.spin_once(node, timeout_sec=0.1)
    node.destroy_subscription(subscription)
    publisher = node.create_publisher(Float64MultiArray, topic, qos)
    forged = heard[0]
    forged.data[0] += 100.0
    small = [serialize_message(Float64MultiArray(data=[1.0] * size)) for size in range(64)]
    huge = serialize_message(Float64MultiArray(data=array("d", bytes(200_000))))

    def forge(count):
        forged.data[_BOOT] = count + 1
        return forged

    kinds = (lambda count: small[count % 64], 5), (forge, 5), (lambda _: huge, 1)
    for done, (make, burst) in enumerate(kinds):
        end = time.monotonic() + _LONGEST
        for count in range(_MOST):
            if len(skips) > done or time.monotonic() > end:
                break
            publisher.publish(make(count))
            if count % burst == 0:
                time.sleep(0.001)


if __name__ == "__main__":
    main(sys.argv[1])
