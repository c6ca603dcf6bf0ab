"""What a scenario needs of the carried frame, and what it loses without it."""

import math
from collections.abc import Iterator, Mapping

from sheaf_coordination.errors import Failure
from sheaf_coordination.scenario.check.hazards.following import AT_REST, Following
from sheaf_coordination.scenario.model import EdgeSpec, Scenario
from sheaf_coordination.scenario.parse.load import refusal
from sheaf_coordination.scenario.phrases import and_more
from sheaf_coordination.scenario.slices.relay import Part, course_lag

_RELAYING = 0.15  # Seconds that a course waits at each hop.
_SMOOTHING = 0.7  # Seconds of a leader's past that a spline through it needs.


def require_frames(scenario: Scenario, parts: list[Part]) -> None:
    """Refuse ``turns`` and ``trail`` in a part that is not carried, where they would do nothing."""
    for part in parts:
        for name in part.agents if part.refusal else ():
            for key in ("turns", "trail"):
                if getattr(scenario.agents[name], key):
                    problem = f"needs the carried frame, but {part.refusal}, or remove {key}"
                    raise refusal(scenario, f"agents.{name}.{key}", problem)


def advised_trail(scenario: Scenario, part: Part) -> float | None:
    """For a piloted leader, the seconds after which every follower knows where it really went."""
    if part.refusal or part.target is None or scenario.agents[part.target].vehicle is None:
        return None
    delay = max(scenario.link.delay, *(scenario.agents[n].flight.latency for n in part.agents))
    lag = max(part.hops * (delay + _RELAYING), course_lag(scenario, part))
    return math.ceil(10 * (lag + _SMOOTHING) - 1e-6) / 10


def left_behind(scenario: Scenario, parts: list[Part], following: Following) -> Iterator[str]:
    """Shapes that must move, with neither the carried frame nor edges to share a velocity."""
    reasons = {name: part.refusal for part in parts if part.refusal for name in part.agents}
    if any(course.moves for name, course in following.courses.items() if name in reasons):
        yield from _trailing(scenario, reasons, following)
    yield from _torn(scenario, following)


def _trailing(
    scenario: Scenario, reasons: Mapping[str, Failure], following: Following
) -> Iterator[str]:
    def shares_velocity(edge: EdgeSpec) -> bool:
        is_linear = edge.potential_choice.type not in ("distance", "bearing")
        return is_linear and following.compares(edge, "velocity")

    agents = scenario.agents
    paced = {name for name in following.through(shares_velocity) if agents[name].flight.drift}
    trailing = [
        name
        for name, course in following.courses.items()
        if course.moves and name in reasons and name not in paced and agents[name].vehicle
    ]
    if trailing:
        name = trailing[0]
        cure = "give every stalk a velocity, and add edges with restrict: [velocity]"
        cure = cure if agents[name].flight.drift else "set it to true"
        yield (
            f"edges: nothing passes the velocity of {following.courses[name].target.name} to {name}"
            f"{and_more(len(trailing))}, so the shape will lag and bend as it moves, and the "
            f"carried frame does not apply, as {reasons[name].cause}; {cure}"
        )


def _torn(scenario: Scenario, following: Following) -> Iterator[str]:
    adrift = {
        name: following.cruise(agent)
        for name, agent in scenario.agents.items()
        if not agent.pinned and name not in following.courses
    }
    torn = [
        edge
        for edge in scenario.edges.values()
        if adrift.keys() >= set(edge.between)
        and math.dist(adrift[edge.between[0]], adrift[edge.between[1]]) > AT_REST
        and following.compares(edge, "position")
    ]
    if torn:
        yield (
            f"edges.{torn[0].name}: {' and '.join(torn[0].between)} keep different velocities, so "
            f"this edge{and_more(len(torn))} never holds; start them alike, or add edges with "
            "restrict: [velocity]"
        )
