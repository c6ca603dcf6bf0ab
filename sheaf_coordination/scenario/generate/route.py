"""The path that a target flies, made from a file's points."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.guidance.paths.timed import Timed
from sheaf_coordination.flight.guidance.paths.waypoints import simplified
from sheaf_coordination.scenario.generate.formats.track import Track
from sheaf_coordination.values import Array, number

MOST_WRITTEN = 20_000

_FASTEST = 100.0
_THINNED_ABOVE = 1000  # Points.
_THINNED_TO = 0.1  # Metres.
_DENSEST, _SPARSEST = 0.09, 0.5  # Seconds between the samples of a timed route.


@dataclass(frozen=True, eq=False)
class Route:
    """Points in ``map``. The target starts at the first."""

    points: Array
    speed: float
    """m/s; of a timed route, the greatest."""
    loop_from: int | None = None
    times: Array | None = None
    acceleration: float = 0.0
    """The greatest m/s² of a timed route."""
    tolerance: float = 1.0

    def moved(self, shift: Array) -> "Route":
        """The same route, ``shift`` metres away."""
        return replace(self, points=self.points + shift)


def route_of(track: Track, points: Array, speed: float | None, usual: float) -> Route:
    """The route through a track's ``points`` in ``map``, with notes added to the track's.

    ``speed`` overrides the file's, and ``usual`` serves if the file has none.
    """
    if speed is not None:
        number(speed, "speed", above=0.0, at_most=_FASTEST)
    if not np.abs(points).max() <= 1e6:
        raise InputError(f"{track.source}: reaches beyond 1,000 km; check its units")
    # A receiver's positions are too noisy to be flown to the second.
    if track.times is not None and not track.geographic and len(points) > 1:
        route = _timed(track.times - track.times[0], points, speed, track.source)
    else:
        route = _waypoints(
            track, points, speed or track.speed or _recorded_speed(track, points) or usual
        )
    if route.speed > _FASTEST:
        problem = f"is flown at {route.speed:,.0f} m/s; check its units, or give --speed"
        raise InputError(f"{track.source}: {problem}")
    _require_few(len(route.points), track.source)
    return route


def _require_few(count: float, source: str) -> None:
    if count > MOST_WRITTEN:
        raise InputError(f"{source}: needs over {MOST_WRITTEN:,} points; split the route")


def _recorded_speed(track: Track, points: Array) -> float | None:
    """The median over the distance flown, which pauses and wild fixes do not move."""
    if track.times is None or not (timed := np.diff(track.times) > 0).any():
        return None
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)[timed]
    speeds = lengths / np.diff(track.times)[timed]
    covered = lengths[order := speeds.argsort()].cumsum()
    return round(float(speeds[order[covered.searchsorted(covered[-1] / 2)]]), 2)


def _waypoints(track: Track, points: Array, speed: float) -> Route:
    if track.loop_from is not None and track.loop_from > 1:
        track.notes.append("only a whole route can loop, so its endless jump is left out")
        return Route(points, speed)
    if len(points) > _THINNED_ABOVE and track.loop_from is None:
        kept = simplified(points, _THINNED_TO)[0]
        if len(kept) < len(points):
            track.notes.append(f"it is thinned to {len(kept):,} points, within {_THINNED_TO:g} m")
        points = points[kept]
    return Route(points, speed, track.loop_from)


def _timed(times: Array, points: Array, speed: float | None, source: str) -> Route:
    from scipy.interpolate import PchipInterpolator

    # Rounding in close samples would show as acceleration.
    kept = [0]
    for index in range(1, len(times) - 1):
        if min(times[index] - times[kept[-1]], times[-1] - times[index]) >= _DENSEST:
            kept.append(index)
    times, points = times[[*kept, -1]], points[[*kept, -1]]
    # Between far samples a spline overshoots, perhaps into the ground. A monotone curve does not.
    parts = np.ceil(np.diff(times) / _SPARSEST - 1e-9).clip(1)
    _require_few(parts.sum(), source)
    padded = np.r_[-1.0, times, times[-1] + 1.0], np.vstack([points[0], points, points[-1]])
    times = np.interp(np.arange(parts.sum() + 1), np.r_[0.0, parts.cumsum()], times)
    points = PchipInterpolator(*padded)(times).round(4)
    fastest, hardest = _peaks(times, points, source)
    slower = fastest / speed if speed and fastest else 1.0
    times = (times * slower).round(4)
    return Route(points, round(fastest / slower, 2), None, times, hardest / slower**2)


def _peaks(times: Array, points: Array, source: str) -> tuple[float, float]:
    try:
        path = Timed(times.tolist(), points.ravel().tolist())
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    clock = np.interp(np.arange(4 * len(times) - 3) / 4, np.arange(len(times)), times)
    velocities = [path.at(time)[1] for time in clock.tolist()]
    changes = np.linalg.norm(np.diff(velocities, axis=0), axis=1) / np.diff(clock)
    return max(math.hypot(*velocity) for velocity in velocities), float(changes.max())
