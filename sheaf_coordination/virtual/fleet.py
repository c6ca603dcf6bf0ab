"""A whole fleet in virtual time: the agents that fly, their vehicles, and an event queue."""

import heapq
import itertools
from collections.abc import Callable, Iterable
from functools import partial

from numpy.random import Generator, default_rng

from sheaf_coordination.flight.agent import FlyingAgent
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.flight.model.settings import AgentConfig, Choice
from sheaf_coordination.flight.orders.desk import OrderDesk
from sheaf_coordination.flight.safety.beacon_router import BeaconRouter
from sheaf_coordination.flight.safety.beacons import cell_of
from sheaf_coordination.flight.stacks.catalogue import is_attached
from sheaf_coordination.flight.vehicles.base import DEFAULT_VEHICLE
from sheaf_coordination.flight.vehicles.simulated import SimulatedVehicle, physics_rate


class VirtualFleet:
    """Each agent's timers start at a random phase, as those of separate processes would.

    A double integrator stands in for an attached vehicle.
    """

    def __init__(self, configs: Iterable[AgentConfig], rng: Generator) -> None:
        self.time = 0.0
        self.agents: dict[str, FlyingAgent] = {}
        self.desks: dict[str, OrderDesk] = {}
        self.vehicles: dict[str, SimulatedVehicle] = {}
        self.reaches: Callable[[str, str], bool] | None = None
        """Whether a sender's messages get to a receiver; None lets all through."""
        self._rng = rng
        self._events: list[tuple[float, int, float, Callable[[], bool]]] = []
        self._order = itertools.count()
        self._router = BeaconRouter()
        self._clocks: dict[str, Callable[[], float]] = {}
        self._targets: dict[str, Odometry] = {}
        configs = list(configs)
        for config in configs:
            self.start(config)
        self.step = 1 / physics_rate(configs)
        self._every(self.step, self.step, self._move)

    def start(self, config: AgentConfig, clock: Callable[[float], float] | None = None) -> None:
        """Start or restart an agent, whose own ``clock`` is a function of true time."""
        name = config.name
        self.stop(name)
        boot = int(self._rng.integers(1, 2**48))
        agent = self.agents[name] = FlyingAgent(config, default_rng(boot), boot)
        self.desks[name] = OrderDesk(agent, boot)
        self._clocks[name] = (lambda: clock(self.time)) if clock else (lambda: self.time)
        if config.vehicle is not None and name not in self.vehicles:
            choice = Choice(DEFAULT_VEHICLE) if is_attached(config.vehicle) else config.vehicle
            self.vehicles[name] = SimulatedVehicle(config, choice, default_rng([boot, 1]))
        if config.trouble.kill_at is not None:
            self._every(0.0, config.trouble.kill_at, partial(self._kill, agent))
        self._update(agent)
        if target := agent.target_odometry(self.now(name)):
            self._targets[name] = target
        for rate, tick in (
            (config.flight.update_rate, self._update),
            (config.flight.broadcast_rate, self._broadcast),
        ):
            self._every(1 / rate, self._rng.random() / rate, partial(tick, agent))

    def stop(self, name: str) -> None:
        """End an agent without warning. Its vehicle stays."""
        self.desks.pop(name, None)
        if agent := self.agents.pop(name, None):
            if target := agent.target_odometry(self.now(name)):
                self._targets[name] = Odometry(target.position, yaw=target.yaw)
            self._router.tune(agent, set(), self._clocks[name])

    def now(self, name: str) -> float:
        """An agent's own clock."""
        return self._clocks[name]()

    def run_until(self, end: float) -> None:
        """Fly on to this true time."""
        events = self._events
        while events[0][0] <= end + 1e-9:
            self.time, _, period, tick = heapq.heappop(events)
            if tick():
                heapq.heappush(events, (self.time + period, next(self._order), period, tick))
        self.time = end

    def odometry(self) -> dict[str, Odometry]:
        """Where everything truly is. Exact at multiples of ``step``."""
        for name, last in self._targets.items():
            agent = self.agents.get(name)
            self._targets[name] = (agent and agent.target_odometry(self.now(name))) or last
        return self._targets | {name: vehicle.odometry for name, vehicle in self.vehicles.items()}

    def _every(self, period: float, first: float, tick: Callable[[], bool]) -> None:
        heapq.heappush(self._events, (self.time + first, next(self._order), period, tick))

    def _move(self) -> bool:
        for name, vehicle in self.vehicles.items():
            odometry = vehicle.step(self.step)
            if agent := self.agents.get(name):
                agent.observe(odometry, self._clocks[name](), vehicle.age)
                if vehicle.failure:
                    agent.vehicle_fault = vehicle.failure
        return True

    def _kill(self, agent: FlyingAgent) -> bool:
        if self.agents.get(agent.config.name) is agent:
            self.stop(agent.config.name)
        return False

    def _update(self, agent: FlyingAgent) -> bool:
        name = agent.config.name
        if self.agents.get(name) is not agent:
            return False
        now = self.now(name)
        if (command := self.desks[name].update(now)) is not None:
            self.vehicles[name].command(command.velocity, command.yaw_rate)
        if beacon := agent.beacon(now):
            self._router.tune(agent, agent.cells(beacon), self._clocks[name])
            cell = cell_of(beacon.position, agent.config.cell_size)
            self._router.deliver(cell, beacon, self.reaches)
        return True

    def _broadcast(self, agent: FlyingAgent) -> bool:
        name = agent.config.name
        if self.agents.get(name) is not agent:
            return False
        messages = agent.broadcast(self.now(name))
        for edge in agent.config.edges if messages else ():
            neighbour = self.agents.get(edge.neighbour)
            if neighbour and (self.reaches is None or self.reaches(name, edge.neighbour)):
                neighbour.hear(edge.name, messages[edge.name], self.now(edge.neighbour))
        return True
