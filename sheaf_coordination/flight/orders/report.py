"""What an agent tells whoever gives orders, and its form on the wire: one line of JSON."""

import json
from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass, field
from typing import Any, NamedTuple

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Vector
from sheaf_coordination.flight.orders.order import IDS, MALFORMED, listed, numbers, whole, word


class Link(NamedTuple):
    """One of an agent's edges."""

    neighbour: str
    state: str
    residual: float
    """In the edge's own units; zero while it is left out."""


@dataclass(frozen=True)
class Report:
    """One agent's state, and its answers to orders. Lengths are metres in ``map``."""

    name: str
    state: str
    """engaged, holding, taking_off, landing or landed."""
    fleet: str = ""
    size: int = 0
    """How many agents its scenario has, if it was told."""
    left: bool = False
    """Whether a reshape has left it out."""
    failure: Failure | None = None
    """Why it holds, cannot engage or is stopped."""
    blocker: Failure | None = None
    """Why it would refuse to engage."""
    links: tuple[Link, ...] = ()
    position: Vector | None = None
    velocity: Vector | None = None
    yaw: float = 0.0
    off: float = 0.0
    """How far it is from where it means to be."""
    room: float = 0.0
    """What its vehicle needs around it; zero if it has none."""
    fence: tuple[float, ...] = ()
    """The lowest corner, then the highest, of where it may fly."""
    steered: bool = False
    """Whether it is the target that takes a goal."""
    ground: float | None = None
    """The z that it took off from, or map's zero. None if it cannot take off and land."""
    unready: Failure | None = None
    """Why it could not take off."""
    mishap: Failure | None = None
    """Why its last take-off or landing ended badly."""
    holds: Mapping[int, float] = field(default_factory=dict)
    """The age in seconds of each hold that an order must know of."""
    serial: int = 0
    answers: Mapping[int, Failure | None] = field(default_factory=dict)
    """For each recent order, why it was not obeyed."""
    dismissed: tuple[str, ...] = ()
    change: int = 0
    """The last reshape that it made."""
    offers: tuple[int, ...] = ()
    """Those that it has ready."""
    keeps: bool = False
    """Whether it has the text of the scenario that it was reshaped to."""
    peers: int = 0
    """How many agents of all fleets its transport has found, itself included."""

    def text(self) -> str:
        """As JSON, without what is empty."""
        kept = {k: v for k, v in vars(self).items() if v or (k == "ground" and v is not None)}
        return json.dumps(kept, separators=(",", ":"), default=astuple)


def read_report(text: str) -> Report | None:
    """The inverse of ``Report.text``; None for anything else."""
    try:
        data = json.loads(text)
        return Report(**{key: read(data[key]) for key, read in _READERS.items() if key in data})
    except MALFORMED:
        return None


def _failure(value: Any) -> Failure | None:
    return None if value is None else Failure(*map(word, listed(value)))


def _number(value: Any) -> float:
    return numbers([value])[0]


def _sized(size: int) -> Callable[[Any], tuple[float, ...]]:
    def read(value: Any) -> tuple[float, ...]:
        if len(value) != size:
            raise ValueError(value)
        return numbers(value)

    return read


def _each(read: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, ...]]:
    return lambda value: tuple(map(read, listed(value)))


def _by_id(read: Callable[[Any], Any]) -> Callable[[Any], dict[int, Any]]:
    return lambda value: {whole(int(key), IDS): read(item) for key, item in value.items()}


def _link(value: Any) -> Link:
    neighbour, state, residual = value
    return Link(word(neighbour), word(state), _number(residual))


_READERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("name", "state", "fleet"), word),
    **dict.fromkeys(("size", "serial", "change", "peers"), whole),
    **dict.fromkeys(("left", "steered", "keeps"), bool),
    **dict.fromkeys(("failure", "blocker", "unready", "mishap"), _failure),
    **dict.fromkeys(("position", "velocity"), _sized(3)),
    **dict.fromkeys(("yaw", "off", "room", "ground"), _number),
    "fence": _sized(6),
    "links": _each(_link),
    "holds": _by_id(_number),
    "answers": _by_id(_failure),
    "dismissed": _each(word),
    "offers": _each(whole),
}
