"""A flight in a few lines of text."""

import math
from collections.abc import Mapping

from sheaf_coordination.report.history import Flight, History
from sheaf_coordination.scenario.measure import Frame


def summary(flight: Flight, files: Mapping[str, object]) -> str:
    """``files`` gives the path of each kind of file that was written."""
    final = {name: error[-1] for name, error in flight.errors.items() if math.isfinite(error[-1])}
    error, closest = "none: no edge places its ends", "none: fewer than two vehicles"
    if final:
        error = (
            f"{metres(flight.formation_error)} at the end, on {max(final, key=final.__getitem__)}"
        )
    if math.isfinite(flight.min_separation):
        when = flight.times[flight.separations.argmin()]
        closest = f"{metres(flight.min_separation)}, at about {when:.1f} s"
    count = len(flight.positions)
    rows = {
        "flew": f"{count:,} agent{'s' * (count != 1)} for {flight.times[-1]:.1f} s",
        "formation error": error,
        "closest approach": closest,
        "energy": f"{flight.energy[-1]:.3g} at the end, from a peak of {flight.energy.max():.4g}",
        **files,
    }
    return "\n".join(f"{key:<17} {value}" for key, value in rows.items())


def status_line(history: History, frame: Frame, duration: float) -> str:
    """How a flight stands at its newest frame."""
    parts = [f"{frame.time:6.1f}" + (f"/{duration:g} s" if math.isfinite(duration) else " s")]
    expected = sum(agent.stalk.position is not None for agent in frame.scenario.agents.values())
    if len(frame.odometry) < expected:
        parts.append(f"{len(frame.odometry)} of {expected} seen")
    if math.isfinite(error := history.reading.formation_error):
        parts.append(f"error {error:.3f} m")
    if math.isfinite(history.min_separation):
        parts.append(f"closest {history.min_separation:.2f} m")
    return "   ".join([*parts, f"energy {history.reading.energy:.3g}"])


def metres(length: float) -> str:
    if not math.isfinite(length):
        return "none"
    return f"{length * 1000:.1f} mm" if length < 0.01 else f"{length:.{3 if length < 1 else 2}f} m"
