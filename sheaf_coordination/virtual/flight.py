"""A whole flight in one call."""

from sheaf_coordination.scenario.check.flyable import require_flyable
from sheaf_coordination.scenario.model import Scenario, require_scenario
from sheaf_coordination.telemetry.history import Flight, History
from sheaf_coordination.values import integer, number
from sheaf_coordination.virtual.snapshots import virtual_snapshots

DURATION = 40.0


def fly_virtual(scenario: Scenario, duration: float = DURATION, seed: int = 0) -> Flight:
    """Fly for ``duration`` seconds of seeded virtual time, as ``sheaf fly --virtual`` does.

    It needs no ROS and writes nothing. A double integrator stands in for an attached vehicle.
    A flight that goes badly raises nothing: its ``failures`` say why.
    """
    require_scenario(scenario)
    duration, seed = number(duration, "duration", above=0.0), integer(seed, "seed")
    require_flyable(scenario)
    return flown(scenario, duration, seed)


def flown(scenario: Scenario, duration: float, seed: int) -> Flight:
    """``fly_virtual``, for arguments that have been checked."""
    history = History(scenario)
    for snapshot in virtual_snapshots(scenario, duration, seed):
        history.add(snapshot)
    return history.flight()
