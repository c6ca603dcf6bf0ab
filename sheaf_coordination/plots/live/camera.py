"""A camera that follows a fleet.

Matplotlib's own 3-D axes lay out every tick anew for each picture, which is too slow to be live.
"""

import math
from dataclasses import dataclass

import numpy as np

from sheaf_coordination.values import Array

_EASING = 6.0  # Seconds over which the zoom changes.
_LEAST_REACH = 2.0
_DISTANCE = 5.0  # From the fleet's centre, in units of its reach.


@dataclass(frozen=True)
class Camera:
    """A perspective view of a point in ``map``, from ``elevation`` degrees above it."""

    centre: Array
    reach: float
    """Metres from the centre within which the whole fleet lies."""
    floor: float
    """The height of the grid that shadows fall on: the ground, if that is near."""
    bearing: float
    """Degrees anticlockwise from east to where the camera stands."""
    elevation: float

    @classmethod
    def following(
        cls, tracks: Array, times: Array, index: int, bearing: float, elevation: float
    ) -> "Camera":
        """``tracks`` is agents × samples × xyz, and someone must have been seen at ``index``."""
        weights = 1.0 - np.abs(times - times[index]) / _EASING
        near = np.flatnonzero((weights > 0.0) & np.isfinite(tracks[:, :, 0]).any(axis=0))
        places, own = tracks[:, near], np.searchsorted(near, index)
        lows = np.nanmin(places, axis=0)
        centres = (lows + np.nanmax(places, axis=0)) / 2
        across = np.linalg.norm((places - centres)[..., :2], axis=2)
        # The screen is wider than it is tall, so height needs more room than distance does.
        above = places[..., 2] - (2 * centres[:, 2] + lows[:, 2]) / 3
        reaches = np.nanmax(np.maximum(across, 0.8 * across + 1.35 * above), axis=0)
        reach = max(np.average(reaches, weights=weights[near]), 0.9 * reaches[own], _LEAST_REACH)
        low = min(np.average(lows[:, 2], weights=weights[near]), lows[own, 2])
        floor = min(max(low - 0.35 * reach, 0.0), low) if low > -0.5 else low - 0.35 * reach
        centre = np.array([*centres[own, :2], (2 * centres[own, 2] + floor) / 3])
        return cls(centre, float(reach), float(floor), bearing, elevation)

    def project(self, points: Array) -> Array:
        """Points, with xyz last, on a screen whose unit is the reach. NaN if behind the camera."""
        turn, tilt = math.radians(self.bearing), math.radians(self.elevation)
        right = np.array([-math.sin(turn), math.cos(turn), 0.0])
        back = np.array([math.cos(turn), math.sin(turn), math.tan(tilt)]) * math.cos(tilt)
        seen = (
            (points - self.centre) / self.reach @ np.array([right, np.cross(back, right), back]).T
        )
        depth = 1.0 - seen[..., 2:] / _DISTANCE
        return seen[..., :2] / np.where(depth > 0.1, depth, np.nan)

    def grid(self, step: float) -> Array:
        """The floor's lines, fixed to the world and cut to a disc, as lines × 2 × xyz."""
        radius, lines = 1.3 * self.reach, []
        for axis in (0, 1):
            middle = self.centre[axis]
            for count in range(
                math.ceil((middle - radius) / step), math.ceil((middle + radius) / step)
            ):
                half = math.sqrt(max(radius**2 - (count * step - middle) ** 2, 0.0))
                line = np.full((2, 3), self.floor)
                line[:, axis], line[:, 1 - axis] = (
                    count * step,
                    self.centre[1 - axis] + np.array([-half, half]),
                )
                lines.append(line)
        return np.array(lines)

    def rim(self) -> Array:
        """The edge of that disc."""
        ring = 1.3 * self.reach * np.exp(2j * np.pi * np.linspace(0.0, 1.0, 73))
        return np.column_stack([ring.real, ring.imag, 0 * ring.real]) + (
            *self.centre[:2],
            self.floor,
        )


def grid_step(reach: float) -> float:
    """A round number of metres, of which a few fit within the reach."""
    decade = 10.0 ** math.floor(math.log10(reach / 2))
    return max(decade * factor for factor in (1, 2, 5) if decade * factor <= reach / 2 * 1.001)
