"""Where each drone belongs. No agent is told that: a watcher works it out from the sheaf."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from sheaf_coordination.flight.model.frames import rotate_z
from sheaf_coordination.flight.model.motion import Vector, along, dot
from sheaf_coordination.scenario.analysis import settled_state
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.leaders import Lead

_SAME = 1e-3  # Metres.


def places(scenario: Scenario, leads: Mapping[str, Lead]) -> dict[str, Vector]:
    """The place, in ``map``, of each drone whose edges fix it relative to one pinned agent."""
    found = {}
    for name, (target, offset, is_level) in _offsets(scenario).items():
        if lead := leads.get(target):
            x, y, z = along(lead.position, rotate_z(offset, lead.yaw), 1.0)
            found[name] = x, y, 0.0 if is_level else z
    return found


def course_from(position: Vector, course: Sequence[Vector]) -> list[Vector]:
    """A course that was reported a moment ago, less what the target has flown of it since."""
    for index, (point, after) in enumerate(pairwise(course)):
        if dot(along(point, position, -1.0), along(after, point, -1.0)) > 0.0:
            return [position, *course[index:]]
    return [position, course[-1]] if course else []


@lru_cache(maxsize=8)
def _offsets(scenario: Scenario) -> dict[str, tuple[str, Vector, bool]]:
    """Each drone's target, its offset from that, and whether it keeps to the ground.

    The formation settles twice, the second time with every agent moved in a way of its own. A drone
    that then ends up moved exactly as some pinned agent was has a place relative to that agent.
    """
    spans = {name: a.stalk.position for name, a in scenario.agents.items() if a.stalk.position}
    targets = [name for name in spans if scenario.agents[name].pinned]
    if not targets:
        return {}
    rng, start = np.random.default_rng(0), {}
    for name, span in spans.items():
        start[name] = scenario.agents[name].initial.copy()
        start[name][span] += rng.normal(size=span.stop - span.start)
    moved, settled = settled_state(scenario, start), settled_state(scenario)

    def position(state: Mapping[str, np.ndarray], name: str) -> np.ndarray:
        return np.append(state[name][spans[name]], 0.0)[:3]

    shifts = np.array([position(moved, name) - position(settled, name) for name in targets])
    offsets = {}
    for name, span in spans.items():
        axes, shift = span.stop - span.start, position(moved, name) - position(settled, name)
        misses = np.abs(shifts - shift)[:, :axes].max(axis=1)
        if not scenario.agents[name].pinned and misses.min() < _SAME:
            target = targets[misses.argmin()]
            x, y, z = (position(settled, name) - position(settled, target)).tolist()
            offsets[name] = target, (x, y, z), axes == 2
    return offsets
