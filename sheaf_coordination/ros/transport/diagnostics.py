"""An agent's status on /diagnostics.

One entry is named ``sheaf/AGENT``, and one ``sheaf/AGENT/EDGE`` for each edge. A fleet's name,
if it has one, comes first: ``red/sheaf/AGENT``.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.status import AgentStatus
from sheaf_coordination.ros.transport.topics import FLEET, qualified
from sheaf_coordination.telemetry.reports import Report, read_failure

PERIOD = 1.0


class Entry(NamedTuple):
    """One line of diagnostics, about an agent or one of its edges."""

    agent: str
    edge: str
    """Empty in the agent's own entry."""
    level: int
    message: str
    values: Mapping[str, str]

    @property
    def failure(self) -> Failure | None:
        """Why the agent holds, cannot engage or is stopped."""
        return read_failure(self.values, "")


def entries_of(status: AgentStatus) -> list[Entry]:
    """The agent's own entry, then one for each edge."""
    own = {
        **Report.of(status).values(),
        "avoiding": str(status.avoiding).lower(),
        "clock_jumps": str(status.clock_jumps),
        "scenario": f"{status.plan:012x}",
    }
    entries = [Entry(status.name, "", status.level, status.message, own)]
    for edge in status.edges:
        values = {
            "neighbour": edge.neighbour,
            "state": edge.state,
            "age": f"{edge.age:.4f}",
            "residual": f"{edge.residual:.6g}",
            "received": str(edge.received),
            "dropped": str(sum(edge.dropped.values())),
            **{f"dropped_{why}": str(count) for why, count in edge.dropped.items() if count},
        }
        entries.append(Entry(status.name, edge.name, edge.level, edge.message, values))
    return entries


def to_message(entries: list[Entry], stamp: Any, fleet: str = "") -> DiagnosticArray:
    """The entries as ROS has them."""
    message = DiagnosticArray()
    message.header.stamp = stamp
    message.status = [
        DiagnosticStatus(
            level=bytes([entry.level]),
            name=f"{qualified(fleet, FLEET)}/{entry.agent}/{entry.edge}".rstrip("/"),
            message=entry.message,
            hardware_id=qualified(fleet, entry.agent),
            values=[KeyValue(key=key, value=value) for key, value in entry.values.items()],
        )
        for entry in entries
    ]
    return message


def read_entries(message: DiagnosticArray, fleet: str = "") -> Iterator[Entry]:
    """This fleet's entries among whatever else is on the topic."""
    prefix = qualified(fleet, FLEET) + "/"
    for status in message.status:
        agent, _, edge = status.name.removeprefix(prefix).partition("/")
        if status.name.startswith(prefix) and agent:
            values = {pair.key: pair.value for pair in status.values}
            yield Entry(agent, edge, status.level[0], status.message, values)
