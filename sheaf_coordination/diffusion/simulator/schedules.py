"""When agents update and broadcast, and what the link does to their messages. Time is in ticks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sheaf_coordination.errors import InputError
from sheaf_coordination.sheaf.linalg.blocks import Index
from sheaf_coordination.values import flag, integer, listed, number

LONGEST = 2**24
"""The longest period or delay."""

# The means and standard deviations of the authors' fast and slow agents, as fractions of B.
_UPDATES = np.array([[0.05, 0.005], [0.5, 0.05]])
_BROADCASTS = np.array([[0.1, 0.01], [0.8, 0.05]])


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """When agents act and messages arrive, in ticks. ``Schedule()`` is synchronous.

    In a tick, the agents that are due update from their inboxes, then those that are due
    broadcast, then the messages that are due arrive. Inboxes start from the true x(0).
    """

    mixture: int = 0
    """The paper's B: periods are drawn for a mixture of fast and slow agents, and redrawn phases
    vary each gap from 1 to the period."""
    update_period: int | Sequence[int] = 1
    """One for all agents, or one each. Every agent has its own phase."""
    broadcast_period: int | Sequence[int] = 1
    """Likewise."""
    redraw: bool = False
    """Draw a new phase after each firing, as the mixture always does."""
    delay: int = 0
    """Each message takes a time that is uniform in delay ± jitter, and never under 0."""
    jitter: int = 0
    loss: float = 0.0
    """The chance that a message is lost."""

    def __post_init__(self) -> None:
        for key in ("mixture", "delay", "jitter"):
            object.__setattr__(self, key, integer(getattr(self, key), key, at_most=LONGEST))
        for key in ("update_period", "broadcast_period"):
            given = listed(getattr(self, key))
            is_list = isinstance(given, (list, tuple, range))
            each = given if is_list else [given]
            periods = tuple(integer(p, key, at_least=1, at_most=LONGEST) for p in each)
            if not periods:
                raise InputError("is empty; give one period, or one for each agent", key)
            object.__setattr__(self, key, periods if is_list else periods[0])
            if self.mixture and getattr(self, key) != 1:
                raise InputError("the mixture draws its own periods; give one or the other", key)
        flag(self.redraw, "redraw")
        object.__setattr__(self, "loss", number(self.loss, "loss", at_least=0, at_most=1))

    @property
    def has_link(self) -> bool:
        """Whether a broadcast can reach different neighbours at different times."""
        return bool(self.delay or self.jitter or self.loss)

    @property
    def delay_bound(self) -> int:
        """A B for which the paper's Assumption 1 holds, so long as no message is lost."""
        age = self.mixture or int(np.max(self.broadcast_period)) - 1
        return max(age + self.delay + self.jitter, int(np.max(self.update_period)) - 1)

    def periods(self, agents: int, rng: np.random.Generator) -> tuple[Index, Index]:
        """Each agent's update period, and its broadcast period."""
        if self.mixture:
            return self._draw(_UPDATES, agents, rng), self._draw(_BROADCASTS, agents, rng)
        return self._given("update_period", agents), self._given("broadcast_period", agents)

    def _draw(self, kinds: np.ndarray, agents: int, rng: np.random.Generator) -> Index:
        mean, deviation = self.mixture * kinds[rng.integers(2, size=agents)].T
        return np.clip(np.ceil(rng.normal(mean, deviation)), 1, self.mixture).astype(np.int64)

    def _given(self, key: str, agents: int) -> Index:
        periods = np.array(getattr(self, key), np.int64)
        if periods.ndim and len(periods) != agents:
            raise InputError(f"has {len(periods)} periods; give one, or {agents}", key)
        return np.broadcast_to(periods, agents).copy()
