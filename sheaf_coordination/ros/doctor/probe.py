"""The node with which `sheaf doctor` looks at the graph. It publishes and calls nothing."""

import math
import time
from collections import deque
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.duration import Infinite
from rclpy.qos import LivelinessPolicy, QoSCompatibility, QoSProfile, qos_check_compatible
from rosgraph_msgs.msg import Clock

from sheaf_coordination.errors import InputError, SheafError
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.ros.adapters.base import adapter_ports, open_adapter
from sheaf_coordination.ros.client.node import ClientNode
from sheaf_coordination.ros.doctor.survey import CLOCK, End, Need, Survey, Topic
from sheaf_coordination.ros.transport import diagnostics, topics
from sheaf_coordination.ros.transport.codecs import best_effort, seconds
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
    def __init__(self, scenario: Scenario) -> None:
        self._node = node = ClientNode("doctor")
        self._needs: list[Need] = []
        self._missing: dict[str, str] = {}
        self._arrivals: dict[str, deque[float]] = {}
        self._odometry: dict[str, Odometry] = {}
        self._reports: dict[tuple[str, str], diagnostics.Entry] = {}
        self._clock: list[float] = []
        node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._note, best_effort(200))
        node.create_subscription(Clock, CLOCK, self._tick, best_effort())
        for name, agent in scenario.agents.items():
            if agent.vehicle:
                try:
                    self._watch(name, agent.vehicle, flown=not agent.pinned)
                except SheafError as error:
                    self._missing[name] = str(error)
                except RuntimeError as error:  # DDS lets a process give a topic only one type.
                    problem = "one of its topics is also used with another type; rename it"
                    key = f"{scenario.source}: agents.{name}.vehicle"
                    raise InputError(problem, key) from error

    def close(self) -> None:
        self._node.close()

    def listen(self, duration: float) -> Survey:
        """All that is known after listening for this much longer."""
        end = time.monotonic() + duration
        while time.monotonic() < end:
            self._node.spin_once(0.05)
        seen = {name: self._topic(name) for name, _ in self._node.get_topic_names_and_types()}
        return Survey(self._needs, seen, self._odometry, self._reports, self._clock, self._missing)

    def _watch(self, name: str, vehicle: Any, *, flown: bool) -> None:
        for key, (topic, kind, incoming) in adapter_ports(name, vehicle, commands=flown).items():
            label = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
            self._needs.append(Need(name, key, topic, label, incoming))
            if incoming and topic not in self._arrivals:
                self._arrivals[topic] = deque(maxlen=50)
                count = partial(self._count, topic)
                self._node.create_subscription(kind, topic, count, best_effort(5), raw=True)
        keep = partial(self._odometry.__setitem__, name)
        open_adapter(self._node, name, vehicle, keep, commands=False)

    def _count(self, topic: str, _: bytes) -> None:
        self._arrivals[topic].append(time.monotonic())

    def _note(self, message: DiagnosticArray) -> None:
        self._reports |= {(e.agent, e.edge): e for e in diagnostics.read_entries(message)}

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
