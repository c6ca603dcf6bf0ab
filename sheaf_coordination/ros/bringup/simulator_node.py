"""Simulated vehicles, reached only by /AGENT/cmd_vel and /AGENT/odom, as real ones would be."""

import math
from typing import Any

from numpy.random import default_rng
from rclpy.node import Node

from sheaf_coordination.flight.links.clock import SteadyClock
from sheaf_coordination.flight.vehicles.simulated import SimulatedVehicle
from sheaf_coordination.ros.transport import topics
from sheaf_coordination.ros.transport.codecs import OdometryPublisher, subscribe_twists
from sheaf_coordination.ros.transport.parameters import FixedParameters
from sheaf_coordination.ros.transport.timing import Timing
from sheaf_coordination.scenario.slices.read import agent_config


class SimulatorNode(Node):
    """Its parameters are ``rate``, and under ``vehicles.AGENT`` each slice without its edges."""

    def __init__(self, name: str) -> None:
        """``name`` is NAMESPACE/NAME."""
        namespace, _, name = name.rpartition("/")
        super().__init__(
            name, namespace=namespace, automatically_declare_parameters_from_overrides=True
        )
        slices: dict[str, dict[str, Any]] = {}
        values = FixedParameters(self).values()
        self._period = 1 / values.pop("rate")
        for key, value in values.items():
            _, agent, rest = key.split(".", 2)
            slices.setdefault(agent, {})[rest] = value
        self._vehicles = [_WiredVehicle(self, own) for own in slices.values()]
        self._timing = Timing(self)
        self._steady, self._stepped_at = SteadyClock(2.0), 0.0
        self._timing.every(self._period, self._step)

    def _step(self) -> None:
        now, stamp = self._steady.read(self._timing.now()), self._timing.nanoseconds()
        elapsed, self._stepped_at = now - self._stepped_at, now
        steps = math.ceil(elapsed / (1.5 * self._period))
        for vehicle in self._vehicles:
            vehicle.advance(steps, elapsed / max(steps, 1), stamp)


class _WiredVehicle:
    def __init__(self, node: Node, parameters: dict[str, Any]) -> None:
        seed = parameters.pop("seed", None)
        config = agent_config(parameters)
        assert config.vehicle is not None
        # Another stream than that of the agent's radio, which has the same seed.
        rng = default_rng(None if seed is None else [*seed, 1])
        self._vehicle = SimulatedVehicle(config, config.vehicle, rng)
        self._name = name = topics.qualified(config.fleet, config.name)
        self._log, self._report = node.get_logger(), self._vehicle.odometry
        self._odometry, self._truth = OdometryPublisher(node, name, config.vehicle), None
        if topics.has_ground_truth(config.vehicle, config.trouble):
            topic = topics.ground_truth_topic(name)
            self._truth = OdometryPublisher(node, name, config.vehicle, topic)
        subscribe_twists(node, name, self._vehicle.command)

    def advance(self, steps: int, dt: float, nanoseconds: int) -> None:
        vehicle = self._vehicle
        was_well = vehicle.failure is None
        for _ in range(steps):
            self._report = vehicle.step(dt)
        if was_well and vehicle.failure:
            self._log.error(f"{self._name}: {vehicle.failure}")
        self._odometry.publish(self._report, max(0, nanoseconds - round(vehicle.age * 1e9)))
        if self._truth:
            self._truth.publish(vehicle.odometry, nanoseconds)
