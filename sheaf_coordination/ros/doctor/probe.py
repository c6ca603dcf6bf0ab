"""The node with which `sheaf doctor` looks at the graph. It sends no command."""

import math
import time
from collections import deque
from collections.abc import Mapping
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.duration import Infinite
from rclpy.qos import LivelinessPolicy, QoSCompatibility, QoSProfile, qos_check_compatible
from rosgraph_msgs.msg import Clock

from sheaf_coordination.errors import Failure, InputError
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.flight.stacks.catalogue import is_attached, shared_link
from sheaf_coordination.ros.adapters.attached import AttachedAdapter
from sheaf_coordination.ros.adapters.base import adapter_ports, missing_dependency, open_adapter
from sheaf_coordination.ros.client.node import ClientNode
from sheaf_coordination.ros.doctor.survey import CLOCK, End, Need, Survey, Topic
from sheaf_coordination.ros.transport import diagnostics, topics
from sheaf_coordination.ros.transport.codecs import best_effort, seconds, subscribe_odometry
from sheaf_coordination.scenario.model import Scenario

# An adapter's publisher, as discovery would describe it. The agent need not be running yet.
_COMMAND_QOS = QoSProfile(
    depth=1,
    deadline=Infinite,
    liveliness=LivelinessPolicy.AUTOMATIC,
    liveliness_lease_duration=Infinite,
)
_RECENT = 3.0  # Seconds after which what was heard no longer counts.


class Probe:
    """Listens to every vehicle through its own adapter, and to every agent."""

    def __init__(self, scenario: Scenario, configs: Mapping[str, AgentConfig]) -> None:
        self._fleet = scenario.fleet
        self._adapters: dict[str, AttachedAdapter] = {}
        self._linked: list[AgentConfig] = []
        self._node = node = ClientNode("doctor")
        self._needs: list[Need] = []
        self._missing: dict[str, Failure] = {}
        self._arrivals: dict[str, deque[float]] = {}
        self._odometry: dict[str, Odometry] = {}
        self._reports: dict[tuple[str, str], diagnostics.Entry] = {}
        self._clock: list[float] = []
        node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._note, best_effort(200))
        node.create_subscription(Clock, CLOCK, self._tick, best_effort())
        self._flown = {name for name, config in configs.items() if not config.pinned}
        for name, config in configs.items():
            if config.vehicle is None:
                continue
            if failure := missing_dependency(config.vehicle):
                self._missing[name] = failure
            elif shared_link(config.vehicle):
                self._linked.append(config)
                topic = topics.odometry_topic(topics.qualified(self._fleet, name), config.vehicle)
                subscribe_odometry(node, topic, partial(self._keep, name))
            else:
                try:
                    self._watch(config)
                except RuntimeError as error:  # DDS lets a process give a topic only one type.
                    problem = "one of its topics is also used with another type; rename it"
                    key = f"{scenario.source}: agents.{name}.vehicle"
                    raise InputError(problem, key) from error

    def open_links(self) -> bool:
        """Open the MAVLink links that no running agent has, and say whether there were any."""
        passed = {*self._agents_links(), *self._adapters}
        free = [config for config in self._linked if config.name not in passed]
        for config in free:
            self._watch(config)
        return bool(free)

    def close(self) -> None:
        """Give up the links and the node."""
        for adapter in self._adapters.values():
            adapter.close()
        self._node.close()

    def listen(self, duration: float) -> Survey:
        """All that is known after listening for this much longer."""
        end = time.monotonic() + duration
        while time.monotonic() < end:
            poll_at = time.monotonic() + 0.05
            while time.monotonic() < poll_at:
                self._node.spin_once(0.05)
            for adapter in self._adapters.values():
                adapter.poll()
        # An agent may have been discovered, or started, after its link was opened here.
        for name in self._agents_links() & self._adapters.keys():
            self._adapters.pop(name).close()
        seen = {name: self._topic(name) for name, _ in self._node.get_topic_names_and_types()}
        faults = {name: fault for name in self._adapters if (fault := self._fault(name))}
        claims = {name: adapter.claim() for name, adapter in self._adapters.items()}
        heard = (self._odometry, self._reports, self._clock)
        return Survey(self._needs, seen, *heard, self._missing, faults, claims, self._fleet)

    def _agents_links(self) -> set[str]:
        """The drones whose MAVLink link a running agent has."""
        busy = {shared_link(c.vehicle) for c in self._linked if (c.name, "") in self._reports}
        return {config.name for config in self._linked if shared_link(config.vehicle) in busy}

    def _fault(self, name: str) -> Failure | None:
        """A vehicle that is not heard at all has its topics' findings instead."""
        adapter = self._adapters[name]
        autopilot = adapter.autopilot
        if (failure := adapter.unready()) or autopilot is None or name not in self._flown:
            return failure
        if autopilot.report is None:
            failure = autopilot.unready()
            return failure if failure and failure.kind == "package" else None
        return autopilot.fault() if autopilot.airborne else autopilot.unready()

    def _keep(self, name: str, odometry: Odometry, _: float) -> None:
        self._odometry[name] = odometry

    def _watch(self, config: AgentConfig) -> None:
        name, vehicle = config.name, config.vehicle
        assert vehicle is not None
        # A stack names its own topics. A built-in vehicle's are under its fleet's name.
        owner = name if is_attached(vehicle) else topics.qualified(self._fleet, name)
        ports = adapter_ports(owner, vehicle, commands=not config.pinned)
        for key, (topic, kind, incoming, optional) in ports.items():
            label = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
            self._needs.append(Need(name, key, topic, label, incoming, optional))
            if incoming and not (optional and key == "gps_topic") and topic not in self._arrivals:
                self._arrivals[topic] = deque(maxlen=50)
                count = partial(self._count, topic)
                self._node.create_subscription(kind, topic, count, best_effort(5), raw=True)
        keep = partial(self._keep, name)
        self._adapters[name] = open_adapter(
            self._node, owner, vehicle, keep, commands=False, config=config, claims=False
        )

    def _count(self, topic: str, _: bytes) -> None:
        self._arrivals[topic].append(time.monotonic())

    def _note(self, message: DiagnosticArray) -> None:
        for entry in diagnostics.read_entries(message, self._fleet):
            self._reports[entry.agent, entry.edge] = entry

    def _tick(self, message: Clock) -> None:
        self._clock.append(seconds(message.clock))

    def _topic(self, name: str) -> Topic:
        node = self._node
        publishers = node.get_publishers_info_by_topic(name)
        commanded = any(need.topic == name and not need.incoming for need in self._needs)
        offers = [_COMMAND_QOS] if commanded else [info.qos_profile for info in publishers]
        return Topic(
            tuple(End(_owner(info), info.topic_type) for info in publishers),
            tuple(
                End(_owner(info), info.topic_type, _refusal(offers, info.qos_profile))
                for info in node.get_subscriptions_info_by_topic(name)
                if info.node_name != node.get_name()
            ),
            _rate(self._arrivals[name]) if name in self._arrivals else None,
        )


def _rate(arrivals: deque[float]) -> float:
    now = time.monotonic()
    if not arrivals or now - arrivals[-1] > _RECENT:
        return 0.0
    if len(arrivals) == 1:
        return 1 / _RECENT
    span = arrivals[-1] - arrivals[0]
    return (len(arrivals) - 1) / span if span else math.inf


def _owner(info: Any) -> str:
    # PX4's and ArduPilot's bridges are DDS participants but no ROS nodes.
    if info.node_name in ("_CREATED_BY_BARE_DDS_APP_", "_NODE_NAME_UNKNOWN_"):
        return "a DDS participant"
    return f"{info.node_namespace.rstrip('/')}/{info.node_name}"


def _refusal(offers: list[QoSProfile], request: QoSProfile) -> str:
    for offer in offers:
        verdict, why = qos_check_compatible(offer, request)
        if verdict == QoSCompatibility.ERROR:
            return why.split(";")[0].removeprefix("ERROR: ").lower()
    return ""
