"""Who talks to whom in a generated formation.

On a plain lattice, word of the target spreads by diffusion, and n drones take about n updates to
move by one part in e. So ``tree`` and ``mesh`` hang the fleet on a shallow tree whose edges weigh
as much as the drones behind them, which settles in about log² n updates at a bounded degree.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sheaf_coordination.errors import InputError, suggest
from sheaf_coordination.scenario.generate.shapes import Layout
from sheaf_coordination.values import Array, shown

TOPOLOGIES = {
    "mesh": "a shallow tree from the target, and each drone's nearest neighbours as well",
    "tree": "a shallow tree from the target, with the fewest edges",
    "chain": "each drone follows its neighbour, one way, back to a leader",
    "star": "every drone hears the target, and no other drone",
    "complete": "every drone hears the target and its whole team",
}
TARGET = -1
_MOST_COMPLETE = 50
_NEIGHBOURS = 4


@dataclass(frozen=True)
class Tie:
    """An edge that places ``drone`` relative to ``other``, which may be ``TARGET``."""

    drone: int
    other: int
    weight: float = 1.0
    one_way: bool = False


def ties(layout: Layout, topology: str) -> list[Tie]:
    """The edges of one of ``TOPOLOGIES``, with no pair of drones tied twice."""
    if not isinstance(topology, str) or topology not in TOPOLOGIES:
        problem = f"unknown topology {shown(topology)}; {suggest(topology, TOPOLOGIES)}"
        raise InputError(problem, "topology")
    if topology == "complete" and len(layout.names) > _MOST_COMPLETE:
        raise InputError(f"complete is for at most {_MOST_COMPLETE} drones; use mesh", "topology")
    found: dict[frozenset[int], Tie] = {}
    for team in layout.teams:
        for tie in _team(layout.places, team, topology, led=len(layout.teams) > 1):
            found.setdefault(frozenset((tie.drone, tie.other)), tie)
    return list(found.values())


def _team(places: Array, team: list[int], topology: str, *, led: bool) -> Iterator[Tie]:
    if topology in ("star", "complete"):
        yield from (Tie(drone, TARGET) for drone in team)
        if topology == "complete":
            yield from (Tie(b, a, round(1 / len(team), 3)) for a, b in combinations(team, 2))
        return
    if topology == "chain":
        yield Tie(team[0], TARGET)
        yield from (Tie(drone, other, one_way=True) for drone, other in _spanning(places, team))
        return
    if led:
        yield Tie(team[0], TARGET, float(len(team)))
        yield from _tree(places, team[1:], team[0])
    else:
        yield from _tree(places, team, TARGET)
    if topology == "mesh":
        yield from (Tie(*pair) for pair in (*_spanning(places, team), *_nearest(places, team)))


def _tree(places: Array, members: list[int], parent: int) -> Iterator[Tie]:
    """Cut the members in four. The one in the middle of each part speaks for it."""
    for half in _halves(places, members):
        for part in _halves(places, half):
            spread = np.linalg.norm(places[part] - places[part].mean(axis=0), axis=1)
            head = part.pop(int(spread.round(6).argmin()))
            yield Tie(head, parent, len(part) + 1.0)
            yield from _tree(places, part, head)


def _halves(places: Array, members: list[int]) -> list[list[int]]:
    if len(members) < 2:
        return [members] if members else []
    axis = np.ptp(places[members], axis=0).argmax()
    ordered = sorted(members, key=lambda member: -places[member, axis])
    return [ordered[: len(members) // 2], ordered[len(members) // 2 :]]


def _spanning(places: Array, team: list[int]) -> Iterator[tuple[int, int]]:
    """(drone, parent) along the shortest tree from the first drone, by Prim's method.

    Among gaps of one length it takes the one fewest hops from the leader.
    """
    columns = places[team].T.copy()
    cost, parent = np.full(len(team), np.inf), np.zeros(len(team), dtype=int)
    hops, waiting, newest = np.zeros(len(team)), np.ones(len(team), dtype=bool), 0
    for _ in team[1:]:
        waiting[newest], cost[newest] = False, np.inf
        gaps = np.sqrt(((columns - columns[:, [newest]]) ** 2).sum(axis=0)).round(2)
        gaps += hops[newest] * 1e-7
        nearer = waiting & (gaps < cost)
        cost[nearer], parent[nearer] = gaps[nearer], newest
        newest = int(cost.argmin())
        hops[newest] = hops[parent[newest]] + 1
        yield team[newest], team[parent[newest]]


def _nearest(places: Array, team: list[int]) -> Iterator[tuple[int, int]]:
    """Each drone with those that are about as near to it as its nearest."""
    from scipy.spatial import cKDTree

    if len(team) < 2:
        return
    gaps, others = cKDTree(places[team]).query(places[team], k=min(len(team), _NEIGHBOURS + 1))
    for drone, gap, other in zip(team, gaps[:, 1:], others[:, 1:], strict=True):
        yield from ((drone, team[index]) for index in sorted(other[gap < 1.1 * gap[0]]))
