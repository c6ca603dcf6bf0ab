"""Where each drone of a stock formation belongs. x is east and ahead, y north, z up, in metres."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sheaf_coordination.errors import InputError, suggest
from sheaf_coordination.scenario.generate.route import Route
from sheaf_coordination.scenario.phrases import counted
from sheaf_coordination.values import Array, integer, number, shown

COUNT = 6
HEIGHT = 5.0
MOST_DRONES = 10_000
CLOSEST = 0.2


@dataclass(frozen=True, eq=False)
class Layout:
    """Each drone's place and start in ``map``, and what else a scenario needs to fly them."""

    title: str
    names: list[str]
    places: Array
    starts: Array
    teams: list[list[int]]
    """Indices of the drones. With several teams, the first of each is its leader."""
    vehicle: str | None = None
    """The stack of a fleet that flies indoors; None simulates the drones."""
    route: Route | None = None
    datum: tuple[float, float, float] | None = None
    notes: tuple[str, ...] = ()
    """What was left out of the files that it came from, or assumed."""


def _line(count: int) -> Array:
    return np.column_stack([np.zeros(count), -np.arange(count)])


def _v(count: int) -> Array:
    index = np.arange(count)
    rank = (index + 1) // 2
    return np.column_stack([-rank, np.where(index % 2, rank, -rank)]) / math.sqrt(2)


def _ring(count: int) -> Array:
    angles = math.tau * np.arange(count) / count
    radius = 0.5 / math.sin(math.pi / max(count, 2))
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def _grid(count: int) -> Array:
    return -np.column_stack(np.divmod(np.arange(count), math.ceil(math.sqrt(count)))).astype(float)


def _teams(count: int) -> Array:
    left, right = _v(count - count // 2), _v(count // 2)
    right[:, 1] -= 2 * left[:, 1].max() + 2.0
    return np.vstack([left, right])


SHAPES: dict[str, Callable[[int], Array]] = {
    "line": _line,
    "v": _v,
    "ring": _ring,
    "grid": _grid,
    "teams": _teams,
}
"""Each gives x and y, with neighbours one unit apart."""


def stock_layout(shape: str, count: int, spacing: float) -> Layout:
    """One of ``SHAPES`` round the origin, with neighbours ``spacing`` metres apart."""
    if (key := str(shape).lower()) not in SHAPES:
        raise InputError(f"unknown shape {shown(shape)}; {suggest(shape, SHAPES)}", "shape")
    count = integer(count, "count", at_least=1, at_most=MOST_DRONES)
    spacing = number(spacing, "spacing", at_least=CLOSEST, at_most=1000.0)
    flat = SHAPES[key](count) * spacing
    places = np.column_stack([flat - flat.mean(axis=0), np.full(count, HEIGHT)]).round(4)
    # Behind, below and out of line, so that there is something to see, yet never in each other's
    # way. The seed is fixed: the same command always writes the same file.
    scatter = np.random.default_rng(0).uniform(-0.15, 0.15, (count, 3)) * min(spacing, 5.0)
    starts = (places + scatter - (min(spacing, 5.0), 0.0, 2.0)).round(2)
    split = count - count // 2 if key == "teams" else count
    teams = [list(team) for team in (range(split), range(split, count)) if team]
    kind = {"v": "a V", "teams": "two teams"}.get(key, f"a {key}")
    title = f"{counted(count, 'drone')} in {kind}, {spacing:g} m apart"
    return Layout(title, [f"uav{index + 1}" for index in range(count)], places, starts, teams)
