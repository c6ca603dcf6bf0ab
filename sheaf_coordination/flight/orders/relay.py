"""The ``orders`` part of an edge message: what the other end may not have heard yet.

For each order it has the id, the age in seconds, a count, and that many numbers, each of which is
four bytes of the order's text. An order rides on every message until the neighbour echoes one of
them, so at rest there is no part at all.
"""

import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from sheaf_coordination.flight.links.link import EdgeLink
from sheaf_coordination.flight.orders.book import Book
from sheaf_coordination.flight.orders.order import Order, read_order


@dataclass
class _Told:
    link: EdgeLink
    boot: float
    """The neighbour's. After a restart it has heard nothing."""
    since: dict[int, float] = field(default_factory=dict)
    """When each order first rode on this edge; minus infinity once the neighbour has it."""


class Relay:
    """Passes on what is in a ``book``. ``heard`` gets each new order and its age in seconds."""

    def __init__(self, book: Book, boot: int, heard: Callable[[Order, float], None]) -> None:
        self.now = 0.0
        """On the book's clock. Its owner sets it."""
        self.changes: set[int] = set()
        """The reshapes that neighbours have made. Its owner clears it."""
        self._book, self._boot, self._heard = book, boot, heard
        self._told: dict[str, _Told] = {}

    def say(self, link: EdgeLink, now: float) -> Sequence[float] | None:
        """The orders that this neighbour has not acknowledged."""
        newest, passing = link.newest and link.newest.link, self._book.passing
        if change := max(link.foreign_change, newest.change if newest else 0):
            self.changes.add(int(change))
        if not passing:
            return None
        told = self._told_on(link)
        echoed = newest.echo_sent if newest and newest.echo_boot == self._boot else -1.0
        told.since = {key: told.since.get(key, now) for key in passing}
        part: list[float] = []
        for key, (order, given) in passing.items():
            if told.since[key] <= echoed:
                told.since[key] = -math.inf
                continue
            words = _words(order.text())
            part += (float(key), max(self.now - given, 0.0), float(len(words)), *words)
        return part or None

    def hear(self, link: EdgeLink, numbers: Sequence[float], now: float) -> None:
        """Take in a neighbour's part, as far as it is well formed."""
        start = 0
        while start + 3 < len(numbers) and numbers[start + 2] >= 1:
            key, age, count = int(numbers[start]), numbers[start + 1], int(numbers[start + 2])
            words, start = numbers[start + 3 : start + 3 + count], start + 3 + count
            if not self._book.knows(key) and (order := _order(words)) and order.id == key:
                self._heard(order, max(age, 0.0))
            if key in self._book.passing:
                self._told_on(link).since[key] = -math.inf

    def _told_on(self, link: EdgeLink) -> _Told:
        boot = link.newest.link.boot if link.newest else 0.0
        told = self._told.get(link.edge.name)
        if told is None or told.link is not link or told.boot != boot:
            told = self._told[link.edge.name] = _Told(link, boot)
        return told


@lru_cache(maxsize=32)
def _words(text: str) -> tuple[float, ...]:
    data = (text + " " * (-len(text) % 4)).encode()
    return tuple(map(float, struct.unpack(f"<{len(data) // 4}I", data)))


def _order(words: Sequence[float]) -> Order | None:
    try:
        return read_order(struct.pack(f"<{len(words)}I", *map(int, words)))
    except struct.error:
        return None
