"""An agent's side of the formation: its state, its edges, and whether it may move on."""

import math
from contextlib import suppress

import numpy as np
from numpy.random import Generator

from sheaf_coordination.errors import Failure, plugin_failure
from sheaf_coordination.flight.guidance.leader import Leader
from sheaf_coordination.flight.guidance.reference import Reference, heard_on
from sheaf_coordination.flight.guidance.relay import CourseRelay
from sheaf_coordination.flight.guidance.target import PathTarget
from sheaf_coordination.flight.links.link import EdgeLink
from sheaf_coordination.flight.links.neighbourhood import Neighbourhood, States
from sheaf_coordination.flight.links.waiting import Waiting
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.flight.model.settings import AgentConfig
from sheaf_coordination.flight.model.status import EdgeStatus
from sheaf_coordination.sheaf.potentials import residual
from sheaf_coordination.values import LARGEST, Array

ALONE = Failure("cut_off", "stopped until it hears a neighbour")
_LEADERLESS = Failure("cut_off", "stopped until it hears the target")
_UNFOLLOWED = Failure("unfollowed", "waiting until a drone follows it")
_WAITING = Failure("waiting", "waiting for a drone that is going round an obstacle")
_DIVERGED = Failure("diverged", "its state is no longer finite", "use a smaller step")

_HEAD_START = 5.0  # Seconds in which a target that has just started expects nobody to follow yet.
_JOINING_STEPS = 20


def _lasts(config: AgentConfig) -> float:
    return config.flight.neighbour_timeout / 2 + max(config.course_lag, 4 * config.link.delay)


class Member:
    """Either a ``leader``, which is pinned, or a ``reference``, which diffuses."""

    def __init__(self, config: AgentConfig, boot: int, rng: Generator) -> None:
        self.neighbours = Neighbourhood(config, boot, rng)
        self._relay = self.neighbours.riders["course"] = CourseRelay()
        self.waiting = self.neighbours.riders["waiting"] = Waiting()
        self.waiting.lasts = _lasts(config)
        self._relay.configure(config)
        self.leader = Leader(config, self._relay) if config.pinned else None
        self.reference = None if config.pinned else Reference(config, self._relay)
        self.stopped: Failure | None = None
        """Why it does not move on, although it may be engaged."""
        self._config = config
        self._advanced_at = 0.0

    def configure(self, config: AgentConfig, now: float) -> None:
        """Take on a new slice."""
        self._config = config
        self.neighbours.configure(config)
        self.waiting.lasts = _lasts(config)
        self._relay.configure(config)
        if self.leader:
            self.leader.configure(config, now)
        if self.reference:
            self.reference.configure(config)

    def advance(self, now: float, *, engaged: bool, here: Odometry | None) -> None:
        """Bring the inbox and the state up to this moment. A holding drone's state is its pose."""
        neighbours, reference = self.neighbours, self.reference
        neighbours.collect(now)
        dt, self._advanced_at = now - self._advanced_at, now
        alone = neighbours.is_alone(now)
        if reference:
            self.stopped = (
                ALONE if alone else _LEADERLESS if neighbours.is_leaderless(now) else None
            )
            reference.advance(now, dt, moving=engaged and not self.stopped)
            if here and not engaged:
                reference.move_to(here.position)
                reference.pace = 0.0
        elif self.leader and isinstance(target := self.leader.target, PathTarget):
            patient = self._config.auto_engage and now < _HEAD_START + 2 * self._config.link.delay
            deserted = alone and neighbours.is_tied and not patient
            self.stopped = _WAITING if self.waiting.is_asked(now) else None
            if deserted:
                self.stopped = _UNFOLLOWED
            target.set_moving(engaged and not self.stopped, now)
        elif self.leader and here:
            self.leader.observe(here, now)

    def update(self, now: float, *, engaged: bool) -> Failure | None:
        """Take a step of the diffusion, or issue a course. Returns why it cannot go on."""
        if self.leader is None:
            return self._diffuse(now, 1) if engaged else None
        self.leader.lead(self.neighbours, now)
        return self.leader.target.failure if isinstance(self.leader.target, PathTarget) else None

    def join(self, now: float) -> None:
        """Find its place among those who are flying, before they hear of it and are pulled."""
        self._diffuse(now, _JOINING_STEPS)

    def messages(self, now: float, *, active: bool, change: int) -> dict[str, list[float]]:
        """One message an edge."""
        relay = self._relay
        held = (relay.source, relay.serial, relay.hops)
        return self.neighbours.messages(self.states(now), held, now, active=active, change=change)

    def edge_statuses(self, now: float) -> tuple[EdgeStatus, ...]:
        """How each edge stands."""
        states = self.states(now)
        own = np.array(states.relative or states.absolute)
        links, carried = self.neighbours.links.values(), states.relative is not None
        return tuple(self._edge_status(link, own, carried, now) for link in links)

    def states(self, now: float) -> States:
        """Its state, as it tells its neighbours."""
        if self.leader:
            return self.leader.states(now)
        assert self.reference is not None
        return self.reference.states(now - self._advanced_at)

    def _edge_status(self, link: EdgeLink, own: Array, carried: bool, now: float) -> EdgeStatus:
        edge, heard, error = link.edge, heard_on(link, self._relay, now, carried=carried), math.nan
        if heard is not None:
            with suppress(Exception):  # A potential that fails is reported where it is used.
                y = edge.end.disagreement(own, np.array(heard))
                error = math.hypot(*residual(edge.end.potential, y))
        state, dropped = link.state(now), dict(link.dropped)
        return EdgeStatus(
            edge.name, edge.neighbour, state, link.age(now), error, link.received, dropped
        )

    def _diffuse(self, now: float, steps: int) -> Failure | None:
        if (reference := self.reference) is None:
            return None
        try:
            reference.diffuse(list(self.neighbours.links.values()), now, steps)
        except Exception as error:  # Someone else's potential can fail in any way.
            return plugin_failure("potential", "of one of its edges", error)
        if math.hypot(*reference.state) < LARGEST:
            return None
        reference.reset()
        return _DIVERGED
