"""Publishes an agent's status, and logs what changes in it."""

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from sheaf_coordination.flight.model.status import ERROR, WARN, AgentStatus
from sheaf_coordination.ros.transport import diagnostics, topics
from sheaf_coordination.ros.transport.timing import Timing

_PATIENCE = 6  # Reports for which a warning may stand unlogged, as most do while a fleet starts.
_NO_CLOCK = "simulated time stands still; start the simulator's /clock, or drop use_sim_time"


class Reporter:
    """One agent's entries on /diagnostics."""

    def __init__(self, node: Node, timing: Timing, fleet: str) -> None:
        self._fleet = fleet
        self._logger = node.get_logger()
        self._timing = timing
        self._publisher = node.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)
        self._standing: dict[str, tuple[str, int, bool]] = {}
        self._last_time = 0.0

    def publish(self, status: AgentStatus) -> None:
        """Tell of a change at once."""
        self._send(diagnostics.entries_of(status))

    def report(self, status: AgentStatus) -> None:
        """Publish and log. Call it once in each ``diagnostics.PERIOD``."""
        entries = diagnostics.entries_of(status)
        now, before = self._timing.now(), self._last_time
        self._last_time = now
        if now == before:
            entries[0] = entries[0]._replace(level=WARN, message=_NO_CLOCK)
        self._send(entries)
        self._standing = {entry.edge: self._log(entry) for entry in entries}

    def _send(self, entries: list[diagnostics.Entry]) -> None:
        self._publisher.publish(diagnostics.to_message(entries, self._timing.stamp(), self._fleet))

    def _log(self, entry: diagnostics.Entry) -> tuple[str, int, bool]:
        message, reports, troubled = self._standing.get(entry.edge, ("", 0, False))
        reports = reports + 1 if message == entry.message else 1
        text = f"edge {entry.edge}: {entry.message}" if entry.edge else entry.message
        if entry.level == ERROR:
            if reports == 1:
                self._logger.error(text)
                troubled = True
        elif entry.level == WARN:
            if reports == _PATIENCE:
                self._logger.warning(text)
                troubled = True
        elif reports == 1 and (troubled or not entry.edge):
            self._logger.info(text)
            troubled = False
        return entry.message, reports, troubled
