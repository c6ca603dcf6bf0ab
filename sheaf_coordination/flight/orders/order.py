"""An order, and its form on the wire: one line of JSON."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sheaf_coordination.values import LARGEST

IDS = 2**40
"""Ids are below this, so that a part of an edge message can hold many."""
MALFORMED = (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError)
"""What reading JSON of the wrong shape can raise."""

# Of two orders about one matter, the newer wins. Each verb: its matter, and how many numbers.
VERBS = {
    "hold": ("", (0,)),
    "engage": ("mode", (0,)),
    "takeoff": ("mode", (1,)),
    "move": ("mode", (0,)),
    "land": ("mode", (0,)),
    "goto": ("course", (2, 3)),
    "velocity": ("course", (3,)),
    "dismiss": ("", (0,)),
    "reshape": ("", (0,)),
}


@dataclass(frozen=True)
class Order:
    """What is wanted of some agents. Hearing it twice is the same as hearing it once."""

    verb: str
    id: int
    """Drawn at random."""
    fleet: str | None = None
    """None is every fleet that hears it."""
    agents: tuple[str, ...] = ()
    """Whom it is for; everyone, if empty."""
    serial: int = 0
    """More than any that its giver had heard of. For a reshape, the id of the change."""
    knows: tuple[int, ...] = ()
    """The holds that its giver had heard of, oldest first. Any other hold beats it."""
    numbers: tuple[float, ...] = ()
    """A height or a point in metres, or a velocity in m/s."""
    about: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """The drones to move, each with its point, or to dismiss, with none."""

    @property
    def matter(self) -> str:
        """``mode`` or ``course``; empty for an order that is never out of date."""
        return VERBS[self.verb][0]

    @property
    def rank(self) -> tuple[int, int]:
        """The same total order everywhere."""
        return self.serial, self.id

    def is_for(self, name: str) -> bool:
        """Whether this agent is to obey it."""
        return not self.agents or name in self.agents

    def covers(self, other: "Order") -> bool:
        """Whether it is for everyone that ``other`` is for."""
        return not self.agents or bool(other.agents and set(other.agents) <= set(self.agents))

    def text(self) -> str:
        """As JSON, without what is empty."""
        kept = {key: value for key, value in vars(self).items() if value or key in ("id", "fleet")}
        return json.dumps(kept, separators=(",", ":"))


def go_ahead(change: int, fleet: str) -> Order:
    """The order to make a reshape, which is the same whoever gives it."""
    return Order("reshape", change % IDS, fleet, serial=change)


def read_order(text: str | bytes) -> Order | None:
    """The inverse of ``Order.text``; None for anything else."""
    try:
        data = json.loads(text)
        fleet = data.get("fleet")
        order = Order(
            data["verb"],
            whole(data["id"], IDS),
            None if fleet is None else word(fleet),
            tuple(map(word, listed(data.get("agents", [])))),
            whole(data.get("serial", 0)),
            tuple(whole(each, IDS) for each in listed(data.get("knows", []))),
            numbers(data.get("numbers", [])),
            {name: numbers(point) for name, point in data.get("about", {}).items()},
        )
        sizes = {len(point) for point in order.about.values()}
        fits = len(order.numbers) in VERBS[order.verb][1] and sizes <= {3 * (order.verb == "move")}
        return order if fits else None
    except MALFORMED:
        return None


def whole(value: Any, limit: int = 2**50) -> int:
    """A JSON value that must be a whole number from 0 up to ``limit``."""
    if type(value) is not int or not 0 <= value < limit:
        raise ValueError(value)
    return value


def word(value: Any) -> str:
    """A JSON value that must be a string."""
    if not isinstance(value, str):
        raise TypeError(value)
    return value


def listed(value: Any) -> list[Any]:
    """A JSON value that must be a list."""
    if not isinstance(value, list):
        raise TypeError(value)
    return value


def numbers(value: Any) -> tuple[float, ...]:
    """A JSON value that must be a list of finite numbers."""
    if not all(abs(number) <= LARGEST for number in listed(value)):
        raise ValueError(value)
    return tuple(map(float, value))
