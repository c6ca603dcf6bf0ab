"""The emulated radio, which sits at the receiver."""

import heapq
import itertools
import random
from collections.abc import Iterator
from typing import Generic, TypeVar

from numpy.random import Generator

from sheaf_coordination.flight.model.settings import LinkSettings

Item = TypeVar("Item")
_MOST_IN_FLIGHT = 4096  # A flood must not grow memory.


class Radio(Generic[Item]):
    """Loses messages, and holds the others back by delay ± jitter, which may reorder them."""

    def __init__(self, settings: LinkSettings, rng: Generator) -> None:
        self.settings = settings
        # A NumPy generator takes ten times as long over a single number.
        self._random = random.Random(int(rng.integers(2**63))).random
        self._in_flight: list[tuple[float, int, Item]] = []
        self._order = itertools.count()

    def send(self, item: Item, now: float) -> None:
        """Lose a message, or put it on its way."""
        link = self.settings
        if len(self._in_flight) >= _MOST_IN_FLIGHT or (link.loss and self._random() < link.loss):
            return
        delay = link.delay
        if link.jitter and (delay := delay + link.jitter * (2.0 * self._random() - 1.0)) < 0:
            delay = 0.0
        heapq.heappush(self._in_flight, (now + delay, next(self._order), item))

    def arrivals(self, now: float) -> Iterator[tuple[Item, float]]:
        """Each message that has arrived by now, and exactly when it did."""
        while self._in_flight and self._in_flight[0][0] <= now:
            time, _, item = heapq.heappop(self._in_flight)
            yield item, time
