"""An agent's status on /diagnostics.

One entry is named ``sheaf/AGENT``, and one ``sheaf/AGENT/EDGE`` for each edge.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from sheaf_coordination.flight.model.status import AgentStatus
from sheaf_coordination.ros.transport.topics import FLEET

PERIOD = 1.0


class Entry(NamedTuple):
    agent: str
    edge: str
    """Empty in the agent's own entry."""
    level: int
    message: str
    values: Mapping[str, str]


def entries_of(status: AgentStatus) -> list[Entry]:
    own = {
        "engaged": str(status.engaged).lower(),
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


def to_message(entries: list[Entry], stamp: Any) -> DiagnosticArray:
    message = DiagnosticArray()
    message.header.stamp = stamp
    message.status = [
        DiagnosticStatus(
            level=bytes([entry.level]),
            name=f"{FLEET}/{entry.agent}/{entry.edge}".rstrip("/"),
            message=entry.message,
            hardware_id=entry.agent,
            values=[KeyValue(key=key, value=value) for key, value in entry.values.items()],
        )
        for entry in entries
    ]
    return message


def read_entries(message: DiagnosticArray) -> Iterator[Entry]:
    """Our entries among whatever else is on the topic."""
    for status in message.status:
        owner, agent, edge = f"{status.name}//".split("/")[:3]
        if owner == FLEET and agent:
            values = {pair.key: pair.value for pair in status.values}
            yield Entry(agent, edge, status.level[0], status.message, values)
