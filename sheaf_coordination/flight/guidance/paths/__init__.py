"""How a pinned target moves when no vehicle drives it."""

from typing import Protocol

from sheaf_coordination.flight.guidance.paths.figure_eight import FigureEight
from sheaf_coordination.flight.guidance.paths.steady import Circle, Line
from sheaf_coordination.flight.guidance.paths.timed import Timed
from sheaf_coordination.flight.guidance.paths.waypoints import Waypoints
from sheaf_coordination.flight.model.motion import Vector
from sheaf_coordination.plugins import Registry

__all__ = ["PATHS", "Circle", "FigureEight", "Line", "Path", "Timed", "Waypoints"]


class Path(Protocol):
    """A path carries on from wherever the target is, so it can be replaced in flight.

    Two more members are used if a path has them. ``limit(max_speed, max_acceleration, arm)`` is
    called before the first ``advance``, with the followers' least limits and the metres from the
    target to the outermost drone of a shape that turns. ``progress`` is a float that says how far
    along its route the last ``advance`` ended; set on a fresh path, it resumes the route there.
    """

    def advance(self, position: Vector, velocity: Vector, dt: float) -> tuple[Vector, Vector]:
        """The position and velocity ``dt`` seconds on."""
        ...


PATHS = Registry(
    "path",
    "sheaf_coordination.paths",
    {
        "line": f"{__name__}:Line",
        "circle": f"{__name__}:Circle",
        "waypoints": f"{__name__}:Waypoints",
        "figure_eight": f"{__name__}:FigureEight",
        "timed": f"{__name__}:Timed",
    },
)
