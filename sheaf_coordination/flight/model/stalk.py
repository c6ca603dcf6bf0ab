"""Which coordinates of a stalk are a position and a velocity in space."""

from collections.abc import MutableSequence, Sequence
from dataclasses import dataclass
from functools import cached_property

from sheaf_coordination.flight.model.motion import ZERO, Vector

PLANAR = {"position_xy": "position", "velocity_xy": "velocity"}
"""The 2-vector fields, for ground vehicles, and the 3-vector that each is the first part of."""


def field_size(field: str) -> int:
    """How many coordinates a field has."""
    return 2 if field in PLANAR else 3


@dataclass(frozen=True)
class Stalk:
    """A vertex stalk: named fields in order, or ``dim`` coordinates with no meaning in space."""

    dim: int
    fields: tuple[str, ...] = ()

    @classmethod
    def of(cls, *fields: str) -> "Stalk":
        """The stalk with these fields."""
        return cls(sum(map(field_size, fields)), fields)

    def span(self, field: str) -> slice | None:
        """The coordinates of a field. A stalk with ``position`` also has ``position_xy``."""
        start = 0
        for own in self.fields:
            if own in (field, PLANAR.get(field)):
                return slice(start, start + field_size(field))
            start += field_size(own)
        return None

    @staticmethod
    def read(state: Sequence[float], span: slice | None) -> Vector:
        """A position or a velocity, with zeros for what the stalk lacks."""
        if span is None:
            return ZERO
        x, y, *z = state[span]
        return x, y, z[0] if z else 0.0

    @staticmethod
    def write(state: MutableSequence[float], span: slice | None, value: Vector) -> None:
        """Set as much of a position or a velocity as the stalk has."""
        if span is not None:
            state[span] = value[: span.stop - span.start]

    @cached_property
    def position(self) -> slice | None:
        """Three coordinates, two for a ground vehicle, or None for an agent with no body."""
        return self.span("position") or self.span("position_xy")

    @cached_property
    def velocity(self) -> slice | None:
        """As many coordinates as ``position``, or None."""
        if self.span("position"):
            return self.span("velocity")
        return self.span("velocity_xy") if self.position else None

    @cached_property
    def has_more(self) -> bool:
        """Whether it has coordinates that are neither position nor velocity."""
        spans = filter(None, (self.position, self.velocity))
        return self.dim > sum(span.stop - span.start for span in spans)
