"""A host's own /clock: `python testbed_clock.py TOPIC START RATE`.

It starts at START seconds and runs RATE times as fast as the steady clock. SIGUSR1 steps it an hour
forwards, and SIGUSR2 two hours back.
"""

import signal
import sys
import time

import rclpy
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock


def main(topic, start, rate):
    steps, message = [], Clock()
    signal.signal(signal.SIGUSR1, lambda *_: steps.append(3600))
    signal.signal(signal.SIGUSR2, lambda *_: steps.append(-7200))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("clock", start_parameter_services=False, enable_rosout=False)
    publisher = node.create_publisher(Clock, topic, 1)
    begun = time.monotonic()
    while (elapsed := time.monotonic() - begun) < 600:
        reading = start + rate * elapsed + sum(steps)
        message.clock.sec, message.clock.nanosec = divmod(round(reading * 1e9), 10**9)
        publisher.publish(message)
        time.sleep(0.01)


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), float(sys.argv[3]))
