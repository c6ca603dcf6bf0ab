"""What travels on an edge, as a flat list of numbers: the value, its rate, then the link part.

Further parts may follow. Each ends in its count of other numbers and its tag, negated, so a reader
finds them from the end and can skip those that it does not know.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

VERSION = 1.0
NEVER = -1.0
TAGS = {"relative": 1.0, "course": 2.0, "leaders": 3.0, "orders": 4.0, "waiting": 5.0}
_LABELS = {-tag: label for label, tag in TAGS.items()}
_MOST_FURTHER = 1024  # Numbers that are searched for further parts.
_LARGEST = 2.0**53
_LARGEST_STATE = 1e13


class LinkPart(NamedTuple):
    """The last numbers of a message. Times are seconds on the clock of whoever took them."""

    fingerprint: float
    boot: float
    """Drawn afresh each time the sender starts."""
    sequence: float
    sent: float
    echo_boot: float
    """The boot id of the newest message heard from the other end, or 0."""
    echo_sent: float
    echo_received: float
    anchor_age: float
    """How old the sender's newest word of a pinned agent is, or NEVER."""
    active: float
    """0 from a drone that holds, which its neighbours then leave out."""
    twins: float
    """1 if the sender hears two agents under the receiver's name."""
    change: float
    """The id of the last reshape that the sender made, or 0."""
    version: float = VERSION


LINK_SIZE = len(LinkPart._fields)


class EdgeMessage(NamedTuple):
    """A message that has been read."""

    value: Sequence[float]
    """F x, the sender's restricted state."""
    rate: Sequence[float]
    """Its change per second."""
    link: LinkPart
    parts: Mapping[str, Sequence[float]] = {}
    """The further parts, by label."""


class UnusableError(Exception):
    """A message to drop. Its one argument names the counter."""


def append_part(data: list[float], label: str, numbers: Sequence[float]) -> None:
    """Add a further part to a message."""
    data += numbers
    data += (float(len(numbers)), -TAGS[label])


def split(data: Sequence[float]) -> tuple[Sequence[float], dict[str, Sequence[float]]]:
    """The numbers up to the end of the link part, and the further parts, last first."""
    parts, end = {}, len(data)
    least = end - _MOST_FURTHER if end > _MOST_FURTHER + 2 else 2
    while end >= least and (tag := data[end - 1]) < 0 and 0 <= (count := data[end - 2]) <= end - 2:
        start = end - 2 - int(count)
        if label := _LABELS.get(tag):
            parts[label] = data[start : end - 2]
        end = start
    return data[:end], parts


def part_sizes(data: Sequence[float]) -> tuple[tuple[str, int], ...]:
    """The label and the size of each consecutive part of a message."""
    head, parts = split(data)
    dim = (len(head) - LINK_SIZE) // 2
    further = [(label, len(numbers) + 2) for label, numbers in reversed(parts.items())]
    return ("value", dim), ("rate", dim), ("link", LINK_SIZE), *further


def decode(data: Sequence[float], dim: int, fingerprint: int) -> EdgeMessage:
    """Read a message for an edge whose stalk has ``dim`` coordinates."""
    data, parts = split(data)
    if len(data) < LINK_SIZE or data[-1] != VERSION:
        raise UnusableError("malformed")
    link = LinkPart(*data[-LINK_SIZE:])
    if not math.hypot(*link) < _LARGEST:
        raise UnusableError("non_finite")
    if link.fingerprint != fingerprint:
        raise UnusableError("mismatched")
    if len(data) != 2 * dim + LINK_SIZE:
        raise UnusableError("malformed")
    state = data[: 2 * dim]
    # A finite number near the top of the range would overflow in the first sum.
    if not math.hypot(*state) < _LARGEST_STATE:
        raise UnusableError("non_finite")
    for part in parts.values():
        if not math.hypot(*part) < _LARGEST:
            raise UnusableError("non_finite")
    return EdgeMessage(state[:dim], state[dim:], link, parts)
