"""The node that each UAV runs. It wires topics and timers to a ``FlyingAgent``."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.agent import FlyingAgent
from sheaf_coordination.flight.model.motion import Command, Odometry
from sheaf_coordination.flight.stacks.catalogue import is_attached
from sheaf_coordination.ros.adapters.base import Adapter, open_adapter
from sheaf_coordination.ros.adapters.simulated import SimulatedAdapter
from sheaf_coordination.ros.agent.beacon_bus import BeaconBus
from sheaf_coordination.ros.agent.edge_topics import EdgeTopics
from sheaf_coordination.ros.agent.reporter import Reporter
from sheaf_coordination.ros.agent.services import AgentServices
from sheaf_coordination.ros.transport import diagnostics, topics
from sheaf_coordination.ros.transport.codecs import OdometryPublisher
from sheaf_coordination.ros.transport.mailbox import Mailbox
from sheaf_coordination.ros.transport.parameters import FixedParameters
from sheaf_coordination.ros.transport.timing import Timing
from sheaf_coordination.scenario.slices.read import agent_config


class AgentNode(Node):
    _mailbox: Mailbox | None = None

    def __init__(self, namespace: str, bus: BeaconBus | None, *, crowded: bool) -> None:
        """``bus`` is that of an agent already in this process. A ``crowded`` process leaves out the
        parameter services, which would more than double what DDS has to discover, and polls its
        edges."""
        super().__init__(
            "agent",
            namespace=namespace,
            automatically_declare_parameters_from_overrides=True,
            start_parameter_services=not crowded,
            enable_rosout=not crowded,
        )
        parameters = FixedParameters(self)
        values = parameters.values()
        seed = values.pop("seed", None)
        try:
            config = agent_config(values)
        except InputError as error:
            raise InputError(f"{self.get_fully_qualified_name()}: {error}") from error
        self._timing = timing = Timing(self)
        self._now: Callable[[], float] = timing.now
        # The boot id must differ at every start, so the seed is for the emulated radio alone.
        boot = int(np.random.default_rng().integers(1, 2**48))
        self._agent = agent = FlyingAgent(config, np.random.default_rng(seed), boot)
        self.bus = bus or BeaconBus(self, config.cell_size, self._now)
        self._mailbox = Mailbox(self._now) if crowded else None
        self._edges = EdgeTopics(self, config.name, self._hear, self._mailbox)
        self._reporter = Reporter(self, timing)
        self._orders = AgentServices(self, agent, self._edges, parameters, self._checked_now)
        self._adapter: Adapter | None = None
        self._odometry = None
        vehicle = config.vehicle
        if vehicle is not None and not is_attached(vehicle):
            self._adapter = SimulatedAdapter(self, config.name, timing, self._observe)
        elif vehicle is not None:
            flown = not config.pinned
            self._adapter = open_adapter(self, config.name, vehicle, self._observe, commands=flown)
        if config.stalk.position is not None and (vehicle is None or is_attached(vehicle)):
            self._odometry = OdometryPublisher(self, config.name, vehicle)
        if config.pinned:
            self.create_subscription(PoseStamped, topics.GOAL, self._goal, 1)
        timing.every(1 / config.flight.update_rate, self._update)
        timing.every(1 / config.flight.broadcast_rate, self._broadcast)
        timing.every(diagnostics.PERIOD, self._report, steady=True)

    @property
    def subscriptions(self) -> Iterator[Any]:
        """Those that an executor is to serve."""
        polled = self._mailbox.subscriptions if self._mailbox else ()
        return (each for each in super().subscriptions if each not in polled)

    def stop(self) -> None:
        """Tell the vehicle to stop, and the neighbours to leave this agent out."""
        self._agent.hold()
        if self._adapter and not self._agent.config.pinned:
            self._adapter.send(Command())
        self._broadcast()

    def close(self) -> None:
        if self._adapter:
            self._adapter.close()

    def _hear(self, edge: str, data: Sequence[float], waited: float) -> None:
        self._agent.hear(edge, data, self._now(), waited)

    def _observe(self, odometry: Odometry) -> None:
        self._agent.observe(odometry, self._now())
        if self._odometry and math.isfinite(sum(odometry.position) + odometry.yaw):
            self._odometry.publish(odometry, self._timing.nanoseconds())

    def _update(self) -> None:
        if self._mailbox:
            self._mailbox.empty()
        agent, now = self._agent, self._now()
        if self._adapter:
            agent.vehicle_fault = self._adapter.fault()
        command = agent.update(now)
        self._orders.follow_reshape()
        if self._adapter and command:
            self._adapter.send(command)
        if beacon := agent.beacon(now):
            self.bus.send(agent, beacon)
        elif self._odometry and (target := agent.target_odometry()):
            self._odometry.publish(target, self._timing.nanoseconds())

    def _broadcast(self) -> None:
        self._edges.publish(self._agent.broadcast(self._now()))

    def _report(self) -> None:
        if self._mailbox:
            self._mailbox.empty()
        self._reporter.report(self._agent.status(self._checked_now()))

    def _checked_now(self) -> float:
        """The time, after a fresh count of who publishes odometry if that could block engaging."""
        if self._adapter and not self._agent.engaged:
            counts = map(self.count_publishers, self._adapter.odometry_topics)
            self._agent.odometry_publishers = max(counts)
        return self._now()

    def _goal(self, message: PoseStamped) -> None:
        if message.header.frame_id in ("", topics.FRAME):
            self._agent.head_for(message.pose.position.x, message.pose.position.y)
        else:
            self.get_logger().warning(f"goal ignored; set RViz's fixed frame to {topics.FRAME}")
