"""Points as a file gives them, and where they are in ``map``."""

import math
from dataclasses import dataclass, field

import numpy as np

from sheaf_coordination.errors import InputError
from sheaf_coordination.values import Array

MOST_POINTS = 200_000
FARTHEST = 100e3
"""Metres from the datum, within which a flat map is short by less than 5 m."""

Datum = tuple[float, float, float]
"""Degrees of latitude and longitude, and metres above mean sea level: NaN if that is unknown."""


@dataclass(eq=False)
class Track:
    """The points of a route, or the positions of a fleet."""

    source: str
    points: Array
    """Rows of x, y, z, or of latitude, longitude, z. z is NaN where the file has none."""
    geographic: bool = False
    above_sea: bool = False
    """Whether z is above mean sea level, and not above the ground."""
    home: Datum | None = None
    times: Array | None = None
    """Seconds."""
    speed: float | None = None
    """m/s."""
    loop_from: int | None = None
    """The point that follows the last, if the route never ends."""
    relative: bool = False
    """Whether the points are measured from wherever the formation is."""
    notes: list[str] = field(default_factory=list)
    """What was left out or assumed."""


@dataclass(frozen=True, eq=False)
class Drones:
    """A fleet as a file lists it."""

    lines: dict[str, int]
    """Each drone's name, and its line in the file."""
    track: Track
    vehicle: str | None = None
    """The stack that they are attached through; None simulates them."""


def datum_of(track: Track) -> Datum | None:
    """The file's home, or else its first point. With only altitudes, the lowest is the ground."""
    if not track.geographic:
        return None
    latitude, longitude, altitude = track.home or (*track.points[0, :2].tolist(), math.nan)
    if math.isnan(altitude) and track.above_sea and not np.isnan(track.points[:, 2]).all():
        altitude = float(np.nanmin(track.points[:, 2]))
    return latitude, longitude, altitude


def in_map(track: Track, datum: Datum | None) -> Array:
    """East, north and height in metres. A missing height is interpolated, or NaN if all are.

    Height is a difference of altitudes, as an autopilot's is, and not the up of a tangent plane.
    """
    points = track.points.copy()
    ground = math.nan if datum is None else datum[2]
    if track.geographic and datum is not None:
        points[:, :2] = _east_north(track, datum)
    known = np.flatnonzero(~np.isnan(points[:, 2]))
    if len(known):
        points[:, 2] = np.interp(np.arange(len(points)), known, points[known, 2])
        if track.above_sea:
            points[:, 2] -= points[:, 2].min() if math.isnan(ground) else ground
    return points.round(3 if track.geographic else 9) + 0.0


def require_on_earth(latitude: float, longitude: float) -> None:
    """Refuse degrees that are out of range, or are not numbers."""
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        where = f"latitude {latitude:g}, longitude {longitude:g}"
        raise InputError(f"{where} is not on Earth; give degrees, and check their order")


def _east_north(track: Track, datum: Datum) -> Array:
    try:
        from pymap3d import geodetic2enu
    except ImportError as error:
        problem = "latitude and longitude need pymap3d; run `pip install pymap3d`"
        raise InputError(f"{track.source}: {problem}") from error

    level = 0.0 if math.isnan(datum[2]) else datum[2]
    latitudes, longitudes, _ = track.points.T
    local = np.column_stack(geodetic2enu(latitudes, longitudes, level, *datum[:2], level))
    distances = np.linalg.norm(local, axis=1)
    if distances[index := int(distances.argmax())] > FARTHEST:
        where = f"{latitudes[index]:.6g}, {longitudes[index]:.6g}"
        raise InputError(
            f"{track.source}: the point at {where} is {distances[index] / 1e3:,.0f} km from the "
            f"datum at {datum[0]:.6g}, {datum[1]:.6g}; keep all within {FARTHEST / 1e3:g} km"
        )
    return local[:, :2]
