"""All of one agent's edges: the inbox, the outgoing messages, and whether it is cut off."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from sheaf_coordination.flight.links.leader_watchdog import LeaderWatchdog, MovingLeaders
from sheaf_coordination.flight.links.link import EdgeLink
from sheaf_coordination.flight.links.message import VERSION, EdgeMessage, append_part
from sheaf_coordination.flight.links.radio import Radio
from sheaf_coordination.flight.model.settings import AgentConfig


class States(NamedTuple):
    """An agent's state and its change per second: in ``map``, and in any carried frame."""

    absolute: Sequence[float]
    rate: Sequence[float]
    relative: Sequence[float] | None = None
    relative_rate: Sequence[float] | None = None
    """None where it is zero."""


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
        self._anchor, self._leaders = LeaderWatchdog(), MovingLeaders()
        self.configure(config)

    def configure(self, config: AgentConfig) -> None:
        """Take on a new set of edges. Those that are unchanged carry on undisturbed."""
        self._config = config
        self._radio.settings = config.link
        self._timeout = timeout = config.flight.neighbour_timeout
        old, self.links = self.links, {}
        for edge in config.edges:
            link = old.get(edge.name)
            if link is None or link.edge.fingerprint != edge.fingerprint:
                link = EdgeLink(edge, self._boot, timeout)
            link.timeout = timeout
            self.links[edge.name] = link
        maps = [edge.end.restriction for edge in config.edges]
        self._restrictions = np.vstack([np.zeros((0, config.stalk.dim)), *maps]).T
        self.is_tied = any(link.carries for link in self.links.values())
        """Whether any edge says anything of this agent."""
        if not self.is_tied:
            self._company_at = -math.inf
        self._leaders.configure(config)
        self.riders.pop("leaders", None)
        if config.leaders:
            self.riders["leaders"] = self._leaders

    def hear(self, edge: str, data: Sequence[float], now: float) -> None:
        """Hand a message to the radio."""
        link = self.links.get(edge)
        if link is not None and (message := link.parse(data, now)) is not None:
            self._radio.send((link, message), now)

    def collect(self, now: float) -> None:
        """Take in what the radio has delivered by now."""
        for (link, message), time in self._radio.arrivals(now):
            if not link.accept(message, time):
                continue
            for label, numbers in message.parts.items():
                if rider := self.riders.get(label):
                    rider.hear(link, numbers, time)
            if link.carries and link.in_use(time) and self.is_tied:
                self._company_at = time
                if link.edge.end.pulled:
                    self._anchor.hear(link.spoken_at(message.link.anchor_age), time, link.timeout)

    def is_alone(self, now: float) -> bool:
        """Whether no neighbour has taken part for ``neighbour_timeout``."""
        return now - self._company_at > self._timeout

    def is_leaderless(self, now: float) -> bool:
        """Whether it has lost all of its pinned agents, or any one that moves."""
        if self._config.anchored and self._anchor.silence(now) > self._timeout:
            return True
        return self._leaders.any_lost(now, self._timeout)

    def messages(
        self, states: States, held: Sequence[float], now: float, *, active: bool, change: int
    ) -> dict[str, list[float]]:
        """One message an edge. ``held`` names the course that a relative state refers to."""
        self._sequence += 1
        anchor_age = 0.0 if self._config.pinned else self._anchor.age(now)
        stamp = (float(self._boot), float(self._sequence), now)
        given = [state for state in states if state is not None]
        value, rate, *relative = np.dot(given, self._restrictions).tolist()
        outgoing, start = {}, 0
        for name, link in self.links.items():
            rows = slice(start, start := start + link.dim)
            outgoing[name] = data = value[rows] + rate[rows]
            twins = float(link.hears_twins(now))
            data += (float(link.edge.fingerprint), *stamp, *link.echo(), anchor_age)
            data += (float(active), twins, float(change), VERSION)
            if relative and link.carries:
                numbers = [*held]
                for restricted in relative:
                    numbers += restricted[rows]
                append_part(data, "relative", numbers)
            for label, rider in self.riders.items():
                if (said := rider.say(link, now)) is not None:
                    append_part(data, label, said)
        return outgoing
