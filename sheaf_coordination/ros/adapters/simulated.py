"""An agent's end of the two topics of a simulated vehicle."""

from typing import Any

from rclpy.node import Node

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Command, Odometry
from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.ros.adapters.base import OnOdometry
from sheaf_coordination.ros.transport import topics
from sheaf_coordination.ros.transport.codecs import CommandPublisher, subscribe_odometry
from sheaf_coordination.ros.transport.mailbox import Mailbox
from sheaf_coordination.ros.transport.timing import Timing

_SLACK = 0.5  # A stamp that is further than this from what is expected is by another clock.


class SimulatedAdapter:
    """It has no frames to convert, and runs a hundred to a machine, so it takes the quick path."""

    autopilot: Any = None

    def __init__(
        self, node: Node, config: AgentConfig, timing: Timing, on_odometry: OnOdometry
    ) -> None:
        agent = topics.qualified(config.fleet, config.name)
        topic = topics.odometry_topic(agent, None)
        self.odometry_topics: tuple[str, ...] = (topic,)
        self._config, self._timing, self._on_odometry = config, timing, on_odometry
        self._mailbox = Mailbox(timing.now, depth=1)
        self.polled = self._mailbox.subscriptions = {subscribe_odometry(node, topic, self._hear)}
        self._commands = CommandPublisher(node, agent)

    def poll(self) -> None:
        """Deliver the newest odometry."""
        self._mailbox.empty()

    def send(self, command: Command) -> None:
        """Publish the velocity and the yaw rate."""
        self._commands.publish(command.velocity, self._timing.nanoseconds(), command.yaw_rate)

    def fault(self) -> Failure | None:
        """It has no modes."""
        return None

    def close(self) -> None:
        """The vehicle stops by itself when commands do."""

    def _hear(self, odometry: Odometry, stamp: float) -> None:
        age, waited = self._timing.nanoseconds() * 1e-9 - stamp, self._mailbox.waited
        if abs(age - waited - self._config.trouble.odometry_age) > _SLACK:
            age = waited + self._config.flight.odometry_delay
        self._on_odometry(odometry, max(age, 0.0))
