"""Playing events with the agent code that flies, and what the compiled engine must match."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sheaf_coordination.diffusion.agent import EdgeEnd, update
from sheaf_coordination.diffusion.simulator.events import Events
from sheaf_coordination.diffusion.simulator.schedules import Schedule
from sheaf_coordination.diffusion.steps import Step, step_matrix
from sheaf_coordination.sheaf.cellular import Sheaf
from sheaf_coordination.sheaf.linalg.blocks import Index
from sheaf_coordination.values import Array


@dataclass(frozen=True, eq=False)
class Samples:
    """What an engine saw during a stretch of ticks. States are in unit coordinates."""

    states: Array
    """A row for each stop."""
    counts: Index
    """A row for each stop: the updates, the messages and the delay bound, since the start."""
    moved: Array
    """‖x(t + 1) - x(t)‖² for each tick."""

    @classmethod
    def blank(cls, stops: Index, dim: int) -> "Samples":
        """Room for a sample of ``dim`` coordinates at each of ``stops``."""
        counts = np.zeros((len(stops), 3), np.int64)
        return cls(np.empty((len(stops), dim)), counts, np.zeros(stops[-1]))


class Engine(Protocol):
    """What carries out a timetable's updates and broadcasts."""

    def play(self, events: Events, stops: Index) -> Samples:
        """Run the next stretch, taking a sample once each of ``stops`` of its ticks are done."""


class AgentEngine:
    """Calls ``agent.update`` for each agent that is due. It takes any potential."""

    def __init__(self, sheaf: Sheaf, step: Step, schedule: Schedule, x: Array) -> None:
        layout = self._layout = sheaf.layout
        self._has_link, self._longest = schedule.has_link, schedule.delay + schedule.jitter
        self._states = np.split(x.copy(), layout.starts[1:-1])
        self._ends = []
        self._own: list[list[int]] = [[] for _ in self._states]
        for e, edge in enumerate(sheaf.edges.values()):
            assert edge.potential is not None
            for k in (2 * e, 2 * e + 1):
                pulled = bool(layout.pulled[k])
                self._ends.append(EdgeEnd(layout.unit_maps[k], k == 2 * e, edge.potential, pulled))
                self._own[layout.owner[k]].append(k)
        self._steps = [
            step_matrix(step, [self._ends[k] for k in own], len(state))
            for own, state in zip(self._own, self._states, strict=True)
        ]
        self._inbox = [self._restricted(k ^ 1) for k in range(len(self._ends))]
        self._heard_at = [0] * len(self._ends)
        self._ages = layout.pulled & layout.moves[layout.owner[np.arange(len(self._ends)) ^ 1]]
        self._updated_at = [-1] * len(self._states)
        self._sent: dict[int, dict[int, Array]] = {}
        self._updates = self._messages = self._bound = 0

    def play(self, events: Events, stops: Index) -> Samples:
        """Run the next stretch, taking a sample once each of ``stops`` of its ticks are done."""
        samples = Samples.blank(stops, self._layout.starts[-1])
        starts, who, begin = events.starts.tolist(), events.who.tolist(), 0
        for row, stop in enumerate(stops.tolist()):
            for k in range(begin, stop):
                tick = events.first + k
                for agent in who[starts[2 * k] : starts[2 * k + 1]]:
                    samples.moved[k] += self._update(agent, tick)
                senders = who[starts[2 * k + 1] : starts[2 * k + 2]]
                sent = {end ^ 1: self._restricted(end) for a in senders for end in self._own[a]}
                self._messages += len(sent)
                self._sent[tick] = sent
                if self._has_link:
                    self._deliver(events.mail[slice(*events.mail_starts[k : k + 2])].tolist())
                else:
                    self._deliver([[end, tick] for end in sent])
                self._sent.pop(tick - self._longest, None)
            samples.states[row] = np.concatenate(self._states)
            samples.counts[row] = self._updates, self._messages, self._bound
            begin = stop
        return samples

    def _restricted(self, end: int) -> Array:
        return self._ends[end].restriction @ self._states[self._layout.owner[end]]

    def _update(self, agent: int, tick: int) -> float:
        own, before = self._own[agent], self._states[agent]
        ends, inbox = [self._ends[k] for k in own], [self._inbox[k] for k in own]
        self._states[agent] = update(before, ends, self._steps[agent], inbox)
        ages = (tick - self._heard_at[k] for k in own if self._ages[k])
        self._bound = max(self._bound, tick - self._updated_at[agent] - 1, *ages)
        self._updated_at[agent] = tick
        self._updates += 1
        change = self._states[agent] - before
        return float(change @ change)

    def _deliver(self, mail: list[list[int]]) -> None:
        for end, tick in mail:
            # A broadcast in tick t carries x(t + 1). One that was overtaken is dropped.
            if tick + 1 > self._heard_at[end]:
                self._inbox[end], self._heard_at[end] = self._sent[tick][end], tick + 1
