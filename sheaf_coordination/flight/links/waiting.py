"""A drone's plea that the fleet wait for it, passed on until it reaches the target."""

import math
from collections.abc import Sequence

from sheaf_coordination.flight.links.link import EdgeLink


class Waiting:
    """The edge part ``waiting`` is the age of the newest plea. One that is not renewed lapses."""

    def __init__(self) -> None:
        self.lasts = 0.0
        """Seconds: long enough to cross the fleet."""
        self._asked_at = -math.inf

    def ask(self, now: float) -> None:
        """Plead, or go on pleading."""
        self._asked_at = now

    def is_asked(self, now: float) -> bool:
        """Whether some drone wants the fleet to wait."""
        return now - self._asked_at < self.lasts

    def say(self, link: EdgeLink, now: float) -> Sequence[float] | None:
        """What to pass on."""
        return (now - self._asked_at,) if now - self._asked_at < self.lasts else None

    def hear(self, link: EdgeLink, numbers: Sequence[float], now: float) -> None:
        """Take in a neighbour's word."""
        if len(numbers) == 1 and link.carries:
            self._asked_at = max(self._asked_at, link.spoken_at(numbers[0]))
