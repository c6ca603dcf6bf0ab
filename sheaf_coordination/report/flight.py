"""A whole flight in one call."""

from sheaf_coordination.report.history import Flight, History
from sheaf_coordination.scenario.flyable import require_flyable
from sheaf_coordination.scenario.model import Scenario, require_scenario
from sheaf_coordination.scenario.virtual import virtual_frames
from sheaf_coordination.values import integer, number

DURATION = 40.0


def fly_virtual(scenario: Scenario, duration: float = DURATION, seed: int = 0) -> Flight:
    """Fly for ``duration`` seconds of seeded virtual time, as ``sheaf fly --virtual`` does.

    It needs no ROS and writes nothing. A double integrator stands in for an attached vehicle.
    """
    require_scenario(scenario)
    duration, seed = number(duration, "duration", above=0.0), integer(seed, "seed")
    require_flyable(scenario)
    history = History(scenario)
    for frame in virtual_frames(scenario, duration, seed):
        history.add(frame)
    return history.flight()
