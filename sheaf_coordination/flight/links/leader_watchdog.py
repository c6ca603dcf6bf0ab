"""Whether word of a pinned agent still reaches this one, through any number of neighbours."""

import math
from collections.abc import Sequence

from sheaf_coordination.flight.links.link import EdgeLink
from sheaf_coordination.flight.links.message import NEVER
from sheaf_coordination.flight.model.settings import AgentConfig


class LeaderWatchdog:
    """The word counts while it keeps getting fresher, however old it is on arrival, so the test is
    the same at one hop as at fifty."""

    def __init__(self) -> None:
        self._spoken = self._fresher_at = -math.inf
        self._mark = self._marked_at = -math.inf

    def hear(self, spoken: float, now: float, timeout: float) -> None:
        """``spoken`` is when the pinned agent sent what a neighbour now passes on."""
        if now - self._marked_at > timeout:
            self._mark, self._marked_at = self._spoken, now
        if spoken > self._spoken:
            self._spoken = spoken
        # Noise in the clock offsets makes stale word seem fresher too, but only a little.
        if self._spoken > self._mark + timeout / 8:
            self._mark = self._spoken
            self._marked_at = self._fresher_at = now

    def silence(self, now: float) -> float:
        """Seconds since the word last got fresher."""
        return now - self._fresher_at

    def age(self, now: float) -> float:
        """What to pass on."""
        return now - self._spoken if self._spoken > -math.inf else NEVER


class MovingLeaders:
    """Where an agent follows several pinned agents, word of each one that moves.

    The edge part ``leaders`` is the number and the age of each.
    """

    def __init__(self) -> None:
        self._watchdogs: dict[int, LeaderWatchdog] = {}
        self._own: list[float] = []

    def configure(self, config: AgentConfig) -> None:
        """Watch the leaders that a slice names, or be one."""
        self._own = [float(config.leaders[0]), 0.0] if config.pinned and config.leaders else []
        followed = () if config.pinned else config.leaders
        self._watchdogs = {n: self._watchdogs.get(n) or LeaderWatchdog() for n in followed}

    def any_lost(self, now: float, timeout: float) -> bool:
        """Whether word of one of them has stopped coming."""
        return any(watchdog.silence(now) > timeout for watchdog in self._watchdogs.values())

    def say(self, link: EdgeLink, now: float) -> Sequence[float] | None:
        """What to pass on."""
        pairs = self._watchdogs.items()
        return self._own or [x for number, dog in pairs for x in (float(number), dog.age(now))]

    def hear(self, link: EdgeLink, numbers: Sequence[float], now: float) -> None:
        """Take in what a neighbour that pulls this agent passes on."""
        if link.carries and link.edge.end.pulled and link.in_use(now):
            for number, age in zip(numbers[::2], numbers[1::2], strict=False):
                if watchdog := self._watchdogs.get(int(number)):
                    watchdog.hear(link.spoken_at(age), now, link.timeout)
