"""A DDS participant for stand-in vehicles, and an adapter wired to one."""

import itertools
import math
import time
from contextlib import contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from support.dds import SHEAF, started
from support.stand_ins import DATUM

from sheaf_coordination.flight.model.motion import Command
from sheaf_coordination.flight.model.settings import AgentConfig, Choice, FlightSettings
from sheaf_coordination.ros.adapters.base import open_adapter

PLACE, ORIGIN, TURNED, YAW = (3.0, -2.0, 4.0), (10.0, 5.0, 1.0), 0.7, 2.0


class _Node(Node):
    """Like an agent's, it keeps its adapter's subscriptions from the executor."""

    polled = ()

    @property
    def subscriptions(self):
        return (each for each in super().subscriptions if each not in self.polled)


class Bench:
    def __init__(self, context):
        self._context, self._count, self.adapters = context, itertools.count(), []
        self.executor = SingleThreadedExecutor(context=context)

    def node(self):
        node = _Node(
            f"stand_in_{next(self._count)}",
            context=self._context,
            start_parameter_services=False,
            enable_rosout=False,
        )
        self.executor.add_node(node)
        return node

    def closing(self, thing):
        """Close it when the test ends."""
        self.adapters.append(thing)
        return thing

    def until(self, condition, seconds=20.0):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "timed out"
            self.executor.spin_once(timeout_sec=0.02)

    def watch(self, seconds):
        """Let time pass, to show that something does not happen."""
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end, math.inf)


@contextmanager
def opened_bench():
    context = rclpy.Context()
    rclpy.init(context=context)
    bench = Bench(context)
    try:
        yield bench
    finally:
        for adapter in bench.adapters:
            adapter.close()
        for node in bench.executor.get_nodes():
            node.destroy_node()
        bench.executor.shutdown()
        context.try_shutdown()


def verb(bench, *words):
    """Run a verb while the stand-ins go on, and give its status and what it said."""
    with started(*SHEAF, *words) as run:
        bench.until(lambda: run.process.poll() is not None, 60)
        return run.process.returncode, run.stdout() + run.stderr()


class Rig:
    """An adapter that is sent ``command`` at 20 Hz, as by an agent, and its ``drone``."""

    def __init__(self, bench, stand_in, stack, commands=True, name="uav", flight=None, **keys):
        """``stand_in`` is a class, or a drone that is already there."""
        self.drone = stand_in
        if isinstance(stand_in, type):
            self.drone = stand_in(bench.node(), "uav", PLACE, ORIGIN, TURNED, YAW)
        self.seen, self.ages, self.command, self.node = [], [], Command(), bench.node()
        choice = Choice(stack, {"origin": ORIGIN, "yaw_offset": TURNED, **keys})
        config = AgentConfig(name, None, None, datum=DATUM, flight=flight or FlightSettings())
        self.adapter = open_adapter(
            self.node, name, choice, self._keep, commands=commands, config=config
        )
        self.autopilot, self.node.polled = self.adapter.autopilot, self.adapter.polled
        bench.closing(self.adapter)
        self.timer = self.node.create_timer(0.05, self._update)
        bench.until(lambda: self.seen)

    def _keep(self, odometry, age):
        self.seen.append(odometry)
        self.ages.append(age)

    def _update(self):
        self.adapter.poll()
        self.adapter.send(self.command)

    def fault(self):
        """The kind of the adapter's fault, or None."""
        return (failure := self.adapter.fault()) and failure.kind

    def told(self, velocity):
        """Whether the drone's last command was this velocity, in the world's axes."""
        return bool(self.drone.commands) and math.dist(self.drone.commands[-1], velocity) < 0.01

    def sees(self, velocity, within=0.01):
        return math.dist(self.seen[-1].velocity, velocity) < within
