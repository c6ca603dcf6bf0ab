"""Measures a flight snapshot by snapshot, and remembers it in a bounded amount of memory."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

# Loaded now, so that the first snapshot of a real-time flight does not wait for it.
import scipy.spatial  # noqa: F401

from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.measure import Gauge, Reading, Snapshot, closest_approach
from sheaf_coordination.values import Array

MOST_SAMPLES = 1000
_MOST_NUMBERS = 2_000_000  # A large fleet keeps fewer samples, so that it is as quick to draw.
_EDGES_A_SECOND = 600  # A large fleet is measured less often, to leave the cores to its agents.
_SLACK = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Flight:
    """A flight, sampled at ``times``. Lengths are metres; NaN stands for what was not measured."""

    times: Array
    """Seconds since the flight began. The last is its end."""
    positions: Mapping[str, Array]
    """For each agent that has a position, a row of x, y, z a sample."""
    energy: Array
    """The Dirichlet energy of the measured positions and velocities."""
    errors: Mapping[str, Array]
    """For each edge that places its ends, how far off it is."""
    separations: Array
    """The least distance between two vehicles since the sample before."""
    ages: Mapping[str, Array]
    """For each edge, the greatest age of a newest message reported since the sample before."""
    formation_error: float
    """The worst edge at the end."""
    min_separation: float
    """The closest approach of the whole flight; infinite with fewer than two vehicles."""

    def __repr__(self) -> str:
        return f"<Flight that ended with a formation error of {self.formation_error:.3g} m>"


@dataclass(frozen=True, eq=False)
class _Sample:
    time: float
    positions: Array
    energy: float
    errors: Array
    separation: float
    ages: Array


class _Columns:
    """Gives each name a fixed place in a sample. A reshape may add names."""

    def __init__(self, *shape: int) -> None:
        self._shape = shape
        self._places: dict[str, int] = {}

    def pack(self, values: Mapping[str, Any]) -> Array:
        places = [self._places.setdefault(name, len(self._places)) for name in values]
        row = np.full((len(self._places), *self._shape), np.nan)
        if places:
            row[places] = list(values.values())
        return row

    def unpack(self, rows: Sequence[Array], order: Sequence[str]) -> dict[str, Array]:
        """In the given order, not that in which the names happened to be heard."""
        table = np.full((len(self._places), len(rows), *self._shape), np.nan)
        for index, row in enumerate(rows):
            table[: len(row), index] = row
        names = dict.fromkeys([*order, *self._places])
        return {name: table[self._places[name]] for name in names if name in self._places}


class History:
    """When full it drops every second sample, and takes them half as often from then on.

    The closest approach is measured on every snapshot. Neither it nor an age is thinned away.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenarios = [(0.0, scenario)]
        """Each scenario that was flown, with the time from which it was."""
        self.last: Snapshot | None = None
        self.reading = Reading(math.nan, {})
        self.min_separation = math.inf
        self._gauge = Gauge(scenario)
        self._samples: list[_Sample] = []
        self._agents, self._edges, self._links = _Columns(3), _Columns(), _Columns()
        self._period = self._spacing = min(max(len(scenario.edges) / _EDGES_A_SECOND, 0.1), 1.0)
        numbers = 3 * len(scenario.agents) + 2 * len(scenario.edges)
        self._capacity = 2 * (min(max(_MOST_NUMBERS // max(numbers, 1), 50), MOST_SAMPLES) // 2)
        self._read_at = -math.inf
        self._separation = math.inf
        self._ages: dict[str, float] = {}

    def add(self, snapshot: Snapshot) -> Reading | None:
        """Take in a snapshot. Returns its reading, if it was time for one."""
        if snapshot.scenario is not self._gauge.scenario:
            if snapshot.scenario.text != self._gauge.scenario.text:
                self.scenarios.append((snapshot.time, snapshot.scenario))
            self._gauge = Gauge(snapshot.scenario)
        self.last = snapshot
        self._separation = min(self._separation, closest_approach(snapshot))
        self.min_separation = min(self.min_separation, self._separation)
        for (_, edge), age in snapshot.ages.items():
            self._ages[edge] = max(age, self._ages.get(edge, age))
        if not _due(self._read_at, snapshot.time, self._period):
            return None
        self.reading, self._read_at = read_snapshot(self._gauge, snapshot), snapshot.time
        if not self._samples or _due(self._samples[-1].time, snapshot.time, self._spacing):
            self._samples.append(self._sample(snapshot, self.reading))
            self._separation, self._ages = math.inf, {}
            if len(self._samples) > self._capacity:
                first, *rest = self._samples
                self._samples = [first, *map(_merged, rest[::2], rest[1::2])]
                self._spacing *= 2
        return self.reading

    def scenario_at(self, time: float) -> Scenario:
        return next(flown for since, flown in reversed(self.scenarios) if since <= max(time, 0.0))

    def flight(self) -> Flight:
        """Everything so far, up to the very last snapshot."""
        samples, error = list(self._samples), math.nan
        if self.last is not None:
            reading = read_snapshot(self._gauge, self.last)
            error = reading.formation_error
            final = self._sample(self.last, reading)
            samples.append(
                _merged(samples.pop(), final) if samples[-1].time >= final.time else final
            )
        agents = [name for _, flown in self.scenarios for name in flown.agents]
        edges = [name for _, flown in self.scenarios for name in flown.edges]
        return Flight(
            times=np.array([sample.time for sample in samples]),
            positions=self._agents.unpack([sample.positions for sample in samples], agents),
            energy=np.array([sample.energy for sample in samples]),
            errors=self._edges.unpack([sample.errors for sample in samples], edges),
            separations=np.array([sample.separation for sample in samples]),
            ages=self._links.unpack([sample.ages for sample in samples], edges),
            formation_error=error,
            min_separation=self.min_separation,
        )

    def _sample(self, snapshot: Snapshot, reading: Reading) -> _Sample:
        return _Sample(
            snapshot.time,
            self._agents.pack({name: seen.position for name, seen in snapshot.odometry.items()}),
            reading.energy,
            self._edges.pack(reading.errors),
            self._separation,
            self._links.pack(self._ages),
        )


def unseen(snapshot: Snapshot) -> list[str]:
    """The agents that should have a position, and have reported none."""
    agents = snapshot.scenario.agents.values()
    return [
        a.name for a in agents if a.name not in snapshot.odometry and a.stalk.position is not None
    ]


def read_snapshot(gauge: Gauge, snapshot: Snapshot) -> Reading:
    """Part of a fleet has part of its energy, which would pass for a formation that holds."""
    reading = gauge.read(snapshot.odometry)
    return replace(reading, energy=math.nan) if unseen(snapshot) else reading


def _due(before: float, now: float, period: float) -> bool:
    """Whether a multiple of ``period`` has passed, so that jitter does not add up."""
    return before < 0.0 or (now + _SLACK) // period > (before + _SLACK) // period


def _merged(earlier: _Sample, later: _Sample) -> _Sample:
    ages, shared = later.ages.copy(), len(earlier.ages)
    ages[:shared] = np.fmax(ages[:shared], earlier.ages)
    return replace(later, separation=min(earlier.separation, later.separation), ages=ages)
