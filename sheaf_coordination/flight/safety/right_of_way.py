"""Who makes way in a crowd, by priority inheritance.

A drone that stays blocked takes a priority, and keeps it until it arrives. Those of a lower one
step aside, and inherit it meanwhile, so that the ones behind them step aside too. Priority travels
as the fraction of a beacon's sequence number.
"""

import math
from collections.abc import Iterable

from numpy.random import Generator

from sheaf_coordination.flight.model.motion import Vector
from sheaf_coordination.flight.safety.beacons import Beacon

BERTH = 1.55
"""Of ``min_separation``: how far a drone steps aside."""

_PATIENCE = 1.0  # Seconds of being blocked before it takes a priority.
_CALM = 15.0  # Seconds after which earlier jams no longer count against it.
_ARRIVED = 0.3  # Of min_separation.
_RANKS = 10_000
_HOPS = 6  # That a priority is inherited for. A bound, so that it cannot go round in a ring.
_FRESH = 0.7


class RightOfWay:
    """Each new jam gives a drone a lower priority than its last, so that all get their turn."""

    def __init__(self, rng: Generator) -> None:
        self.priority = 0.0
        """From 0, for none, to under 1."""
        self._rng = rng
        self._own = self._blocked_for = self._calm_for = 0.0
        self._jams = 0

    def update(self, *, blocked: bool, off_place: float, dt: float) -> None:
        """``off_place`` is the distance from its place, in units of ``min_separation``."""
        self._blocked_for = self._blocked_for + dt if blocked else max(self._blocked_for - dt, 0.0)
        self._calm_for = 0.0 if self._own else self._calm_for + dt
        if off_place < _ARRIVED:
            self._own = self._blocked_for = 0.0
            self._jams *= self._calm_for < _CALM
        elif not self._own and self._blocked_for > _PATIENCE and not self.priority:
            self._jams += 1
            rank = int(_RANKS / (self._jams + self._rng.random())) - 1
            self._own = (max(rank, 1) + _HOPS / 8) / _RANKS

    def inherit(
        self,
        position: Vector,
        separation: float,
        drones: Iterable[tuple[Beacon, float]],
        now: float,
    ) -> None:
        """Take on the highest priority among those that it is making way for."""
        self.priority = self._own
        for other, heard_at in drones:
            if (theirs := other.sequence % 1) > self.priority and now - heard_at < _FRESH:
                near = (BERTH + 0.1) * max(separation, other.min_separation)
                if math.dist(position, other.position) < near and round(theirs * _RANKS * 8) % 8:
                    self.priority = max(self.priority, theirs - 1 / (8 * _RANKS))

    def drop(self) -> None:
        """It is going nowhere."""
        self.priority = self._own = self._blocked_for = 0.0
