"""Real processes, and a node that watches them from outside. Import it after checking for rclpy."""

import math
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from tempfile import TemporaryFile

import psutil
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

SHEAF = [sys.executable, "-m", "sheaf_coordination"]


def lossy(depth=1):
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


class Observer:
    """Reads only public topics, with none of the product's own decoding."""

    def __init__(self, names=(), diagnostics=True):
        self._context = Context()
        rclpy.init(context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("observer", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.latest, self.status, self.names = {}, {}, list(names)
        if diagnostics:
            self.node.create_subscription(DiagnosticArray, "/diagnostics", self._note, lossy(100))
        for name in names:
            self.listen(Odometry, f"/{name}/odom")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()

    def listen(self, kind, topic, qos=None):
        def keep(message):
            self.latest[topic] = message

        self.node.create_subscription(kind, topic, keep, qos or lossy())

    def until(self, condition, seconds=30, what=None):
        """Spin until the condition gives something true, and return that."""
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            assert time.monotonic() < deadline, what() if what else self.summary()
            self._executor.spin_once(timeout_sec=0.05)
        return result

    def call(self, kind, service, request=None, seconds=30):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready, seconds)
        futures, asked_at = [], -math.inf

        def answer():
            # A reply is lost if the server has not yet discovered this client.
            nonlocal asked_at
            if time.monotonic() - asked_at > 8:
                futures.append(client.call_async(request or kind.Request()))
                asked_at = time.monotonic()
            return next((future.result() for future in futures if future.done()), None)

        return self.until(answer, seconds)

    def positions(self):
        """Every name's position at the newest stamp, or None until all have been seen."""
        messages = [self.latest.get(f"/{name}/odom") for name in self.names]
        if None in messages or not messages:
            return None
        newest = max(map(stamp_of, messages))
        return {n: position_at(m, newest) for n, m in zip(self.names, messages, strict=True)}

    def speed(self, name):
        message = self.latest.get(f"/{name}/odom")
        return math.hypot(*velocity_of(message)) if message else math.nan

    def says(self, name, words):
        """Whether the diagnostics entry AGENT or AGENT/EDGE has these words."""
        return words in self.status.get(name, {}).get("message", "")

    def value(self, name, key):
        return float(self.status.get(name, {}).get(key, "nan"))

    def summary(self):
        messages = {name: entry["message"] for name, entry in self.status.items()}
        return f"timed out at {self.positions()} with {messages}"

    def _note(self, message):
        for entry in message.status:
            values = {pair.key: pair.value for pair in entry.values}
            self.status[entry.name.removeprefix("sheaf/")] = {"message": entry.message, **values}


def stamp_of(message):
    return message.header.stamp.sec + message.header.stamp.nanosec * 1e-9


def velocity_of(message):
    turn, body = message.pose.pose.orientation, message.twist.twist.linear
    level = complex(body.x, body.y) * complex(turn.w, turn.z) ** 2
    return level.real, level.imag, body.z


def position_at(message, stamp):
    place, dt = message.pose.pose.position, stamp - stamp_of(message)
    start = (place.x, place.y, place.z)
    return tuple(p + v * dt for p, v in zip(start, velocity_of(message), strict=True))


class Started:
    """A process in a group of its own, as a terminal would start it."""

    def __init__(self, command, **options):
        self._streams = TemporaryFile("a+"), TemporaryFile("a+")  # noqa: SIM115
        self.process = subprocess.Popen(
            [str(word) for word in command],
            stdin=subprocess.DEVNULL,
            stdout=self._streams[0],
            stderr=self._streams[1],
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            **options,
        )
        self._family = {}

    def children(self):
        with suppress(psutil.NoSuchProcess):
            self._family |= {c.pid: c for c in psutil.Process(self.process.pid).children(True)}
        return list(self._family.values())

    def agent(self, name):
        (child,) = (c for c in self.children() if is_alive(c) and name in c.cmdline())
        return child

    def ctrl_c(self):
        self.children()
        os.killpg(self.process.pid, signal.SIGINT)

    def survivors(self):
        return [child for child in self._family.values() if is_alive(child)]

    def stdout(self):
        return self._read(0)

    def stderr(self):
        return self._read(1)

    def _read(self, index):
        self._streams[index].seek(0)
        return self._streams[index].read()


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def started(*command, echo=True, **options):
    run = Started(command, **options)
    try:
        yield run
    finally:
        run.children()
        run.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            run.process.wait(10)
        psutil.wait_procs(run.survivors(), timeout=3)
        for straggler in (run.process, *run.survivors()):
            with suppress(psutil.NoSuchProcess):
                straggler.kill()
        run.process.wait()
        if echo:
            print(run.stdout(), run.stderr())


def sheaf(*words, timeout=90):
    return subprocess.run(
        [*SHEAF, *map(str, words)], capture_output=True, text=True, timeout=timeout
    )
