"""The diffusing state of a free agent, and the setpoint that it stands for.

Given the target's course c(t) with heading R(t), the state is kept relative to it:
p̃ = Rᵀ(p − c) and ṽ = Rᵀ(v − ċ − ω × (p − c)). That is the carried frame. The formation stands still
in it, so a stale message is as good as a fresh one. With no course the state is in ``map``.
"""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np

from sheaf_coordination.diffusion.affine import affine_update
from sheaf_coordination.diffusion.agent import EdgeEnd, update
from sheaf_coordination.diffusion.steps import step_matrix
from sheaf_coordination.flight.guidance.course import Course, CoursePoint
from sheaf_coordination.flight.guidance.relay import CourseRelay
from sheaf_coordination.flight.links.link import EdgeLink
from sheaf_coordination.flight.links.neighbourhood import States
from sheaf_coordination.flight.model.frames import rotate_z
from sheaf_coordination.flight.model.motion import ZERO, Setpoint, Vector, along
from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.values import LARGEST, Array


class Reference:
    """An agent's state, whose position drifts at ``pace`` times its velocity.

    Slowing the pace, not the velocity, lets a formation stop and later resume its motion, and
    keeps neighbours' stale velocities from undoing the braking. The vehicle never pulls the state
    back, so a drone that cannot follow drags nobody after it.
    """

    def __init__(self, config: AgentConfig, relay: CourseRelay) -> None:
        self.state: list[float] = config.initial.tolist()
        self.pace = 0.0
        self.origin: CoursePoint | None = None
        """The carried frame at the last ``advance``, if the state is relative to one."""
        self._relay = relay
        self._course: Course | None = None
        self._stalk = config.stalk
        self.configure(config)

    def configure(self, config: AgentConfig) -> None:
        """Take on a new slice, and stay where it is."""
        self._config = config
        self._ends = [edge.end for edge in config.edges]
        self._step = step_matrix(config.step, self._ends, config.stalk.dim)
        self._heard_ends: list[EdgeEnd] = []
        self._affine: Array | None = None
        if self.origin and self._relay.course is None:
            self.state, self.origin, self._course = [*self.states().absolute], None, None
            self.pace = 1.0

    def reset(self) -> None:
        """Begin again from the initial state, at rest."""
        self.state = self._config.initial.tolist()
        self._stalk.write(self.state, self._stalk.velocity, ZERO)

    def advance(self, now: float, dt: float, *, moving: bool) -> None:
        """Move the frame, and drift while speeding up to full pace or slowing to a stop."""
        stalk, before = self._stalk, self.pace
        if course := self._relay.course:
            entering = self._course is None or self._course.width != course.width
            place = self.setpoint().position if entering else None
            self.origin, self._course = course.at(now), course
            if place is not None:
                self.move_to(place)
                stalk.write(self.state, stalk.velocity, ZERO)
        if stalk.velocity is None or not self._config.flight.drift:
            return
        velocity = stalk.read(self.state, stalk.velocity)
        if before != moving:
            speed = max(math.hypot(*velocity), 1e-6)
            change = 0.5 * self._config.flight.max_acceleration * dt / speed
            self.pace = min(1.0, before + change) if moving else max(0.0, before - change)
        if velocity != ZERO:
            position = stalk.read(self.state, stalk.position)
            travel = dt * (before + self.pace) / 2
            stalk.write(self.state, stalk.position, along(position, velocity, travel))

    def move_to(self, position: Vector) -> None:
        """Put the state's position at a point of ``map``."""
        if origin := self.origin:
            position = rotate_z(along(position, origin.position, -1.0), -origin.heading)
        self._stalk.write(self.state, self._stalk.position, position)

    def setpoint(self) -> Setpoint:
        """Where the state puts the drone in ``map``, and how that point moves."""
        stalk, origin = self._stalk, self.origin
        arm, drift = stalk.read(self.state, stalk.position), self._drift()
        if origin is None:
            return Setpoint(arm, drift)
        position, velocity, acceleration, heading, rate, gain = origin
        if heading or rate:
            arm, drift = rotate_z(arm, heading), rotate_z(drift, heading)
            x, y, _ = arm
            velocity = along(velocity, (-y, x, 0.0), rate)
            acceleration = along(along(acceleration, (-y, x, 0.0), gain), (x, y, 0.0), -rate * rate)
        return Setpoint(along(position, arm, 1.0), along(velocity, drift, 1.0), acceleration)

    def states(self, later: float = 0.0) -> States:
        """What it tells its neighbours, ``later`` seconds after the last ``advance``."""
        stalk, span = self._stalk, self._stalk.position
        position, velocity, _ = self.setpoint()
        absolute, rate = self.state.copy(), [0.0] * stalk.dim
        stalk.write(absolute, span, along(position, velocity, later))
        stalk.write(rate, span, velocity)
        if self.origin is None:
            return States(absolute, rate)
        stalk.write(absolute, stalk.velocity, velocity)
        if (drift := self._drift()) == ZERO:
            return States(absolute, rate, self.state)
        relative, relative_rate = self.state.copy(), [0.0] * stalk.dim
        stalk.write(relative, span, along(stalk.read(relative, span), drift, later))
        stalk.write(relative_rate, span, drift)
        return States(absolute, rate, relative, relative_rate)

    def diffuse(self, links: Sequence[EdgeLink], now: float, steps: int = 1) -> None:
        """Algorithm 1, on the newest message of each edge."""
        carried = self.origin is not None
        ends, inbox, weights = [], [], []
        for end, link in zip(self._ends, links, strict=True):
            if link.carries and (heard := heard_on(link, self._relay, now, carried=carried)):
                ends.append(end)
                inbox.append(heard)
                weights.append(link.weight(now))
        if ends != self._heard_ends:
            self._heard_ends, self._affine = ends, affine_update(ends, self._step)
        for _ in range(steps):
            # NumPy's overhead is all of the cost at this size, so one product is much the quickest.
            if self._affine is not None and sum(weights) == len(weights):
                state = self._affine.dot([*self.state, *chain(*inbox), 1.0])
            else:
                arrays = [np.array(heard) for heard in inbox]
                state = update(np.array(self.state), ends, self._step, arrays, weights)
            self.state = state.tolist()
            if not math.hypot(*self.state) < LARGEST:
                break

    def _drift(self) -> Vector:
        if not self.pace:
            return ZERO
        return along(ZERO, self._stalk.read(self.state, self._stalk.velocity), self.pace)


def heard_on(
    link: EdgeLink, relay: CourseRelay, now: float, *, carried: bool
) -> Sequence[float] | None:
    """The neighbour's restricted state in our own frame; None while it is in another."""
    if not link.carries:
        return link.value(now)
    if carried:
        return link.relative_value(now) if relay.held_by(link) else None
    return None if relay.held_by(link) else link.value(now)
