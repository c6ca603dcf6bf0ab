"""Which orders an agent obeys, and which it passes on. Neither needs a shared clock.

A hold is obeyed the first time that it is heard, so it can be given blind. Any other order that
moves a drone lists the holds that its giver knew of, and is refused if there was another. Of two
such orders about one matter, the higher serial wins. So the outcome is the same in whatever
sequence orders arrive, and however often.
"""

import math
from typing import NamedTuple

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.orders.order import IDS, Order

LIFETIME = 10.0
"""Seconds for which an order other than a hold is passed on. Later, it would be a surprise."""
OVERTAKEN = Failure("overtaken", "a hold came after this order was given", "give it again")
SUPERSEDED = Failure("superseded", "a newer order has replaced this one")
_MOST_KEPT = 16
_MOST_REMEMBERED = 4096


class Entry(NamedTuple):
    """An order, and when it was given, in seconds of this agent's clock."""

    order: Order
    given: float


class Book:
    """One agent's record of orders."""

    def __init__(self, name: str, boot: int) -> None:
        self._name = name
        # Starting counts as a hold, so no order from before a restart can move the drone.
        self._own = boot % IDS
        self.holds: dict[int, float] = {self._own: -math.inf}
        """When each hold was given that an order must know of."""
        self.passing: dict[int, Entry] = {}
        """What neighbours are to be told, oldest first."""
        self.serial = 0
        """The highest that it has heard."""
        self._heard: dict[int, None] = {}
        self._lifted: dict[int, None] = {}
        self._ranks: dict[str, tuple[int, int]] = {}

    def knows(self, order_id: int) -> bool:
        """Whether it has heard this order."""
        return order_id in self._heard

    def note(self, order: Order, given: float) -> None:
        """Record an order heard for the first time, and stop passing on those that it outdates."""
        _remember(self._heard, order.id)
        if order.matter:
            self.serial = max(self.serial, order.serial)
        others = [entry.order for entry in self.passing.values()]
        if any(_outdates(other, order) for other in others):
            return
        for other in others:
            if _outdates(order, other):
                del self.passing[other.id]
        self.passing[order.id] = Entry(order, given)
        if len(self.passing) > _MOST_KEPT:
            spare = min(self.passing.values(), key=lambda entry: entry.order.verb == "hold")
            del self.passing[spare.order.id]

    def expire(self, now: float) -> None:
        """Stop passing on what has outlived ``LIFETIME``."""
        for order, given in list(self.passing.values()):
            if order.verb != "hold" and now - given > LIFETIME:
                del self.passing[order.id]

    def admit(self, order: Order, given: float) -> Failure | None:
        """Why an order for this agent is not to be obeyed."""
        if order.verb == "hold":
            if order.id in self._lifted:
                return SUPERSEDED
            self._stand(order.id, given)
        elif order.matter:
            if not self.holds.keys() <= set(order.knows):
                return OVERTAKEN
            # One that knows of a hold which has yet to arrive is newer, whatever its serial.
            newest = order.knows[-1]
            lifts = order.matter == "mode"
            ahead = lifts and newest not in self.holds and newest not in self._lifted
            if order.rank <= self._ranks.get(order.matter, (-1, 0)) and not ahead:
                return SUPERSEDED
            self._ranks[order.matter] = order.rank
            if lifts:
                for hold in order.knows:
                    _remember(self._lifted, hold)
                # The newest stays, to keep out orders from before it that are still on their way.
                self.holds = {newest: self.holds.get(newest, -math.inf)}
        return None

    def hold_here(self, now: float) -> None:
        """Record a hold that came with no id, as from the agent's own service."""
        self.holds.pop(self._own, None)
        self._own = (self._own + 1) % IDS
        self._stand(self._own, now)

    def _stand(self, hold: int, given: float) -> None:
        self.holds[hold] = given
        self._ranks.pop("mode", None)
        if len(self.holds) > _MOST_KEPT:
            del self.holds[min(self.holds, key=self.holds.__getitem__)]


def _outdates(new: Order, old: Order) -> bool:
    if old.verb == "hold":
        return new.matter == "mode" and old.id in new.knows and new.covers(old)
    return bool(old.matter) and new.matter == old.matter and new.rank > old.rank and new.covers(old)


def _remember(memory: dict[int, None], key: int) -> None:
    memory[key] = None
    if len(memory) > _MOST_REMEMBERED:
        del memory[next(iter(memory))]
