"""A flight in a few lines of text."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sheaf_coordination.errors import Failure
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.phrases import and_more, counted, some_of
from sheaf_coordination.telemetry.history import Flight, History, unseen
from sheaf_coordination.telemetry.snapshots import Snapshot

_OPTIMISTIC = 1.25, 0.05  # A measured response may be this many times the stated one, plus seconds.
_MOST_NAMED = 12


def summary(flight: Flight, more: Mapping[str, object]) -> str:
    """The figures of a flight, and ``more`` rows, such as the files that were written."""
    final = {name: error[-1] for name, error in flight.errors.items() if math.isfinite(error[-1])}
    error, closest = "none: no edge was measured", "none: fewer than two vehicles"
    if final:
        error = (
            f"{metres(flight.formation_error)} at the end, on {max(final, key=final.__getitem__)}"
        )
    if math.isfinite(flight.min_separation):
        when = flight.times[flight.separations.argmin()]
        closest = f"{metres(flight.min_separation)}, at about {when:.1f} s"
    energy = "none: not every agent was seen"
    if math.isfinite(flight.energy[-1]):
        energy = (
            f"{flight.energy[-1]:.3g} at the end, from a peak of {np.nanmax(flight.energy):.4g}"
        )
    rows = {
        "flew": f"{counted(len(flight.positions), 'agent')} for {flight.times[-1]:.1f} s",
        "formation error": error,
        "closest approach": closest,
        "energy": energy,
    }
    if math.isfinite(flight.min_clearance):
        rows["least clearance"] = metres(flight.min_clearance)
    if flight.response_times:
        slowest = sorted(flight.response_times.items(), key=lambda item: -item[1])
        times = [f"{name} {seconds:.2f} s" for name, seconds in slowest]
        rows["response time"] = some_of(times, _MOST_NAMED)
    rows |= {key: str(value) for key, value in more.items()}
    return "\n".join(f"{key:<17} {value}" for key, value in rows.items())


def verdict(failures: Sequence[Failure]) -> str:
    """The kinds of failure, or that there was none."""
    kinds = dict.fromkeys(failure.kind.replace("_", " ") for failure in failures)
    return f"FAILED: {', '.join(kinds)}" if kinds else "no failure"


def status_line(history: History, snapshot: Snapshot, duration: float) -> str:
    """How a flight stands at its newest snapshot."""
    parts = [f"{snapshot.time:6.1f}" + (f"/{duration:g} s" if math.isfinite(duration) else " s")]
    if missing := len(unseen(snapshot)):
        parts.append(f"{len(snapshot.odometry)} of {len(snapshot.odometry) + missing} seen")
    if math.isfinite(error := history.reading.formation_error):
        parts.append(f"error {error:.3f} m")
    if math.isfinite(history.min_separation):
        parts.append(f"closest {history.min_separation:.2f} m")
    if math.isfinite(history.reading.energy):
        parts.append(f"energy {history.reading.energy:.3g}")
    return "   ".join(parts)


def gaps(history: History) -> list[str]:
    """What a reader of the figures should know that they leave out."""
    missing = unseen(history.last) if history.last else []
    if not missing:
        return []
    return [f"the final figures leave out {some_of(missing)}: no position was heard at the end"]


def optimism(scenario: Scenario, flight: Flight) -> list[str]:
    """A warning if vehicles responded more slowly than the scenario says that they do."""
    factor, slack = _OPTIMISTIC
    slow = {
        name: (measured, stated)
        for name, measured in flight.response_times.items()
        if name in scenario.agents
        and measured > factor * (stated := scenario.agents[name].flight.response_time) + slack
    }
    if not slow:
        return []
    name = max(slow, key=slow.__getitem__)
    measured, stated = slow[name]
    return [
        f"flight.response_time: {stated:g} s is optimistic, as {name}{and_more(len(slow))} took "
        f"{measured:.2f} s; write {math.ceil(10 * measured) / 10:g}, or the margins are too short"
    ]


def metres(length: float) -> str:
    """A length to about three digits, with its unit."""
    if not math.isfinite(length):
        return "none"
    return (
        f"{length * 1000:.1f} mm"
        if abs(length) < 0.01
        else f"{length:.{3 if length < 1 else 2}f} m"
    )
