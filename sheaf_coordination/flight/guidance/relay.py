"""Passing the target's course on, hop by hop, so that the newest wins.

The edge part ``course`` is its source, serial and hops so far, the target's bookmark and the knots.
The part ``relative`` says which course the sender holds, and so whether it needs ours.
"""

import math
import zlib
from collections.abc import Sequence

from sheaf_coordination.flight.guidance.course import Course, read_course
from sheaf_coordination.flight.links.link import EdgeLink
from sheaf_coordination.flight.model.settings import AgentConfig

PERIOD = 0.15
"""Seconds between courses on one edge."""

_HEAD = 7
_BEHIND = 1.5  # Seconds by which a neighbour's course may lag ours while it has a better source.
_STALE = 1.0  # Seconds without a newer course after which all compare theirs.


class CourseRelay:
    """The newest course that an agent knows, and the rider that carries it."""

    def __init__(self) -> None:
        self.course: Course | None = None
        self.source = self.serial = self.hops = 0.0
        """Whose course it is, the target's count of the seconds that it has led, and its hops."""
        self.bookmark: Sequence[float] = ()
        self._taken_at = -math.inf
        self._sent_at: dict[str, float] = {}
        self._behind = _BEHIND

    def configure(self, config: AgentConfig) -> None:
        """Forget the course of a target that is no longer followed."""
        source = float(zlib.crc32(config.carrier.encode())) if config.carrier else 0.0
        if source != self.source:
            self.course, self.source, self.serial = None, source, 0.0
        self._behind = _BEHIND + config.link.delay
        self._sent_at = {}

    def issue(self, course: Course, serial: float, bookmark: Sequence[float], now: float) -> None:
        """Set the course, as only its target may."""
        self.course, self.serial, self.bookmark, self.hops = course, serial, bookmark, 0.0
        self._taken_at = now

    def held_by(self, link: EdgeLink) -> Sequence[float] | None:
        """The neighbour's ``relative`` part, if it holds a course of the same target."""
        part = link.newest and link.newest.parts.get("relative")
        return part if part and len(part) >= 3 and part[0] == self.source != 0 else None

    def say(self, link: EdgeLink, now: float) -> Sequence[float] | None:
        """The course, for a neighbour that is farther from the target or has fallen behind."""
        name = link.edge.name
        if self.course is None or not link.carries or now - link.heard_at > link.timeout:
            return None
        if now - self._sent_at.get(name, -math.inf) < PERIOD - 0.01:
            return None
        if theirs := self.held_by(link):
            lag, upstream = self.serial - theirs[1], theirs[2] <= self.hops
            if lag <= 0 or (upstream and lag < self._behind and now - self._taken_at < _STALE):
                return None
        self._sent_at[name] = now
        return [self.source, self.serial, self.hops, *self.bookmark, *self.course.numbers()]

    def hear(self, link: EdgeLink, numbers: Sequence[float], now: float) -> None:
        """Keep a newer course, with its times on our own clock."""
        if len(numbers) < _HEAD or not self.source or numbers[0] != self.source:
            return
        if (offset := link.clock_offset) is None or (self.course and numbers[1] <= self.serial):
            return
        if course := read_course(numbers[_HEAD:], offset):
            self.course, self.serial, self.hops = course, numbers[1], numbers[2] + 1
            self.bookmark, self._taken_at = numbers[3:_HEAD], now
