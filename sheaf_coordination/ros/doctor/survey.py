"""What `sheaf doctor` saw of the live graph, and what it makes of it. Plain values, no ROS."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sheaf_coordination.flight.model.motion import Odometry

CLOCK = "/clock"


@dataclass(frozen=True)
class End:
    """A publisher or a subscription."""

    node: str
    type: str
    refuses: str = ""
    """For a subscription: why its QoS cannot match the publisher's, if it cannot."""


@dataclass(frozen=True)
class Topic:
    publishers: tuple[End, ...] = ()
    subscribers: tuple[End, ...] = ()
    rate: float | None = None
    """Messages a second. Zero if none came, None if we did not listen."""


@dataclass(frozen=True)
class Need:
    """A topic that an agent's vehicle must publish (``incoming``) or take."""

    agent: str
    key: str
    topic: str
    type: str
    incoming: bool


@dataclass(frozen=True)
class Survey:
    needs: Sequence[Need] = ()
    topics: Mapping[str, Topic] = field(default_factory=dict)
    odometry: Mapping[str, Odometry] = field(default_factory=dict)
    """The last from each vehicle, in ``map``."""
    reports: Mapping[tuple[str, str], Any] = field(default_factory=dict)
    """The last diagnostics entry for each agent and edge. The agent's own has no edge."""
    clock: Sequence[float] = ()
    missing: Mapping[str, str] = field(default_factory=dict)
    """Agents whose adapter does not load here, and why."""

    def topic(self, name: str) -> Topic:
        return self.topics.get(name, Topic())

    def is_running(self, agent: str) -> bool:
        return (agent, "") in self.reports


@dataclass(frozen=True)
class Finding:
    check: str
    subject: str
    cause: str
    cure: str
    level: str = "error"


def agent_node(agent: str) -> str:
    return f"/{agent}/agent"
