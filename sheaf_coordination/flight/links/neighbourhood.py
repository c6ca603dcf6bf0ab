"""All of one agent's edges: the inbox, the outgoing messages, and whether it is cut off."""

import math
from collections.abc import Sequence
from typing import Protocol

from numpy.random import Generator

from sheaf_coordination.flight.links.leader_watchdog import LeaderWatchdog
from sheaf_coordination.flight.links.link import EdgeLink
from sheaf_coordination.flight.links.message import EdgeMessage, LinkPart, encode
from sheaf_coordination.flight.links.radio import Radio
from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.values import Array


class Rider(Protocol):
    """Whoever owns a further part of the edge messages. Times are on the agent's steady clock."""

    def say(self, link: EdgeLink, now: float) -> Sequence[float] | None:
        """The numbers to send on this edge now, if any."""

    def hear(self, link: EdgeLink, numbers: Sequence[float], now: float) -> None:
        """Take in the part of a newest message. It is finite, and otherwise unchecked."""


class Neighbourhood:
    """The links of one agent, behind its emulated radio."""

    def __init__(self, config: AgentConfig, boot: int, rng: Generator) -> None:
        self.links: dict[str, EdgeLink] = {}
        self.riders: dict[str, Rider] = {}
        self._boot = boot
        self._sequence = 0
        self._radio: Radio[tuple[EdgeLink, EdgeMessage]] = Radio(config.link, rng)
        self._company_at = -math.inf
        self._anchor = LeaderWatchdog()
        self.configure(config)

    def configure(self, config: AgentConfig) -> None:
        """Take on a new set of edges. Those that are unchanged carry on undisturbed."""
        self._config = config
        self._radio.settings = config.link
        timeout = config.flight.neighbour_timeout
        old, self.links = self.links, {}
        for edge in config.edges:
            link = old.get(edge.name)
            if link is None or link.edge.fingerprint != edge.fingerprint:
                link = EdgeLink(edge, self._boot, timeout)
            link.timeout = timeout
            self.links[edge.name] = link

    def hear(self, edge: str, data: Sequence[float], now: float) -> None:
        link = self.links.get(edge)
        if link is not None and (message := link.parse(data, now)) is not None:
            self._radio.send((link, message), now)

    def collect(self, now: float) -> None:
        """Take in what the radio has delivered by now."""
        for (link, message), time in self._radio.arrivals(now):
            if link.accept(message, time):
                for label, numbers in message.parts.items():
                    if rider := self.riders.get(label):
                        rider.hear(link, numbers, time)
            if not (link.carries and link.in_use(time)):
                continue
            self._company_at = time
            if link.edge.end.pulled:
                self._anchor.hear(link.anchor_time(), time, link.timeout)

    def cut_off(self, now: float) -> str:
        """Whom the agent must hear again before it moves on, or an empty string."""
        timeout = self._config.flight.neighbour_timeout
        if now - self._company_at > timeout:
            return "a neighbour"
        if self._config.anchored and self._anchor.silence(now) > timeout:
            return "the target"
        return ""

    def names_change(self, change: int) -> bool:
        """Whether a neighbour has already made this reshape."""
        return any(
            link.foreign_change == change or (link.newest and link.newest.link.change == change)
            for link in self.links.values()
        )

    def messages(
        self, state: Array, rate: Array, now: float, *, active: bool, change: int
    ) -> dict[str, list[float]]:
        """One message an edge."""
        self._sequence += 1
        anchor_age = 0.0 if self._config.pinned else self._anchor.age(now)
        outgoing = {}
        for name, link in self.links.items():
            part = LinkPart(
                float(link.edge.fingerprint),
                float(self._boot),
                float(self._sequence),
                now,
                *link.echo(),
                anchor_age,
                float(active),
                float(link.hears_twins(now)),
                float(change),
            )
            restriction = link.edge.end.restriction
            parts = {
                label: numbers
                for label, rider in self.riders.items()
                if (numbers := rider.say(link, now)) is not None
            }
            message = EdgeMessage(restriction @ state, restriction @ rate, part, parts)
            outgoing[name] = encode(message)
        return outgoing
