"""A flight in a few lines of text."""

import math
from collections.abc import Mapping

import numpy as np

from sheaf_coordination.scenario.phrases import counted, some_of
from sheaf_coordination.telemetry.history import Flight, History, unseen
from sheaf_coordination.telemetry.measure import Snapshot


def summary(flight: Flight, files: Mapping[str, object]) -> str:
    """``files`` gives the path of each kind of file that was written."""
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
        **files,
    }
    return "\n".join(f"{key:<17} {value}" for key, value in rows.items())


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
    return [f"the figures leave out {some_of(missing)}: no position was heard"] if missing else []


def metres(length: float) -> str:
    if not math.isfinite(length):
        return "none"
    return f"{length * 1000:.1f} mm" if length < 0.01 else f"{length:.{3 if length < 1 else 2}f} m"
