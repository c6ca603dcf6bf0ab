"""Simulated vehicles, reached only by /AGENT/cmd_vel and /AGENT/odom, as real ones would be."""

import math

from rclpy.node import Node

from sheaf_coordination.flight.links.clock import SteadyClock
from sheaf_coordination.flight.vehicles.simulated import SimulatedVehicle
from sheaf_coordination.ros.transport.codecs import OdometryPublisher, subscribe_commands
from sheaf_coordination.ros.transport.parameters import FixedParameters
from sheaf_coordination.ros.transport.timing import Timing
from sheaf_coordination.scenario.slices.read import agent_config


class SimulatorNode(Node):
    """Its parameters are ``rate``, and under ``vehicles.AGENT`` each slice without its edges."""

    def __init__(self, name: str) -> None:
        namespace, _, name = name.rpartition("/")
        super().__init__(
            name, namespace=namespace, automatically_declare_parameters_from_overrides=True
        )
        slices: dict[str, dict[str, object]] = {}
        values = FixedParameters(self).values()
        self._period = 1 / values.pop("rate")
        for key, value in values.items():
            _, agent, rest = key.split(".", 2)
            slices.setdefault(agent, {})[rest] = value
        self._vehicles = []
        for own in slices.values():
            own.pop("seed", None)
            config = agent_config(own)
            assert config.vehicle is not None
            vehicle = SimulatedVehicle(config, config.vehicle)
            self._vehicles.append((vehicle, OdometryPublisher(self, config.name, config.vehicle)))
            subscribe_commands(self, config.name, vehicle.command)
        self._timing = Timing(self)
        self._steady, self._stepped_at = SteadyClock(2.0), 0.0
        self._timing.every(self._period, self._step)

    def _step(self) -> None:
        now, stamp = self._steady.read(self._timing.now()), self._timing.nanoseconds()
        elapsed, self._stepped_at = now - self._stepped_at, now
        steps = math.ceil(elapsed / (1.5 * self._period))
        for vehicle, publisher in self._vehicles:
            for _ in range(steps):
                vehicle.step(elapsed / steps)
            publisher.publish(vehicle.odometry, stamp)
