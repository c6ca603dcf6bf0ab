"""What an agent says about itself."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Vector

OK, WARN, ERROR = range(3)

EDGE_STATES = {
    "live": (OK, "live"),
    "holding": (OK, "{neighbour} is holding, so the edge is left out"),
    "unheard": (WARN, "{neighbour} has not been heard yet"),
    "silent": (WARN, "{neighbour} has gone silent, so the edge is left out"),
    "mismatch": (
        ERROR,
        "refused: {neighbour} defines this edge differently; start both from one scenario file",
    ),
    "twin_neighbour": (ERROR, "refused: two agents are named {neighbour}; stop or rename one"),
    "twin_self": (ERROR, "refused: {neighbour} hears two agents with my name; stop or rename one"),
}


@dataclass(frozen=True)
class EdgeStatus:
    """How one edge stands, at one of its ends."""

    name: str
    neighbour: str
    state: str
    age: float
    """Seconds since the newest message was sent; infinite if none has come."""
    residual: float
    """How far the edge is from what it wants, in its own units; NaN while it is left out."""
    received: int
    dropped: Mapping[str, int]

    @property
    def level(self) -> int:
        """OK, WARN or ERROR."""
        return EDGE_STATES[self.state][0]

    @property
    def message(self) -> str:
        """The state in words."""
        return EDGE_STATES[self.state][1].format(neighbour=self.neighbour)


@dataclass(frozen=True)
class AgentStatus:
    """How one agent stands."""

    name: str
    engaged: bool
    level: int
    message: str
    avoiding: bool
    clock_jumps: int
    plan: int
    edges: tuple[EdgeStatus, ...]
    failure: Failure | None = None
    """Why it holds, cannot engage or is stopped. At level ERROR a fault forced the hold."""
    response_time: float = math.nan
    """The lag behind its commands that the vehicle has shown, in seconds; NaN until known."""
    last_fault: Failure | None = None
    """What last forced a hold, even if it has engaged since."""
    state: tuple[float, ...] = ()
    """In ``map``, where the stalk has coordinates that odometry does not show."""
    course: tuple[Vector, ...] = ()
    """Of a target on a path: points of its next few seconds."""
    place: Vector | None = None
    """Where the diffusion puts a drone that is engaged."""
