"""What `sheaf doctor` saw of the live graph, and what it makes of it. Plain values, no ROS."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.flight.stacks.claims import Claim
from sheaf_coordination.ros.transport.topics import qualified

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
    """Who is on one topic, and how fast it flows."""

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
    optional: bool = False
    """Whether it can fly without."""


@dataclass(frozen=True)
class Survey:
    """All that was seen."""

    needs: Sequence[Need] = ()
    topics: Mapping[str, Topic] = field(default_factory=dict)
    odometry: Mapping[str, Odometry] = field(default_factory=dict)
    """The last from each vehicle, in ``map``."""
    reports: Mapping[tuple[str, str], Any] = field(default_factory=dict)
    """The last diagnostics entry for each agent and edge. The agent's own has no edge."""
    clock: Sequence[float] = ()
    missing: Mapping[str, Failure] = field(default_factory=dict)
    """Agents whose adapter does not load here, and why."""
    faults: Mapping[str, Failure] = field(default_factory=dict)
    """Why a vehicle could not take off or, in the air, would not follow."""
    claims: Mapping[str, Claim] = field(default_factory=dict)
    fleet: str = ""

    def topic(self, name: str) -> Topic:
        """An empty one if nobody is on it."""
        return self.topics.get(name, Topic())

    def is_running(self, agent: str) -> bool:
        """Whether it was heard on /diagnostics."""
        return (agent, "") in self.reports

    def node_of(self, agent: str) -> str:
        """The full name of an agent's node."""
        return f"/{qualified(self.fleet, agent)}/agent"


@dataclass(frozen=True)
class Finding:
    """A failure, whose it is, and whether it is an ``error`` or a ``warning``."""

    subject: str
    failure: Failure
    level: str = "error"


def finding(kind: str, subject: str, cause: str, cure: str, level: str = "error") -> Finding:
    """A finding of the doctor's own."""
    return Finding(subject, Failure(kind, cause, cure), level)
