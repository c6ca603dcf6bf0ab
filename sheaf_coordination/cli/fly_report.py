"""What `fly` says at the end, in words or in JSON."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from sheaf_coordination.errors import Failure
from sheaf_coordination.scenario.phrases import counted
from sheaf_coordination.telemetry.history import Flight
from sheaf_coordination.telemetry.summary import metres, summary, verdict
from sheaf_coordination.virtual.rehearsals import Rehearsal


def as_json(flight: Flight, rehearsals: Sequence[Rehearsal]) -> dict[str, Any]:
    """The figures and the failures. With ``rehearsals``, the flight is the worst of them."""
    ends = {name: path[-1] for name, path in flight.positions.items()}
    result = {
        "duration": flight.times[-1] if len(flight.times) else 0.0,
        "formation_error": flight.formation_error,
        "min_separation": flight.min_separation,
        "min_clearance": flight.min_clearance,
        "energy": flight.energy[-1] if len(flight.energy) else None,
        "positions": {name: end for name, end in ends.items() if math.isfinite(end[0])},
        "response_times": flight.response_times,
        "failures": _listed(flight.failures),
    }
    if rehearsals:
        result["seed"] = max(rehearsals, key=Rehearsal.badness).seed
        result["rehearsals"] = [
            own._asdict() | {"failures": _listed(own.failures)} for own in sorted(rehearsals)
        ]
    return result


def as_text(flight: Flight, rehearsals: Sequence[Rehearsal], files: Mapping[str, object]) -> str:
    """The same as a table, without the failures' causes."""
    rows: dict[str, object] = {"verdict": verdict(flight.failures)}
    if rehearsals:
        failed = sum(bool(own.failures) for own in rehearsals)
        kinds = Counter(kind for own in rehearsals for kind in {f.kind for f in own.failures})
        tally = ", ".join(f"{kind.replace('_', ' ')} in {n}" for kind, n in sorted(kinds.items()))
        rows["rehearsals"] = f"{failed} of {len(rehearsals)} failed" + (tally and f": {tally}")
        nearest = min(sorted(rehearsals), key=lambda own: own.min_separation)
        if math.isfinite(nearest.min_separation):
            rows["closest of all"] = f"{metres(nearest.min_separation)}, with seed {nearest.seed}"
        nearest = min(sorted(rehearsals), key=lambda own: own.min_clearance)
        if math.isfinite(nearest.min_clearance):
            rows["clearance of all"] = f"{metres(nearest.min_clearance)}, with seed {nearest.seed}"
        seed = max(rehearsals, key=Rehearsal.badness).seed
        among = counted(len(rehearsals), "rehearsal")
        rows["seed"] = f"{seed}, the worst of {among}, shown above; --seed {seed} repeats it"
    return summary(flight, {**rows, **files})


def _listed(failures: Sequence[Failure]) -> list[dict[str, str]]:
    return [asdict(failure) for failure in failures]
