"""The obstacles that a drone knows, filed by where they are, so that far ones cost nothing."""

import math
from collections.abc import Hashable, Iterable

from sheaf_coordination.flight.model.motion import ZERO, Vector, along, limited
from sheaf_coordination.flight.model.obstacle import Obstacle

MOST_OBSTACLES = 20_000
"""Of a scenario, and again of those that other nodes publish."""

_SQUARE = 8.0  # Metres: the side of the squares that they are filed under.
_MOST_SQUARES = 1024  # An obstacle that covers more is looked at wherever the drone is.
_FASTEST = 20.0  # m/s. A published obstacle that seems faster was put somewhere else.
_COASTS = 1.0  # Seconds for which one is taken to move on after its last report.
_EVERYWHERE = (math.inf, math.inf)


class ObstacleMap:
    """A scenario's obstacles, and those that other nodes report under keys of their own."""

    def __init__(self, obstacles: Iterable[Obstacle] = ()) -> None:
        self._squares: dict[tuple[float, float], dict[Hashable, Obstacle]] = {}
        self._fixed: tuple[Obstacle, ...] = ()
        self._reported: dict[str, tuple[Obstacle, float, float]] = {}
        self.replace(tuple(obstacles))

    def __bool__(self) -> bool:
        return bool(self._squares)

    def replace(self, obstacles: tuple[Obstacle, ...]) -> None:
        """Take a new scenario's obstacles in place of the old one's."""
        if obstacles != self._fixed:
            for index, obstacle in enumerate(self._fixed):
                self._unfile(index, obstacle)
            self._fixed = obstacles
            for index, obstacle in enumerate(obstacles):
                self._file(index, obstacle)

    def report(self, key: str, obstacle: Obstacle | None, now: float, lasts: float = 0.0) -> None:
        """Add, move or, with None, remove one. Its velocity comes from its successive places.

        It is forgotten after ``lasts`` seconds, or never if that is zero.
        """
        if obstacle is not None and not obstacle.is_finite():
            return
        old, then, _ = self._reported.pop(key, (None, 0.0, 0.0))
        if old is not None:
            self._unfile(key, old)
        if obstacle is None or len(self._reported) >= MOST_OBSTACLES:
            return
        if old is not None and now - then <= _COASTS:
            moved = (obstacle.x - old.x, obstacle.y - old.y, obstacle.top - old.top)
            # Reports that come in a burst say little of speed.
            dt = now - then
            measured = limited(along(ZERO, moved, 1 / max(dt, 0.02)), _FASTEST)
            change = along(measured, old.velocity, -1.0)
            obstacle = obstacle._replace(velocity=along(old.velocity, change, dt / (dt + 0.15)))
        self._reported[key] = obstacle, now, now + lasts if lasts > 0 else math.inf
        self._file(key, obstacle)

    def clear_reports(self) -> None:
        """Remove all that were reported."""
        for key in list(self._reported):
            self.report(key, None, 0.0)

    def near(self, a: Vector, b: Vector, reach: float, now: float = 0.0) -> list[Obstacle]:
        """All that may be within ``reach`` of the box with corners a and b, seen from above."""
        west, east = min(a[0], b[0]) - reach, max(a[0], b[0]) + reach
        south, north = min(a[1], b[1]) - reach, max(a[1], b[1]) + reach
        squares = _squares(west, south, east, north) or list(self._squares)
        found: dict[Hashable, Obstacle] = {}
        for square in (*squares, _EVERYWHERE):
            if filed := self._squares.get(square):
                found |= filed
        if self._reported:
            for key in [key for key in found if isinstance(key, str)]:
                obstacle, then, until = self._reported[key]
                if now > until:
                    self.report(key, None, now)
                    del found[key]
                elif obstacle.velocity != ZERO:
                    moved = obstacle.after(min(now - then, _COASTS))
                    found[key] = moved._replace(velocity=ZERO) if now - then > _COASTS else moved
        return list(found.values())

    def clearance(self, point: Vector, reach: float, now: float = 0.0) -> float:
        """The distance from a point to the nearest obstacle, if that is within ``reach``."""
        gaps = (obstacle.gap(point)[0] for obstacle in self.near(point, point, reach, now))
        return min((gap for gap in gaps if gap <= reach), default=math.inf)

    def _file(self, key: Hashable, obstacle: Obstacle) -> None:
        for square in _covered(obstacle):
            self._squares.setdefault(square, {})[key] = obstacle

    def _unfile(self, key: Hashable, obstacle: Obstacle) -> None:
        for square in _covered(obstacle):
            del self._squares[square][key]
            if not self._squares[square]:
                del self._squares[square]


def _covered(obstacle: Obstacle) -> list[tuple[float, float]]:
    """A moving one is filed wherever it could matter within a few seconds."""
    x, y = (half + 3 * _COASTS * math.hypot(*obstacle.velocity) for half in obstacle.extent())
    return _squares(obstacle.x - x, obstacle.y - y, obstacle.x + x, obstacle.y + y) or [_EVERYWHERE]


def _squares(west: float, south: float, east: float, north: float) -> list[tuple[float, float]]:
    """Those that a box touches; none if they are too many."""
    left, right, low, high = (math.floor(edge / _SQUARE) for edge in (west, east, south, north))
    if (right - left + 1) * (high - low + 1) > _MOST_SQUARES:
        return []
    return [(i, j) for i in range(left, right + 1) for j in range(low, high + 1)]
