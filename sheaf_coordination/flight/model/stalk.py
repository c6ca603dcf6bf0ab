"""Which coordinates of a stalk are a position and a velocity in space."""

from dataclasses import dataclass
from functools import cached_property

PLANAR = {"position_xy": "position", "velocity_xy": "velocity"}
"""The 2-vector fields, for ground vehicles, and the 3-vector that each is the first part of."""


def field_size(field: str) -> int:
    return 2 if field in PLANAR else 3


@dataclass(frozen=True)
class Stalk:
    """A vertex stalk: named fields in order, or ``dim`` coordinates with no meaning in space."""

    dim: int
    fields: tuple[str, ...] = ()

    @classmethod
    def of(cls, *fields: str) -> "Stalk":
        return cls(sum(map(field_size, fields)), fields)

    def span(self, field: str) -> slice | None:
        """The coordinates of a field. A stalk with ``position`` also has ``position_xy``."""
        start = 0
        for own in self.fields:
            if own in (field, PLANAR.get(field)):
                return slice(start, start + field_size(field))
            start += field_size(own)
        return None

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
