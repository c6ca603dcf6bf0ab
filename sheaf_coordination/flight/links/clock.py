"""Time without a shared clock: one's own made steady, and a neighbour's offset from it."""

import math
from collections import deque
from collections.abc import Callable


class SteadyClock:
    """Follows a clock that may jump, and leaves the jumps out.

    Any step backwards is a jump, and so is a step forwards of more than ``longest_step``.
    """

    def __init__(self, longest_step: float, wall: Callable[[], float] | None = None) -> None:
        """``wall`` tells a stall from a jump of simulated time, if that is what it follows."""
        self._wall, self._wall_at = wall, 0.0
        self.longest_step = longest_step
        self.jumps = self.stalls = 0
        """Stalls are the jumps forwards: a process that did not run sees nothing else."""
        self._last: float | None = None
        self._time = 0.0

    def read(self, raw: float) -> float:
        """Steady seconds since the first reading."""
        idle = math.inf
        if self._wall:
            before, self._wall_at = self._wall_at, self._wall()
            idle = self._wall_at - before
        if self._last is not None:
            step = raw - self._last
            if 0.0 <= step <= self.longest_step:
                self._time += step
            else:
                self.jumps += 1
                self.stalls += min(step, idle) > self.longest_step
        self._last = raw
        return self._time


class ClockOffset:
    """Own clock minus a neighbour's, from stamps that went each way.

    An apparent delay, receipt by one clock minus sending by the other, is the true delay plus the
    offset one way and minus it the other. The quickest recent message in each direction met the
    least queueing, so half the difference of the two minima is the offset. A link that is always
    slower one way biases it by half the difference, which no exchange of stamps can reveal.
    """

    def __init__(self) -> None:
        self._inbound = RecentMinimum()
        self._outbound = RecentMinimum()
        self.value: float | None = None

    def add(self, now: float, inbound: float, outbound: float | None) -> None:
        """Take the apparent delay of a message, and of our own message that it echoes."""
        least_in = self._inbound.add(now, inbound)
        if outbound is None:
            return
        least_out = self._outbound.add(now, outbound)
        if least_in + least_out < -_ROUND_TRIP_SLACK:
            # No round trip takes negative time, so a clock has moved since the older samples.
            self._inbound, self._outbound = RecentMinimum(), RecentMinimum()
            least_in, least_out = self._inbound.add(now, inbound), self._outbound.add(now, outbound)
        self.value = (least_in - least_out) / 2


_ROUND_TRIP_SLACK = 0.005
_WINDOW = 8.0  # Seconds: long enough to catch a quick message, short enough to follow drift.
_MOST_SAMPLES = 256


class RecentMinimum:
    """The least value of the last few seconds."""

    def __init__(self) -> None:
        self._rising: deque[tuple[float, float]] = deque(maxlen=_MOST_SAMPLES)

    def add(self, now: float, value: float) -> float:
        """Take a value, and return the least."""
        rising = self._rising
        while rising and rising[-1][1] >= value:
            rising.pop()
        rising.append((now, value))
        while rising[0][0] < now - _WINDOW:
            rising.popleft()
        return rising[0][1]
