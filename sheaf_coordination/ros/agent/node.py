"""The node that each UAV runs. It wires topics and timers to a ``FlyingAgent``."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter_service import ParameterService

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.agent import FlyingAgent
from sheaf_coordination.flight.model.motion import Command, Odometry
from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.flight.obstacles.planner import load_search
from sheaf_coordination.flight.orders.desk import OrderDesk
from sheaf_coordination.flight.stacks.catalogue import is_attached
from sheaf_coordination.ros.adapters.base import Adapter, open_adapter
from sheaf_coordination.ros.adapters.simulated import SimulatedAdapter
from sheaf_coordination.ros.agent.beacon_bus import BeaconBus
from sheaf_coordination.ros.agent.census import Census
from sheaf_coordination.ros.agent.edge_topics import EdgeTopics
from sheaf_coordination.ros.agent.order_topics import OrderTopics
from sheaf_coordination.ros.agent.reporter import Reporter
from sheaf_coordination.ros.agent.services import AgentServices
from sheaf_coordination.ros.transport import diagnostics, topics
from sheaf_coordination.ros.transport.codecs import OdometryPublisher
from sheaf_coordination.ros.transport.mailbox import Mailbox
from sheaf_coordination.ros.transport.obstacles import ObstacleTopic
from sheaf_coordination.ros.transport.parameters import FixedParameters
from sheaf_coordination.ros.transport.timing import Timing
from sheaf_coordination.scenario.slices.read import agent_config

_REPORTS, _CROWDED_REPORTS = 5, 2  # To whoever gives orders, for each one on /diagnostics.
_LATE = 0.2  # Seconds by which an update is late after a pause.


class Commons:
    """What the agents of one process hear together. It belongs to the first one's node."""

    def __init__(self, node: Node, cell_size: float, clock: Callable[[], float]) -> None:
        self.beacons = BeaconBus(node, cell_size, clock)
        self.obstacles = ObstacleTopic(node)
        self.agents: list[FlyingAgent] = []
        self._loading = threading.Thread(target=load_search)

    def is_in_touch(self, agent: FlyingAgent) -> bool:
        """Whether an agent that has just started has had time to hear of all it must avoid."""
        return self.obstacles.is_caught_up() & self.beacons.is_matched(agent)

    def read_obstacles(self, now: float) -> None:
        """Tell every agent of those that have been published."""
        if news := self.obstacles.read():
            if not self._loading.ident:
                self._loading.start()
            for agent in self.agents:
                if news.cleared:
                    agent.forget_obstacles()
                for key, (obstacle, lasts) in news.sighted.items():
                    agent.see_obstacle(key, obstacle, now, lasts)


class AgentNode(Node):
    """It reads odometry, edges and beacons at each update, whatever their senders' rates."""

    _polled: tuple[Any, ...] = ()
    _reported = 0

    def __init__(self, namespace: str, bus: Commons | None, *, crowded: bool) -> None:
        """``bus`` is that of an agent already in this process. A ``crowded`` process leaves out the
        parameter services, which would more than double what DDS has to discover."""
        super().__init__(
            "agent",
            namespace=namespace,
            automatically_declare_parameters_from_overrides=True,
            start_parameter_services=False,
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
        wall = time.monotonic if timing.simulated else None
        self._agent = agent = FlyingAgent(config, np.random.default_rng(seed), boot, wall)
        self._desk = desk = OrderDesk(agent, boot, time.monotonic)
        # First, since DDS tells a newcomer of a node's topics in the order of their making.
        self._orders = OrderTopics(self, desk, self._checked_now)
        Mailbox.check(self._orders.subscription)
        self.bus = bus or Commons(self, config.cell_size, self._now)
        self.bus.agents.append(agent)
        self._mailbox = Mailbox(self._now)
        name = topics.qualified(config.fleet, config.name)
        self._edges = EdgeTopics(self, config, self._hear, self._mailbox)
        self._reporter = Reporter(self, timing, config.fleet)
        self._served = AgentServices(self, desk, self._edges, parameters, self._checked_now)
        self._adapter = adapter = self._open(config)
        self._census = Census(self, adapter.odometry_topics if adapter else ())
        if adapter and adapter.autopilot and not config.pinned:
            desk.use(adapter.autopilot)
        if Mailbox.works:
            self._polled = (self._mailbox.subscriptions, adapter.polled if adapter else ())
            for common in () if bus else (self.bus.obstacles, self.bus.beacons):
                self._polled += (common.mailbox.subscriptions,)
        self._odometry, vehicle = None, config.vehicle
        if config.stalk.position is not None and (vehicle is None or is_attached(vehicle)):
            self._odometry = OdometryPublisher(self, name, vehicle)
        self._parameter_services = None if crowded else ParameterService(self)
        agent.in_touch = False
        self._updated_at, self._was_engaged, self._broadcasts = math.inf, False, 0
        self._reports = _CROWDED_REPORTS if crowded else _REPORTS
        timing.every(1 / config.flight.update_rate, self._update)
        timing.every(1 / config.flight.broadcast_rate, self._broadcast)
        timing.every(diagnostics.PERIOD / self._reports, self._report, steady=True)

    @property
    def subscriptions(self) -> Iterator[Any]:
        """Those that an executor is to serve."""
        polled = set().union(*self._polled)
        return (each for each in super().subscriptions if each not in polled)

    @property
    def waitables(self) -> Iterator[Any]:
        """Without the events of polled subscriptions, which Fast DDS wakes for unread messages.

        The other events only warn of a QoS that cannot match, but would be half the cost of each
        wait of the plain executor. So that sees them only for a part of each second.
        """
        if self._reported and isinstance(self.executor, SingleThreadedExecutor):
            return iter(())
        polled = {
            event for group in self._polled for each in group for event in each.event_handlers
        }
        return (each for each in super().waitables if each not in polled)

    def stop(self) -> None:
        """Tell the vehicle to stop, and the neighbours to leave this agent out."""
        self._agent.hold()
        if self._adapter and not self._agent.config.pinned:
            self._adapter.send(Command())
        self._broadcast()

    def close(self) -> None:
        """Leave the vehicle safe without its agent."""
        if self._adapter:
            self._adapter.close()

    def _open(self, config: AgentConfig) -> Adapter | None:
        if config.vehicle is None:
            return None
        if not is_attached(config.vehicle):
            return SimulatedAdapter(self, config, self._timing, self._observe)
        flown = not config.pinned
        return open_adapter(
            self, config.name, config.vehicle, self._observe, commands=flown, config=config
        )

    def _hear(self, edge: str, data: Sequence[float], waited: float) -> None:
        self._agent.hear(edge, data, self._now(), waited)
        if self._desk.offers.ready:
            self._desk.overhear(data)

    def _observe(self, odometry: Odometry, age: float) -> None:
        self._agent.observe(odometry, self._now(), age)
        self._census.hear(time.monotonic())
        if self._odometry and math.isfinite(sum(odometry.position) + odometry.yaw):
            self._odometry.publish(odometry, max(self._timing.nanoseconds() - int(age * 1e9), 0))

    def _poll(self) -> None:
        self._mailbox.empty()
        self.bus.beacons.poll()
        if self._adapter:
            self._adapter.poll()
            self._agent.vehicle_fault = self._adapter.fault()

    def _update(self) -> None:
        agent, due = self._agent, self._updated_at + 1 / self._agent.config.flight.update_rate
        if not Mailbox.works and self._now() > due + _LATE:
            # The executor serves timers first, so sit this one out.
            self._updated_at = math.inf
            return
        self.bus.read_obstacles(self._now())
        self._poll()
        self._census.watch(time.monotonic())
        now = self._updated_at = self._now()
        command = self._desk.update(now)
        self._served.follow_reshape()
        if self._adapter and command:
            self._adapter.send(command)
        if beacon := agent.beacon(now):
            self.bus.beacons.send(agent, beacon)
        elif self._odometry and (target := agent.target_odometry()):
            self._odometry.publish(target, self._timing.nanoseconds())
        if agent.engaged != self._was_engaged:
            self._was_engaged, self._desk.news, self._broadcasts = agent.engaged, True, 0
        if self._desk.news and self._orders.wanted:
            self._orders.report(self._desk.status(now), now)

    def _broadcast(self) -> None:
        self._edges.publish(self._agent.broadcast(self._now()))
        self._broadcasts += 1
        if self._broadcasts == 2:
            # Watchers are told of an engage or a hold as soon as the neighbours have been.
            self._reporter.publish(self._desk.status(self._now()))

    def _report(self) -> None:
        agent, self._reported = self._agent, (self._reported + 1) % self._reports
        if not agent.in_touch:
            agent.in_touch = self.bus.is_in_touch(agent)
        wanted = self._orders.wanted
        if wanted or not self._reported:
            now = self._checked_now()
            status = self._desk.status(now)
            if wanted:
                self._orders.report(status, now)
            if not self._reported:
                self._reporter.report(status)

    def _checked_now(self) -> float:
        """The time, after reading what has come, and counting who publishes odometry."""
        self._poll()
        if self._adapter and not self._agent.engaged:
            self._agent.odometry_publishers = self._census.count(time.monotonic())
        return self._now()
