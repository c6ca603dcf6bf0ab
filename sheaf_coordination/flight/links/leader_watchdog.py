"""Whether word of a pinned agent still reaches this one, through any number of neighbours."""

import math

from sheaf_coordination.flight.links.message import NEVER


class LeaderWatchdog:
    """The word counts while it keeps getting fresher, however old it is on arrival, so the test is
    the same at one hop as at fifty."""

    def __init__(self) -> None:
        self._spoken = self._fresher_at = -math.inf
        self._mark = self._marked_at = -math.inf

    def hear(self, spoken: float, now: float, timeout: float) -> None:
        """``spoken`` is when the pinned agent sent what a neighbour now passes on."""
        if now - self._marked_at > timeout:
            self._mark, self._marked_at = self._spoken, now
        self._spoken = max(self._spoken, spoken)
        # Noise in the clock offsets makes stale word seem fresher too, but only a little.
        if self._spoken > self._mark + timeout / 8:
            self._mark = self._spoken
            self._marked_at = self._fresher_at = now

    def silence(self, now: float) -> float:
        return now - self._fresher_at

    def age(self, now: float) -> float:
        """What to pass on."""
        return now - self._spoken if self._spoken > -math.inf else NEVER
