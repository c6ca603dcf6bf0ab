"""One end of an edge: which messages to believe, how old they are, and what to echo."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sheaf_coordination.flight.links.clock import ClockOffset
from sheaf_coordination.flight.links.message import EdgeMessage, UnusableError, decode, split
from sheaf_coordination.flight.model.settings import EdgeConfig

DROPS = ("old", "repeated", "malformed", "non_finite", "mismatched")
_FADE_IN = 1.0  # Seconds over which an edge that starts or rejoins reaches its full weight.
_TWIN_OVERLAP = 1.0  # After a restart, messages of the old boot are in flight for less than this.
_MOST_BOOTS = 8
_RELAY_COST = 0.05  # Exceeds clock error, so word of an anchor cannot get fresher round a loop.


@dataclass
class _Boot:
    first: float
    last: float
    tried: bool = False
    """Whether it has had its turn at being believed."""


class EdgeLink:
    """Keeps the newest good message of one neighbour. All times are the receiver's own."""

    def __init__(self, edge: EdgeConfig, boot: int, timeout: float) -> None:
        self.edge = edge
        self.timeout = timeout
        self.carries = bool(edge.end.restriction.any())
        self.received = 0
        self.dropped = dict.fromkeys(DROPS, 0)
        self.newest: EdgeMessage | None = None
        self.heard_at = -math.inf
        self.foreign_change = 0.0
        """The reshape named by the last message that was meant for another edge definition."""
        self._own_boot, self._takes_part = boot, False
        self.dim = len(edge.end.restriction)
        self._offset = ClockOffset()
        self._boots: dict[float, _Boot] = {}
        self._twins_at = -math.inf
        self._sent_at = self._used_since = -math.inf
        self._mismatch = _Boot(-math.inf, -math.inf)

    def parse(self, data: Sequence[float], now: float) -> EdgeMessage | None:
        """The message in ``data``, or None after counting why it is of no use."""
        try:
            return decode(data, self.dim, self.edge.fingerprint)
        except UnusableError as error:
            self.dropped[error.args[0]] += 1
            if error.args[0] == "mismatched":
                self.foreign_change = split(data)[0][-2]
                if now - self._mismatch.last > self.timeout:
                    self._mismatch.first = now
                self._mismatch.last = now
            return None

    def accept(self, message: EdgeMessage, now: float) -> bool:
        """Keep the message, and say so, if it is the newest of the boot that is believed."""
        link, was_used = message.link, self.in_use(now)
        if not self._is_current_boot(link.boot, now):
            self.dropped["old"] += 1
            return False
        if self.newest is not None and self.newest.link.boot == link.boot:
            newest = self.newest.link.sequence
            if link.sequence <= newest:
                self.dropped["repeated" if link.sequence == newest else "old"] += 1
                return False
        else:
            self._offset = ClockOffset()
            was_used = False
        echoed = link.echo_received - link.echo_sent if link.echo_boot == self._own_boot else None
        self._offset.add(now, now - link.sent, echoed)
        offset = self._offset.value
        # Until an echo has come back, age can only be counted from receipt.
        self._sent_at = now if offset is None or link.sent + offset > now else link.sent + offset
        self.newest, self.heard_at = message, now
        self._takes_part = link.active != 0 and not link.twins
        self.received += 1
        if not was_used:
            self._used_since = now
        return True

    def in_use(self, now: float) -> bool:
        """Whether the edge counts in the sum."""
        return self._takes_part and now - self.heard_at <= self.timeout < now - self._twins_at

    def hears_twins(self, now: float) -> bool:
        """Whether two agents speak under the neighbour's name."""
        return now - self._twins_at <= self.timeout

    def value(self, now: float) -> Sequence[float] | None:
        """The neighbour's restricted state, advanced by its age; None if the edge is not in use."""
        if self.newest is None or not self.in_use(now):
            return None
        return self._advanced(self.newest.value, self.newest.rate, now)

    def relative_value(self, now: float) -> Sequence[float] | None:
        """The same in the carried frame, where the neighbour sends that."""
        if self.newest is None or not self.in_use(now):
            return None
        numbers = self.newest.parts.get("relative", ())[3:]
        if len(numbers) == 2 * self.dim:
            return self._advanced(numbers[: self.dim], numbers[self.dim :], now)
        return numbers if len(numbers) == self.dim else None

    @property
    def clock_offset(self) -> float | None:
        """Our clock minus the neighbour's, once an echo has come back."""
        return self._offset.value

    def weight(self, now: float) -> float:
        """From 0 to 1, as an edge that starts or rejoins fades in."""
        share = (now - self._used_since) / _FADE_IN
        return share if share < 1 else 1.0

    def age(self, now: float) -> float:
        """Seconds since the newest message was sent; infinite if there is none."""
        return now - self._sent_at

    def spoken_at(self, age: float) -> float:
        """When word of a pinned agent was first spoken, that the newest message says is so old."""
        if age < 0 or (age > 0 and self._offset.value is None):
            return -math.inf
        return self._sent_at - age - _RELAY_COST

    def echo(self) -> tuple[float, float, float]:
        """The boot id and stamp of the newest message, and when it came."""
        if self.newest is None:
            return 0.0, 0.0, 0.0
        return self.newest.link.boot, self.newest.link.sent, self.heard_at

    def state(self, now: float) -> str:
        """live, unheard, silent, holding, mismatch, twin_neighbour or twin_self."""
        if self.hears_twins(now):
            return "twin_neighbour"
        if self.newest is not None and now - self.heard_at <= self.timeout:
            if self.newest.link.twins:
                return "twin_self"
            return "live" if self.newest.link.active else "holding"
        # In a reshape the two ends differ for a moment, which is no cause for alarm.
        mismatch = self._mismatch
        if now - mismatch.last <= self.timeout < mismatch.last - mismatch.first:
            return "mismatch"
        return "unheard" if self.newest is None else "silent"

    def _advanced(self, value: Sequence[float], rate: Sequence[float], now: float) -> list[float]:
        age = now - self._sent_at
        return [start + age * change for start, change in zip(value, rate, strict=True)]

    def _is_current_boot(self, boot: float, now: float) -> bool:
        """A new boot id is a restart once heard twice, unless the one before it goes on talking."""
        seen = self._boots.get(boot)
        if seen is None:
            if len(self._boots) >= _MOST_BOOTS:
                # Ids that come once each must not push out the one that is believed.
                believed = self.newest and self.newest.link.boot
                del self._boots[next(other for other in self._boots if other != believed)]
            self._boots[boot] = _Boot(now, now, tried=self.newest is None)
            return self.newest is None
        seen.last = now
        if self.newest is None or boot == self.newest.link.boot:
            return True
        current = self._boots[self.newest.link.boot]
        if not seen.tried or now - current.last > self.timeout:
            seen.tried = True
            return True
        if current.last - max(current.first, seen.first) > _TWIN_OVERLAP:
            self._twins_at = now
        return False
