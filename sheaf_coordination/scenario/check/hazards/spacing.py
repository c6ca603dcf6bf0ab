"""Whether a formation leaves its drones the room that collision avoidance will insist on."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sheaf_coordination.flight.safety.avoidance import following_distance
from sheaf_coordination.flight.stacks.catalogue import is_attached
from sheaf_coordination.scenario.check.hazards.bodies import Bodies, Pairs
from sheaf_coordination.scenario.check.hazards.following import AT_REST, Following
from sheaf_coordination.scenario.model import AgentSpec, Scenario
from sheaf_coordination.scenario.parse.load import refusal
from sheaf_coordination.scenario.phrases import and_more
from sheaf_coordination.values import Array

_SLACK = 1e-3  # Of a gap, for the solver's error: a shape exactly at the limit is allowed.
_RARE = 0.1  # Of the room for speed: this much is used only when many beacons in a row are lost.
_SAME = 0.05  # Of min_separation: a gap that two starts agree on this well is the design's.


def is_simulated(agent: AgentSpec) -> bool:
    """Whether ``initial`` says where its vehicle starts. An attached one starts where it is."""
    return agent.vehicle is not None and not is_attached(agent.vehicle)


class Spacing:
    """Where the bodies start and settle, in metres, and which of them are too close."""

    def __init__(self, scenario: Scenario, bodies: Bodies) -> None:
        self._scenario, self._bodies = scenario, bodies
        self._simulated = np.array([is_simulated(agent) for agent in bodies.agents])
        self.states = _settle(scenario, {})
        self.start = bodies.field("position")
        self.settled = bodies.field("position", self.states)
        self._pairs = bodies.near_pairs(self.settled)

    def is_placed(self, index: int) -> bool:
        """Whether the file alone says where a body settles."""
        if self._simulated.all():
            return True
        return math.dist(self.settled[index], self._elsewhere[index]) < 0.01

    def settled_too_close(self) -> Iterator[str]:
        """Pairs that settle within ``min_separation``. Raises if the file asks for both."""
        if not self._tight(self.settled, self._pairs).shape[1]:
            return
        pairs = self._tight(self.settled, self._bodies.near_pairs(self.settled, self._elsewhere))
        pairs = pairs[:, self._is_fixed(pairs)]
        if pairs.shape[1]:
            problem = f"the shape puts {self._worst(self.settled, pairs)}"
            problem += "; widen the offsets, or lower min_separation"
            if self._scenario.states_separation:
                raise refusal(self._scenario, "flight.min_separation", problem)
            yield f"flight.min_separation: {problem}"
        elif self._simulated.all():
            worst = self._worst(self.settled, self._tight(self.settled, self._pairs))
            cure = "start them farther apart, or join them by an edge"
            yield f"flight.min_separation: from this start the formation leaves {worst}; {cure}"

    def start_too_close(self) -> Iterator[str]:
        """Simulated pairs that start within ``min_separation``."""
        bodies = Bodies(filter(is_simulated, self._bodies.agents))
        pairs = np.flatnonzero(self._simulated)[bodies.near_pairs(bodies.field("position"))]
        if (pairs := self._tight(self.start, pairs)).shape[1]:
            worst = self._worst(self.start, pairs)
            yield f"flight.min_separation: the start has {worst}; spread their initial positions"

    def stretched(self, following: Following) -> Iterator[str]:
        """Pairs in which one follows the other more closely than it could stop."""
        bodies, pairs, link = self._bodies, self._pairs, self._scenario.link
        gaps = bodies.gaps(self.settled, pairs)
        distances = np.linalg.norm(gaps, axis=1)
        directions = gaps / np.maximum(distances, 1e-9)[:, None]
        speeds = following.speeds_along(bodies.agents, pairs, directions).min(axis=0)
        # Most drones share their settings, and most pairs their speed.
        flights = list({id(agent.flight): agent.flight for agent in bodies.agents}.values())
        numbers = {id(flight): number for number, flight in enumerate(flights)}
        own = np.array([numbers[id(agent.flight)] for agent in bodies.agents])
        cases, which = np.unique(own[pairs] + 1j * speeds.round(3), return_inverse=True)
        each = [following_distance(flights[int(case.real)], link, case.imag) for case in cases]
        needed = np.array(each)[which.reshape(pairs.shape)].max(axis=0)
        separations = bodies.separations(pairs)
        short = (separations > 0) & (distances >= separations * (1 - _SLACK))
        moving = speeds > AT_REST
        short &= distances < needed * (1 - _SLACK) - _RARE * (needed - separations) * moving
        if short.any() and not self._simulated.all():
            short &= self._is_fixed(pairs)
        if short.any():
            index = int(np.where(short, needed - distances, 0.0).argmax())
            first, second = bodies.names(pairs, index)
            moves = moving[index]
            yield (
                f"edges: {first} and {second}{and_more(int(short.sum()))} are "
                f"{distances[index]:.3g} m apart, and avoidance will stretch that towards "
                f"{needed[index]:.3g} m{' at this speed' if moves else ''}; widen the offsets, or "
                + ("fly slower" if moves else "lower min_separation")
            )

    @cached_property
    def _elsewhere(self) -> Array:
        """Where the bodies settle from another start. What is the same, the design fixes."""
        agents, rng = self._scenario.agents, np.random.default_rng(0)
        # A team's centre moves only by the mean of its members' shifts.
        spread = 10 * math.sqrt(len(agents))
        start = {}
        for name, agent in agents.items():
            if not agent.pinned or agent.vehicle is not None:
                shift = rng.normal(0.0, spread, agent.stalk.dim)
                if agent.stalk.velocity is not None:
                    shift[agent.stalk.velocity] = 0.0
                start[name] = agent.initial + shift
        return self._bodies.field("position", _settle(self._scenario, start))

    def _is_fixed(self, pairs: Pairs) -> NDArray[np.bool_]:
        here, there = (
            np.linalg.norm(layout[pairs[0]] - layout[pairs[1]], axis=1)
            for layout in (self.settled, self._elsewhere)
        )
        return np.abs(here - there) <= _SAME * self._bodies.separations(pairs)

    def _tight(self, layout: Array, pairs: Pairs) -> Pairs:
        limits = self._bodies.separations(pairs) * (1 - _SLACK)
        return pairs[:, self._bodies.distances(layout, pairs) < limits]

    def _worst(self, layout: Array, pairs: Pairs) -> str:
        distances, limits = self._bodies.distances(layout, pairs), self._bodies.separations(pairs)
        index = int((distances / limits).argmin())
        first, second = self._bodies.names(pairs, index)
        apart = math.dist(*layout[pairs[:, index]])
        counted = ""
        if apart - distances[index] > 0.005:
            counted = f", which downwash counts as {distances[index]:.3g} m"
        others = " (and others)" if len(distances) > 1 else ""
        return (
            f"{first} and {second}{others} {round(apart, 3):.3g} m apart{counted}, "
            f"under the {limits[index]:g} m to keep"
        )


def _settle(scenario: Scenario, start: Mapping[str, Array]) -> Mapping[str, Array]:
    from sheaf_coordination.scenario.analysis import settled_state  # It needs SciPy.

    return settled_state(scenario, start)
