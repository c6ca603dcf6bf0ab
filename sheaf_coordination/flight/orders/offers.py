"""The reshapes that an agent has ready.

A reshape is made only after every member has it ready, and its id exceeds all that its giver knew
of. Agents keep several and move only to a higher id, so reshapes that cross end in the same one.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sheaf_coordination.flight.model.settings import AgentConfig

LIFETIME = 120.0
"""Seconds. A go-ahead that comes later belongs to a forgotten reshape."""
_MOST = 8


class Offer(NamedTuple):
    """A slice that waits for its go-ahead."""

    config: AgentConfig
    parameters: Mapping[str, Any]
    """The same as ROS parameters; empty for a member that is to leave."""
    text: str = ""
    """The whole scenario, which a few agents keep unread for monitors that start later."""


class Offers:
    """The offers of one agent, by the id of their change."""

    def __init__(self) -> None:
        self.ready: dict[int, Offer] = {}
        self._made_at: dict[int, float] = {}

    def make(self, change: int, offer: Offer, now: float) -> None:
        """Keep an offer, at the cost of the oldest if there are many."""
        self.ready[change], self._made_at[change] = offer, now
        if len(self.ready) > _MOST:
            self.withdraw(next(iter(self.ready)))

    def withdraw(self, change: int) -> Offer | None:
        """Remove an offer and return it."""
        self._made_at.pop(change, None)
        return self.ready.pop(change, None)

    def expire(self, now: float) -> None:
        """Drop those that have outlived ``LIFETIME``."""
        for change in [key for key, at in self._made_at.items() if now - at > LIFETIME]:
            self.withdraw(change)
