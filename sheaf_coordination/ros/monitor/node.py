"""Watches a flight and shows it. Nothing that flies depends on it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import Float64, String
from visualization_msgs.msg import MarkerArray

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.links.clock import SteadyClock
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.flight.vehicles.simulated import SMALL_FLEET
from sheaf_coordination.ros.client.channel import LiveChannel
from sheaf_coordination.ros.monitor.fleet_services import FleetServices
from sheaf_coordination.ros.monitor.markers import Markers
from sheaf_coordination.ros.monitor.reshape_follower import ReshapeFollower
from sheaf_coordination.ros.monitor.transforms import Transforms
from sheaf_coordination.ros.transport import diagnostics, topics
from sheaf_coordination.ros.transport.codecs import LATCHED, best_effort, subscribe_odometry
from sheaf_coordination.ros.transport.obstacles import ObstacleTopic
from sheaf_coordination.ros.transport.timing import Timing
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.parse.load import load_scenario, parse_scenario
from sheaf_coordination.scenario.parse.sections import read_agent_name
from sheaf_coordination.telemetry.measure import Gauge
from sheaf_coordination.telemetry.snapshots import Snapshot, SnapshotBuffer


class MonitorNode(Node):
    """It makes snapshots of one fleet, draws them for RViz, and offers the fleet's services."""

    def __init__(
        self,
        scenario: Scenario | None = None,
        on_snapshot: Callable[[Snapshot], None] | None = None,
        *,
        use_sim_time: bool = False,
    ) -> None:
        """Without a ``scenario`` it reads the parameters ``scenario`` and ``fleet``."""
        overrides = [Parameter("use_sim_time", value=True)] if use_sim_time else []
        namespace = topics.qualified(scenario.fleet if scenario else "", topics.FLEET)
        super().__init__("monitor", namespace=namespace, parameter_overrides=overrides)
        if scenario is None:
            if not (source := self.declare_parameter("scenario", "").value):
                raise InputError("the monitor has no scenario; add `-p scenario:=FILE`")
            scenario = load_scenario(source)
            if fleet := self.declare_parameter("fleet", "").value:
                scenario = replace(scenario, fleet=read_agent_name(fleet, "fleet"))
        self._fleet = fleet = scenario.fleet
        # First, since DDS tells agents of a process's topics in the order of their making.
        self._channel = LiveChannel()
        self._on_snapshot = on_snapshot
        self._timing, self._steady = Timing(self), SteadyClock(5.0)
        self._buffer, self._markers = SnapshotBuffer(scenario), Markers()
        self._gauge = Gauge(scenario)
        self._watched: set[str] = set()
        self._start: float | None = None
        self._adopt(scenario)
        self._marker_publisher = self.create_publisher(
            MarkerArray, topics.scoped(fleet, topics.MARKERS), 1
        )
        self._energy = self.create_publisher(Float64, topics.scoped(fleet, topics.ENERGY), 10)
        self._error = self.create_publisher(
            Float64, topics.scoped(fleet, topics.FORMATION_ERROR), 10
        )
        self._transforms = None
        with suppress(ImportError):
            self._transforms = Transforms(self, fleet)
        self.create_subscription(
            DiagnosticArray, topics.DIAGNOSTICS, self._diagnostics, best_effort(200)
        )
        self.create_subscription(
            String, topics.scoped(fleet, topics.SCENARIO), self._announced, LATCHED
        )
        self._obstacles = ObstacleTopic(self)
        self._orders = FleetServices(self._channel, fleet)
        self._follower = ReshapeFollower(self._channel, fleet)
        self._timing.every(0.05 if len(scenario.agents) <= SMALL_FLEET else 0.2, self._show)

    def stop(self) -> None:
        """End its threads, and any order that is being given."""
        self._orders.stop()
        self._follower.stop()

    def _adopt(self, scenario: Scenario) -> None:
        self._buffer.scenario = scenario
        for name, spec in scenario.agents.items():
            if spec.stalk.position is not None and name not in self._watched:
                self._watched.add(name)
                agent = topics.qualified(self._fleet, name)
                topic = topics.odometry_topic(agent, spec.vehicle)
                if topics.has_ground_truth(spec.vehicle, spec.trouble):
                    topic = topics.ground_truth_topic(agent)
                subscribe_odometry(self, topic, partial(self._see, name))

    def _see(self, name: str, odometry: Odometry, stamp: float) -> None:
        self._buffer.see(name, odometry, stamp, self._now())

    def _now(self) -> float:
        return self._steady.read(self._timing.now())

    def _diagnostics(self, message: DiagnosticArray) -> None:
        for entry in diagnostics.read_entries(message, self._fleet):
            if not entry.edge:
                self._buffer.note_report(entry.agent, entry.values)
                continue
            with suppress(KeyError, ValueError):
                self._buffer.note_age(entry.agent, entry.edge, float(entry.values["age"]))

    def _announced(self, message: String) -> None:
        if message.data != self._buffer.scenario.text:
            # It may be old news, so the agents have the last word.
            self._follower.change = 0
            self._reshaped(message.data)

    def _reshaped(self, text: str) -> None:
        if text == self._buffer.scenario.text:
            return
        try:
            self._adopt(replace(parse_scenario(text, topics.SCENARIO), fleet=self._fleet))
        except InputError as error:
            self.get_logger().warning(str(error))

    def _show(self) -> None:
        if self._follower.texts:
            self._reshaped(self._follower.texts.pop())
        now, stamp = self._now(), self._timing.stamp()
        if news := self._obstacles.read():
            if news.cleared:
                self._buffer.published.clear()
            for key, (obstacle, lasts) in news.sighted.items():
                self._buffer.published.note(key, obstacle, now, lasts)
        snapshot = self._buffer.snapshot(now, now if self._start is None else self._start)
        if self._start is None:
            if not snapshot.odometry:
                return
            self._start = now
        if self._on_snapshot:
            self._on_snapshot(snapshot)
        if self._transforms and snapshot.odometry:
            self._transforms.publish(snapshot, stamp)
        self._gauge.follow(snapshot)
        self._markers.follow(snapshot)
        shown = (self._marker_publisher, self._energy, self._error)
        if any(publisher.get_subscription_count() for publisher in shown):
            reading = self._gauge.read(snapshot)
            self._energy.publish(Float64(data=reading.energy))
            self._error.publish(Float64(data=reading.formation_error))
            if self._marker_publisher.get_subscription_count():
                self._marker_publisher.publish(self._markers.draw(snapshot, reading, stamp))
