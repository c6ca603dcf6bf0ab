"""A schedule drawn out into events, a stretch of ticks at a time, for either engine to play.

The draws do not depend on how the ticks are cut into stretches.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sheaf_coordination.diffusion.simulator.jit import compiled
from sheaf_coordination.diffusion.simulator.schedules import Schedule
from sheaf_coordination.sheaf.linalg.arrays import Layout
from sheaf_coordination.sheaf.linalg.blocks import Index, spans, starts_of

_NEVER = 2**62
_MULTIPLIER = 1791398085
_LOW = 2**32 - 1


@dataclass(frozen=True, eq=False)
class Events:
    """In tick ``first + k``, the agents ``who[starts[2k] : starts[2k + 1]]`` update and the
    agents ``who[starts[2k + 1] : starts[2k + 2]]`` broadcast.

    Over a link, the rows ``mail[mail_starts[k] : mail_starts[k + 1]]`` then arrive. Each holds
    the end that receives and the tick of the broadcast. With no link both arrays are empty.
    """

    first: int
    starts: Any
    who: Any
    mail_starts: Index
    mail: Index


class Timetable:
    """Draws from a schedule who updates and broadcasts in each tick, and when messages arrive."""

    def __init__(self, schedule: Schedule, layout: Layout, rng: np.random.Generator) -> None:
        self._schedule, self._rng, self._tick = schedule, rng, 0
        agents = len(layout.dims)
        # One stream of firings for each agent's updates, and then one for its broadcasts.
        periods = np.concatenate(schedule.periods(agents, rng))
        self._due = rng.integers(periods)
        self._due[:agents][~layout.moves] = _NEVER
        self._seeds = rng.integers(1, _MULTIPLIER << 32, size=2 * agents)
        # A phase redrawn modulo p puts the next firing 1 to p ticks away, uniformly.
        redraws = schedule.redraw or schedule.mixture
        self._least = np.ones_like(periods) if redraws else periods
        self._spread = periods - self._least + 1
        self._degrees = np.bincount(layout.owner, minlength=agents)
        self._listeners = np.argsort(layout.owner, kind="stable") ^ 1
        self._in_flight = np.zeros((0, 3), np.int64)
        rates = 2 / (self._least + periods)
        self.updates_per_tick = float(rates[:agents][layout.moves].sum())
        self.events_per_tick = float(rates.sum())
        if schedule.has_link:
            self.events_per_tick += float(rates[agents:] @ self._degrees)

    def draw(self, ticks: int) -> Events:
        """The events of the next ``ticks`` ticks."""
        first, self._tick = self._tick, self._tick + ticks
        starts, who = _firings(first, ticks, self._due, self._seeds, self._least, self._spread)
        if not self._schedule.has_link:
            return Events(first, starts, who, np.zeros(0, np.int64), np.zeros((0, 2), np.int64))
        mail = np.concatenate([self._in_flight, self._post(first, starts.astype(np.int64), who)])
        arrives = mail[:, 2] < self._tick
        self._in_flight, mail = mail[~arrives], mail[arrives]
        mail_starts = starts_of(np.bincount(mail[:, 2] - first, minlength=ticks))
        order = np.argsort(mail[:, 2], kind="stable")
        return Events(first, starts, who, mail_starts, np.ascontiguousarray(mail[order, :2]))

    def _post(self, first: int, starts: Index, who: Any) -> Index:
        """A row of end, tick sent and tick of arrival for each message that is not lost."""
        schedule, counts = self._schedule, np.diff(starts)[1::2]
        senders = who[spans(starts[1::2], counts)]
        degrees = self._degrees[senders]
        ends = self._listeners[spans(starts_of(self._degrees)[senders], degrees)]
        sent = np.repeat(np.repeat(first + np.arange(len(counts)), counts), degrees)
        luck, lateness = self._rng.random((len(ends), 2)).T
        jitter = (lateness * (2 * schedule.jitter + 1)).astype(np.int64) - schedule.jitter
        arrival = sent + np.maximum(schedule.delay + jitter, 0)
        return np.stack([ends, sent, arrival], axis=1)[luck >= schedule.loss]


@compiled
def _firings(
    first: int, ticks: int, due: Index, seeds: Index, least: Index, spread: Index
) -> tuple[Any, Any]:
    """A counting sort of every stream's firings by tick: one pass to count, one to place.

    Each stream has a multiply-with-carry generator. It fits in 63 bits, so that it gives the same
    numbers compiled or not.
    """
    agents = len(due) // 2
    starts = np.zeros(2 * ticks + 2, np.uint32)
    who = np.zeros(0, np.uint32)
    for placing in range(2):
        for stream in range(2 * agents):
            broadcasts = stream // agents
            k, seed = int(due[stream]) - first, int(seeds[stream])
            gap, width = int(least[stream]), int(spread[stream])
            while k < ticks:
                if placing:
                    bucket = np.uint64(2 * k + broadcasts + 1)
                    who[starts[bucket]] = stream - broadcasts * agents
                    starts[bucket] += 1
                else:
                    starts[np.uint64(2 * k + broadcasts + 1)] += 1
                seed = _MULTIPLIER * (seed & _LOW) + (seed >> 32)
                k += gap + (((seed & _LOW) * width) >> 32)
            if placing:
                due[stream], seeds[stream] = first + k, seed
        if not placing:
            total = 0
            for place in range(len(starts)):
                count = int(starts[place])
                starts[place] = total
                total += count
            who = np.empty(total, np.uint32)
    return starts[:-1], who
