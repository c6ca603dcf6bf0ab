"""Where drones are to land, so that none comes down on another."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping

from sheaf_coordination.flight.model.motion import Vector
from sheaf_coordination.flight.orders.report import Report

# In units of the room that two need: how near is too near, and how far the one that moves goes.
# The second pair is for a fence that is too tight for the first.
_SPACINGS = ((1.5, 2.0), (1.05, 1.15))
_RINGS = 40

Column = tuple[Vector, float]
"""A position, and the metres of room that whatever is there needs."""


def is_clear(column: Column, others: Iterable[Column], rooms: float = 1.0) -> bool:
    """Whether nothing is above or below it, within this many times the room that they need."""
    at, room = column
    return all(math.dist(at[:2], other[:2]) >= rooms * max(room, need) for other, need in others)


def landing_spots(drones: Mapping[str, Report], fixed: Iterable[Column]) -> dict[str, Vector]:
    """For each drone that must first move aside, the nearest free point at its present height.

    The lower of two stays. ``fixed`` are the vehicles that are not landing. A drone for which the
    fence has no room gets no spot.
    """
    fixed = list(fixed)
    columns = {name: (each.position, each.room) for name, each in drones.items() if each.position}
    for near, far in _SPACINGS:
        taken, moving, spots = list(fixed), [], {}
        for name in sorted(columns, key=lambda name: columns[name][0][2]):
            if is_clear(columns[name], taken, near):
                taken.append(columns[name])
            else:
                moving.append(name)
        for name in moving:
            at, room = columns[name]
            for spot in _around(at, room / 2):
                if _inside(spot, drones[name].fence, room / 4) and is_clear(
                    (spot, room), taken, far
                ):
                    taken.append((spot, room))
                    spots[name] = spot
                    break
        if len(spots) == len(moving):
            break
    return spots


def _around(centre: Vector, step: float) -> Iterator[Vector]:
    x, y, z = centre
    for ring, turn in itertools.product(range(1, _RINGS), range(24)):
        angle = math.tau * turn / 24
        yield x + ring * step * math.cos(angle), y + ring * step * math.sin(angle), z


def _inside(point: Vector, fence: tuple[float, ...], margin: float) -> bool:
    return not fence or all(fence[i] + margin <= point[i] <= fence[i + 3] - margin for i in (0, 1))
