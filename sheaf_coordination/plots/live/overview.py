"""A small plan in the corner of the scene, since the camera shows only the fleet's surroundings."""

from typing import Any

import numpy as np

from sheaf_coordination.plots.paths import extent, sparse
from sheaf_coordination.plots.style import GREY
from sheaf_coordination.telemetry.history import Flight
from sheaf_coordination.values import Array

_CENTRE, _SIZE = np.array([1.1, 0.7]), np.array([0.56, 0.36])  # In the scene's units.


class Overview:
    """The way that the fleet has come, north up, once that is longer than the scene is wide."""

    def __init__(self, axes: Any) -> None:
        (self._track,) = axes.plot([], [], color=GREY, linewidth=0.9)
        self._dots = axes.scatter([], [], s=9, linewidths=0)
        self.artists = [self._track, self._dots]

    def show(self, flight: Flight, lead: Array, now: Array, colours: Array, reach: float) -> None:
        """``lead`` is the track so far, ``now`` the agents, and ``reach`` the camera's."""
        centre, sides = (own[:2] for own in extent(flight))
        for artist in self.artists:
            artist.set_visible(sides.max() > 3 * reach)
        scale = (_SIZE / sides).min()
        self._track.set_data(*(_CENTRE + scale * (lead[sparse(len(lead), 1, 300), :2] - centre)).T)
        self._dots.set(offsets=_CENTRE + scale * (now[:, :2] - centre), facecolors=list(colours))
