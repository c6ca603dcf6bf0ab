"""What travels on an edge, as a flat list of numbers: the value, its rate, then the link part."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sheaf_coordination.values import Array

VERSION = 1
NEVER = -1.0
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
    value: Array
    """F x, the sender's restricted state."""
    rate: Array
    """Its change per second."""
    link: LinkPart


class UnusableError(Exception):
    """A message to drop. Its one argument names the counter."""


def encode(message: EdgeMessage) -> list[float]:
    return [*message.value.tolist(), *message.rate.tolist(), *message.link]


def decode(data: Sequence[float], dim: int, fingerprint: int) -> EdgeMessage:
    """Read a message for an edge whose stalk has ``dim`` coordinates."""
    if len(data) < LINK_SIZE or data[-1] != VERSION:
        raise UnusableError("malformed")
    link = LinkPart(*data[-LINK_SIZE:])
    if not sum(map(abs, link)) < _LARGEST:
        raise UnusableError("non_finite")
    if link.fingerprint != fingerprint:
        raise UnusableError("mismatched")
    if len(data) != 2 * dim + LINK_SIZE:
        raise UnusableError("malformed")
    state = data[: 2 * dim]
    # A finite number near the top of the range would overflow in the first sum.
    if not sum(map(abs, state)) < _LARGEST_STATE:
        raise UnusableError("non_finite")
    numbers = np.array(state)
    return EdgeMessage(numbers[:dim], numbers[dim:], link)
