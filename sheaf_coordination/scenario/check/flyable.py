"""Whether a valid scenario can also be flown, judged before anything starts."""

import numpy as np

from sheaf_coordination.flight.safety.beacons import same_place
from sheaf_coordination.flight.stacks.catalogue import shared_commands
from sheaf_coordination.scenario.check.hazards import settings
from sheaf_coordination.scenario.check.hazards.airspace import out_of_bounds
from sheaf_coordination.scenario.check.hazards.bodies import Bodies
from sheaf_coordination.scenario.check.hazards.following import Following
from sheaf_coordination.scenario.check.hazards.frames import left_behind, require_frames
from sheaf_coordination.scenario.check.hazards.limits import beyond_limits
from sheaf_coordination.scenario.check.hazards.obstacles import obstructed
from sheaf_coordination.scenario.check.hazards.spacing import Spacing, is_simulated
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.parse.load import refusal
from sheaf_coordination.scenario.slices.relay import carried_parts
from sheaf_coordination.scenario.slices.write import local_step


def flight_problems(scenario: Scenario) -> list[str]:
    """Warnings, each a line with a key and a cure.

    A shape that is too tight, two agents that command one vehicle, or a ``turns`` or ``trail`` that
    cannot work, is an InputError.
    """
    vehicles = {n: a.vehicle for n, a in scenario.agents.items() if a.vehicle and not a.pinned}
    if shared := shared_commands(vehicles):
        first, second, topic = shared
        problem = f"commands {topic}, as {first} does; give each its own namespace"
        raise refusal(scenario, f"agents.{second}.vehicle", problem)
    warnings = [*settings.unused_step(scenario.step), *settings.diverging_step(scenario)]
    if not _has_positions(scenario):
        return warnings
    parts = carried_parts(scenario)
    require_frames(scenario, parts)
    warnings += settings.short_timeouts(scenario)
    bodies = Bodies(scenario.agents.values())
    if not bodies.agents:
        return warnings
    spacing = Spacing(scenario, bodies)
    following = Following(scenario, spacing.states)
    return [
        *spacing.settled_too_close(),
        *spacing.start_too_close(),
        *spacing.stretched(following),
        *out_of_bounds(bodies.agents, spacing, following),
        *obstructed(scenario.obstacles, bodies.agents, spacing, following),
        *beyond_limits(bodies.agents, following),
        *left_behind(scenario, parts, following),
        *settings.strong_wind(scenario),
        *settings.enlarged_cells(scenario),
        *warnings,
    ]


def require_flyable(scenario: Scenario) -> list[str]:
    """``flight_problems``, after refusing what can be checked and simulated but not flown."""
    if not _has_positions(scenario):
        cure = "give one stalk: [position], or run it with `sheaf simulate`"
        raise refusal(scenario, "agents", f"none has a position, so nothing can fly; {cure}")
    if scenario.step.rule != "paper":
        local_step(scenario)
    bodies = Bodies(filter(is_simulated, scenario.agents.values()))
    start = bodies.field("position")
    pairs = bodies.near_pairs(start)
    distances = np.linalg.norm(start[pairs[0]] - start[pairs[1]], axis=1)
    # Drones this close take each other for vehicles that share an origin, and never engage.
    same = np.array([same_place(agent.flight.min_separation) for agent in bodies.agents])
    limits = same[pairs].max(axis=0)
    if len(close := np.flatnonzero(distances < limits)):
        first, second = bodies.names(pairs, index := int(close[0]))
        problem = f"starts within {limits[index]:g} m of {first}; give each drone its own position"
        raise refusal(scenario, f"agents.{second}.initial", problem)
    return flight_problems(scenario)


def _has_positions(scenario: Scenario) -> bool:
    return any(agent.stalk.position is not None for agent in scenario.agents.values())
