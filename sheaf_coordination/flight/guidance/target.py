"""The motion of a pinned agent: along a path, or wherever a pilot flies it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sheaf_coordination.errors import Failure, plugin_failure
from sheaf_coordination.flight.guidance.course import Course
from sheaf_coordination.flight.guidance.paths import PATHS, Line, Path, Waypoints
from sheaf_coordination.flight.guidance.track import Sample, Track, turned_towards
from sheaf_coordination.flight.model.motion import ZERO, Odometry, Vector, along, limited, towards
from sheaf_coordination.flight.model.settings import AgentConfig

_STEP = 0.1  # Seconds between the samples of a path.
_FASTEST_TURN = 1.5  # rad/s
_MOVING = 0.05  # m/s. Below this a target has no direction, and keeps its heading.
_CHASING = 2.0  # Seconds. Goals that follow each other faster are one that moves.
_FORESIGHT = 0.7  # Seconds for which a pilot is taken to go on accelerating.


class _Pace(NamedTuple):
    """How a path's own time runs against the clock: from ``pace`` to ``goal``, at a steady rate.

    Slowing the pace, not the velocity, lets a target stop and later resume its route.
    """

    since: float
    path_time: float
    pace: float
    goal: float
    lasts: float = 0.0

    def at(self, now: float) -> tuple[float, float]:
        elapsed = now - self.since
        if elapsed <= 0:
            return self.path_time + elapsed * self.pace, self.pace
        changing = min(elapsed, self.lasts)
        share = changing / self.lasts if self.lasts else 1.0
        pace = self.pace + (self.goal - self.pace) * share
        return self.path_time + changing * (self.pace + pace) / 2 + (
            elapsed - changing
        ) * pace, pace


class _Velocity(NamedTuple):
    """A path that takes up a velocity and keeps it."""

    wanted: Vector
    acceleration: float

    def advance(self, position: Vector, velocity: Vector, dt: float) -> tuple[Vector, Vector]:
        after = towards(velocity, self.wanted, self.acceleration * dt)
        return along(along(position, velocity, dt / 2), after, dt / 2), after


class _Pursuit(NamedTuple):
    """A path to a goal that keeps changing, on which a smooth course would never get going."""

    goal: Vector
    speed: float
    acceleration: float

    def advance(self, position: Vector, velocity: Vector, dt: float) -> tuple[Vector, Vector]:
        braking = math.sqrt(self.acceleration * math.dist(position, self.goal))
        # Close in, a speed of one gap a second takes over from braking, and does not chatter.
        wanted = limited(along(self.goal, position, -1.0), min(self.speed, braking))
        return _Velocity(wanted, self.acceleration).advance(position, velocity, dt)


class PathTarget:
    """Samples its path ahead of the clock, so that it can tell followers where it will be."""

    def __init__(self, config: AgentConfig, *, moving: bool) -> None:
        self.revisions = 0
        """Counts the changes to what lies ahead."""
        self.failure: Failure | None = None
        """Why its path was given up for a stop."""
        self._config = config
        self._pace = _Pace(0.0, 0.0, float(moving), float(moving))
        self._path = self._scenario_path()
        position = config.stalk.read(config.initial.tolist(), config.stalk.position)
        velocity = self._scenario_velocity()
        self._track = Track(Sample(0.0, position, velocity, math.atan2(velocity[1], velocity[0])))
        self._ordered = False
        self._goal: tuple[Path, Vector, float, float] | None = None

    def configure(self, config: AgentConfig, now: float) -> None:
        """A goal given in flight stands, unless the new scenario changes the target's motion."""
        old, velocity, self._config = self._config, self._scenario_velocity(), config
        new_velocity = self._scenario_velocity()
        if config.path != old.path or new_velocity != velocity:
            keeps_speed = new_velocity == velocity and not self._ordered
            self._follow(self._scenario_path(), now, None if keeps_speed else new_velocity)
            self._ordered = False
        elif config.envelope != old.envelope:
            self._limit(self._path)

    def set_moving(self, moving: bool, now: float) -> None:
        """Speed up to full pace, or slow to a stop."""
        if moving != self._pace.goal:
            path_time, pace = self._pace.at(now)
            speed = math.hypot(*self._sample(path_time).velocity)
            lasts = abs(moving - pace) * speed / self.braking
            self._pace = _Pace(now, path_time, pace, float(moving), lasts)
            self.revisions += 1

    @property
    def braking(self) -> float:
        """The m/s² at which it stops and starts."""
        return self._limits()[1] / 2

    def at(self, time: float) -> Sample:
        """Where it is, or is due to be."""
        path_time, pace = self._pace.at(time)
        _, position, velocity, heading, progress = self._sample(path_time)
        return Sample(time, position, along(ZERO, velocity, pace), heading, progress)

    def forget_before(self, time: float) -> None:
        """Let go of the past."""
        self._track.forget_before(self._pace.at(time)[0])

    def head_for(self, x: float, y: float, z: float | None, now: float) -> None:
        """Leave the path and fly to a point, by default at the present height."""
        here = self._sample(self._pace.at(now)[0])
        goal = (x, y, here.position[2] if z is None else z)
        cruise = min(max(math.hypot(*here.velocity), 1.0), 2 * self._limits()[0] / 3)
        path: Path = Waypoints([*goal], cruise)
        if self._goal and self._goal[0] is self._path:
            _, last, last_cruise, given_at = self._goal
            if math.dist(goal, last) < 1e-6:
                return
            if now - given_at < _CHASING:
                path, cruise = _Pursuit(goal, last_cruise, self.braking / 2), last_cruise
        self._follow(path, now, None)
        self._goal = path, goal, cruise, now
        self._ordered = True

    def set_velocity(self, velocity: Vector, now: float) -> None:
        """Leave the path and keep a velocity, within what the followers can do."""
        wanted = limited(velocity, 0.9 * self._limits()[0])
        self._follow(_Velocity(wanted, self.braking / 2), now, None)
        self._ordered = True

    def bookmark(self, time: float) -> list[float]:
        """What ``resume`` needs beside the course: the path's own velocity and its progress."""
        sample = self._sample(self._pace.at(time)[0])
        return [*sample.velocity, sample.progress]

    def resume(self, course: Course, bookmark: Sequence[float], now: float) -> None:
        """After a restart, take up the course that the neighbours still hold."""
        vx, vy, vz, progress = bookmark
        # Followers have stopped a little past its end, or are about to.
        point = course.at(course.end)
        heading = point.heading if course.width > 3 else math.atan2(vy, vx)
        self._track = Track(Sample(0.0, point.position, (vx, vy, vz), heading, progress))
        self._path = self._scenario_path()
        if hasattr(self._path, "progress"):
            self._path.progress = progress
        self._pace = _Pace(now, 0.0, 0.0, 0.0)
        self.revisions += 1

    def _follow(self, path: Path, now: float, velocity: Vector | None) -> None:
        """The change comes when word of it can have reached every follower."""
        change_at = self._pace.at(now + self._config.course_lag)[0]
        self._sample(change_at)
        track = self._track
        track.forget_after(change_at)
        if velocity is not None:
            last = track.samples[-1]
            track.add(last._replace(time=last.time + 1e-9, velocity=velocity))
        self._path, self.failure = self._limit(path), None
        self.revisions += 1

    def _sample(self, path_time: float) -> Sample:
        track = self._track
        while (last := track.samples[-1]).time <= path_time:
            velocity, heading = last.velocity, last.heading
            if velocity == ZERO and self._config.turns:
                # From rest, a shape that turns sets off the way it faces.
                velocity = (1e-9 * math.cos(heading), 1e-9 * math.sin(heading), 0.0)
            position, velocity = self._advance(last.position, velocity)
            if math.hypot(velocity[0], velocity[1]) > _MOVING:
                wanted = math.atan2(velocity[1], velocity[0])
                heading = turned_towards(heading, wanted, self._turn_rate(velocity) * _STEP)
            progress = getattr(self._path, "progress", 0.0)
            track.add(Sample(last.time + _STEP, position, velocity, heading, progress))
        return track.at(path_time)

    def _advance(self, position: Vector, velocity: Vector) -> tuple[Vector, Vector]:
        try:
            (x, y, z), (u, v, w) = self._path.advance(position, velocity, _STEP)
            if not math.hypot(x, y, z, u, v, w) < 1e13:
                raise ValueError("its motion is not finite")
        except Exception as error:  # Someone else's path can fail in any way.
            name = self._config.path.type if self._config.path else "line"
            self.failure, self._path = (
                plugin_failure("path", repr(name), error),
                _Velocity(ZERO, self.braking),
            )
            return self._path.advance(position, velocity, _STEP)
        return (x, y, z), (u, v, w)

    def _turn_rate(self, velocity: Vector) -> float:
        """The fastest turn of the shape that its outermost drone can follow."""
        max_speed, max_acceleration, arm = self._limits()
        if not arm:
            return math.inf
        spare = max(0.9 * max_speed - math.hypot(*velocity), 0.1 * max_speed)
        return min(spare / arm, math.sqrt(max_acceleration / 2 / arm), _FASTEST_TURN)

    def _limits(self) -> Sequence[float]:
        flight = self._config.flight
        return self._config.envelope or (flight.max_speed, flight.max_acceleration, 0.0)

    def _limit(self, path: Path) -> Path:
        if hasattr(path, "limit"):
            path.limit(*self._limits())
        return path

    def _scenario_path(self) -> Path:
        choice = self._config.path
        return self._limit(PATHS.build(choice.type, choice.options) if choice else Line())

    def _scenario_velocity(self) -> Vector:
        config = self._config
        if not (config.flight.drift or config.path):
            return ZERO
        return config.stalk.read(config.initial.tolist(), config.stalk.velocity)


class PilotedTarget:
    """Remembers where a piloted leader has been, and guesses at where it goes next."""

    def __init__(self, config: AgentConfig) -> None:
        self.revisions = 0
        """Counts the changes to what lies ahead."""
        self._track: Track | None = None
        self._acceleration, self._turn_rate = ZERO, 0.0
        self.configure(config, 0.0)

    def configure(self, config: AgentConfig, now: float) -> None:
        """Take on a new ``trail``."""
        self._trail = config.trail
        self.braking = (config.envelope or (0.0, config.flight.max_acceleration))[1] / 2

    def observe(self, here: Odometry, now: float) -> None:
        """Take in where the leader is now."""
        track = self._track
        if track is None or now - track.samples[-1].time > 1.0:
            self._track = Track(Sample(now, here.position, here.velocity, here.yaw))
            self._acceleration, self._turn_rate = ZERO, 0.0
        elif now > (last := track.samples[-1]).time:
            heading = turned_towards(last.heading, here.yaw, math.pi)
            track.add(Sample(now, here.position, here.velocity, heading))
            before = track.at(now - 0.25)
            change = along(here.velocity, before.velocity, -1.0)
            self._acceleration = limited(along(ZERO, change, 4.0), 2 * self.braking)
            self._turn_rate = (heading - before.heading) * 4.0
        self.revisions += 1

    def at(self, time: float) -> Sample:
        """Where the formation is to take it to be: where it was ``trail`` seconds before."""
        assert self._track is not None
        sample = self._track.at(time - self._trail)
        ahead = time - self._trail - self._track.samples[-1].time
        if ahead <= 0:
            return sample
        gained = -_FORESIGHT * math.expm1(-ahead / _FORESIGHT)
        return Sample(
            time,
            along(sample.position, self._acceleration, _FORESIGHT * (ahead - gained)),
            along(sample.velocity, self._acceleration, gained),
            sample.heading + self._turn_rate * gained,
        )

    def forget_before(self, time: float) -> None:
        """Let go of the past."""
        if self._track:
            self._track.forget_before(time - self._trail)

    def bookmark(self, time: float) -> list[float]:
        """A vehicle says where it is, so there is nothing to remember for a restart."""
        return [0.0] * 4

    def resume(self, course: Course, bookmark: Sequence[float], now: float) -> None:
        """After a restart it is simply where its vehicle is."""
