"""Samples of a motion, read back at any time between them."""

import math
from bisect import bisect_right
from typing import NamedTuple

from sheaf_coordination.flight.model.motion import Vector, along


class Sample(NamedTuple):
    """One moment of a track. The heading is in radians, and is not wrapped."""

    time: float
    position: Vector
    velocity: Vector
    heading: float
    progress: float = 0.0
    """How far along its route a path was, in the path's own terms."""


class Track:
    """Cubic between its samples, and straight on beyond them."""

    def __init__(self, first: Sample) -> None:
        self.samples = [first]
        self._times = [first.time]

    def add(self, sample: Sample) -> None:
        """Append a later sample."""
        self.samples.append(sample)
        self._times.append(sample.time)

    def forget_before(self, time: float) -> None:
        """Drop the samples that no later reading needs."""
        if (count := bisect_right(self._times, time) - 1) > 16:
            del self.samples[:count], self._times[:count]

    def forget_after(self, time: float) -> None:
        """Keep one sample beyond ``time``, so that nothing up to then changes."""
        count = bisect_right(self._times, time) + 1
        del self.samples[count:], self._times[count:]

    def at(self, time: float) -> Sample:
        """The motion at a time."""
        index = bisect_right(self._times, time)
        if not 0 < index < len(self.samples):
            then, position, velocity, heading, progress = self.samples[max(index - 1, 0)]
            return Sample(time, along(position, velocity, time - then), velocity, heading, progress)
        a, b = self.samples[index - 1 : index + 1]
        span = b.time - a.time
        u = (time - a.time) / span
        step = along(b.position, a.position, -1.0)
        position = along(a.position, step, u * u * (3 - 2 * u))
        position = along(position, a.velocity, span * u * (1 - u) ** 2)
        position = along(position, b.velocity, span * u * u * (u - 1))
        velocity = along(a.velocity, along(b.velocity, a.velocity, -1.0), u)
        return Sample(time, position, velocity, a.heading + u * (b.heading - a.heading), a.progress)


def turned_towards(heading: float, wanted: float, most: float) -> float:
    """The heading after turning by at most ``most`` radians, the shorter way, without wrapping."""
    return heading + min(max(math.remainder(wanted - heading, math.tau), -most), most)
