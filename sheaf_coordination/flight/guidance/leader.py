"""The state of a pinned agent, and the course that it issues."""

import math

from sheaf_coordination.flight.guidance.course import Course, fit_course
from sheaf_coordination.flight.guidance.relay import PERIOD, CourseRelay
from sheaf_coordination.flight.guidance.target import PathTarget, PilotedTarget
from sheaf_coordination.flight.links.neighbourhood import Neighbourhood, States
from sheaf_coordination.flight.model.motion import ZERO, Odometry, Vector
from sheaf_coordination.flight.model.settings import AgentConfig

_SEGMENTS = 10  # Of a course. More would double the bytes on an edge.
_CLOSEST_KNOTS = 0.25


class Leader:
    """A pinned agent never diffuses. In its own carried frame it rests at the origin."""

    def __init__(self, config: AgentConfig, relay: CourseRelay) -> None:
        self.target: PathTarget | PilotedTarget | None = None
        if config.vehicle is not None:
            self.target = PilotedTarget(config)
        elif config.stalk.position is not None:
            self.target = PathTarget(config, moving=config.auto_engage)
        self._relay = relay
        self._seen: Odometry | None = None
        self._issued_at = -math.inf
        self._samples: dict[tuple[int, float, int], tuple[float, ...]] = {}
        self.configure(config, 0.0)

    def configure(self, config: AgentConfig, now: float) -> None:
        """Take on a new slice."""
        self._config = config
        if self.target:
            self.target.configure(config, now)
        self._at_origin = config.initial.tolist()
        for span in (config.stalk.position, config.stalk.velocity):
            config.stalk.write(self._at_origin, span, ZERO)

    def observe(self, here: Odometry, now: float) -> None:
        """Take in where a piloted leader is."""
        if isinstance(self.target, PilotedTarget):
            self._seen = here
            self.target.observe(here, now)

    def odometry(self, now: float) -> Odometry | None:
        """Where a target on a path is. Its yaw is the heading that its followers turn to."""
        if not isinstance(self.target, PathTarget):
            return None
        _, position, velocity, heading, _ = self.target.at(now)
        if self._config.turns and self._relay.course:
            heading = self._relay.course.at(now).heading
        return Odometry(position, velocity, math.remainder(heading, math.tau))

    def ahead(self, now: float) -> list[Vector]:
        """Points of the next few seconds of a path."""
        if not isinstance(self.target, PathTarget):
            return []
        return [self.target.at(now + step / 4).position for step in range(17)]

    def states(self, now: float) -> States:
        """What it tells its neighbours."""
        config, stalk = self._config, self._config.stalk
        state, rate = config.initial.tolist(), [0.0] * stalk.dim
        if here := self._seen or self.odometry(now):
            stalk.write(state, stalk.position, here.position)
            stalk.write(rate, stalk.position, here.velocity)
            if config.flight.drift or config.path or config.vehicle:
                stalk.write(state, stalk.velocity, here.velocity)
        return States(state, rate, self._at_origin if self._relay.course else None)

    def lead(self, neighbours: Neighbourhood, now: float) -> None:
        """Issue a new course when one is due, after taking up any that outlived a restart."""
        relay, target = self._relay, self.target
        if target is None or now - self._issued_at < PERIOD - 0.01:
            return
        self._issued_at = now
        spacing = self._spacing()
        target.forget_before(now - 4 * spacing)
        if not relay.source or (self._config.vehicle and self._seen is None):
            return
        if relay.course and relay.hops:
            target.resume(relay.course, relay.bookmark, now)
        # Its count stands still until it knows that no neighbour holds a later one.
        heard = [link for link in neighbours.links.values() if link.carries and link.newest]
        held = [theirs[1] for link in heard if (theirs := relay.held_by(link))]
        leading = bool(heard) and max(held, default=0.0) <= relay.serial
        course = self._course(target, spacing, now)
        relay.issue(course, relay.serial + PERIOD * leading, target.bookmark(course.end), now)

    def _spacing(self) -> float:
        config = self._config
        horizon = config.course_lag + config.flight.neighbour_timeout
        return max(horizon / (_SEGMENTS - 1), _CLOSEST_KNOTS)

    def _course(self, target: PathTarget | PilotedTarget, spacing: float, now: float) -> Course:
        """Knots keep to one grid, so that a new course repeats the old one where they overlap."""
        first, known, self._samples = math.floor(now / spacing), self._samples, {}
        for index in range(first - 2, first + _SEGMENTS + 3):
            if (sample := known.get(key := (index, spacing, target.revisions))) is None:
                _, position, _, heading, _ = target.at(index * spacing)
                sample = (*position, heading)
            self._samples[key] = sample
        samples, width = list(self._samples.values()), 3 + self._config.turns
        return fit_course(samples, first * spacing, spacing, target.braking, width)
