"""Measures a flight snapshot by snapshot, and remembers it in a bounded amount of memory."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Vector
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.flight.obstacles.map import MOST_OBSTACLES
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.leaders import Lead
from sheaf_coordination.telemetry.measure import Gauge, Reading
from sheaf_coordination.telemetry.places import course_from, places
from sheaf_coordination.telemetry.scenery import Changes, apply_changes
from sheaf_coordination.telemetry.snapshots import Snapshot
from sheaf_coordination.telemetry.verdict.judge import Judge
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
    failures: tuple[Failure, ...] = ()
    """Why the flight went badly, the gravest first: each has a ``kind``, ``cause`` and ``cure``."""
    yaws: Mapping[str, Array] = field(default_factory=dict)
    """For each agent that has a position, where its nose points: radians from east."""
    response_times: Mapping[str, float] = field(default_factory=dict)
    """Seconds that each drone was measured to take to follow a change of command, where known."""
    min_clearance: float = math.inf
    """The nearest that a drone came to an obstacle; infinite beyond 20 m."""

    def __repr__(self) -> str:
        kinds = ", ".join(dict.fromkeys(failure.kind for failure in self.failures))
        ending = f"ended with a formation error of {self.formation_error:.3g} m"
        return f"<Flight that {f'failed ({kinds}) and ' if kinds else ''}{ending}>"


@dataclass(frozen=True, eq=False)
class _Sample:
    time: float
    poses: Array
    energy: float
    errors: Array
    separation: float
    ages: Array
    leads: Mapping[str, Lead]
    courses: Mapping[str, Sequence[Vector]]
    obstacles: Changes


class _Columns:
    """Gives each name a fixed place in a sample. A reshape may add names."""

    def __init__(self, *shape: int) -> None:
        self._shape = shape
        self._places: dict[str, int] = {}
        self._order: list[str] = []

    def pack(self, values: Mapping[str, Any]) -> Array:
        if list(values) == self._order:
            return np.array(list(values.values()), float).reshape(-1, *self._shape)
        columns = [self._places.setdefault(name, len(self._places)) for name in values]
        self._order = list(self._places)
        row = np.full((len(self._places), *self._shape), np.nan)
        if columns:
            row[columns] = list(values.values())
        return row

    def unpack(self, rows: Sequence[Array], order: Sequence[str]) -> dict[str, Array]:
        """In the given order, not that in which the names happened to be heard."""
        table = np.full((len(self._places), len(rows), *self._shape), np.nan)
        for index, row in enumerate(rows):
            table[: len(row), index] = row
        names = dict.fromkeys([*order, *self._places])
        return {name: table[self._places[name]] for name in names if name in self._places}


class History:
    """A flight so far. When full it drops every second sample, and then takes half as many.

    The verdict and the closest approach see every snapshot. No extreme of that, or of an age, is
    thinned away.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenarios = [(0.0, scenario)]
        """Each scenario that was flown, with the time from which it was."""
        self.last: Snapshot | None = None
        self.published: dict[str, Obstacle] = {}
        """Each obstacle that was ever published, where it last stood."""
        self.reading = Reading(math.nan, {})
        self.min_separation = self.nearest = math.inf
        """The least distance between two vehicles: ever, and at the last snapshot."""
        self._gauge, self._judge = Gauge(scenario), Judge(scenario)
        self._courses: Mapping[str, Sequence[Vector]] = {}
        self._response_times: dict[str, float] = {}
        self._obstacles: Changes = {}
        self._samples: list[_Sample] = []
        self._agents, self._edges, self._links = _Columns(4), _Columns(), _Columns()
        self._period = self._spacing = min(max(len(scenario.edges) / _EDGES_A_SECOND, 0.1), 1.0)
        numbers = 4 * len(scenario.agents) + 2 * len(scenario.edges)
        self._capacity = 2 * (min(max(_MOST_NUMBERS // max(numbers, 1), 50), MOST_SAMPLES) // 2)
        self._read: Snapshot | None = None
        self._read_at = -math.inf
        self._separation = math.inf
        self._ages: dict[str, float] = {}

    def add(self, snapshot: Snapshot) -> Reading | None:
        """Take in a snapshot. Returns its reading, if it was time for one."""
        flown = self._gauge.scenario
        if snapshot.scenario is not flown and snapshot.scenario.text != flown.text:
            self.scenarios.append((snapshot.time, snapshot.scenario))
        self.last = snapshot
        if snapshot.obstacles:
            self._obstacles = {**self._obstacles, **snapshot.obstacles}
            new = snapshot.obstacles.items()
            self.published |= {key: obstacle for key, obstacle in new if obstacle}
            for key in list(islice(self.published, max(len(self.published) - MOST_OBSTACLES, 0))):
                del self.published[key]
        self._gauge.follow(snapshot)
        self.nearest = nearest = self._judge.follow(snapshot)
        if nearest < self._separation:
            self._separation, self.min_separation = nearest, min(self.min_separation, nearest)
        for name, report in snapshot.reports.items():
            if report.course or name in self._courses:
                self._courses = {**self._courses, name: report.course}
            if math.isfinite(report.response_time):
                self._response_times[name] = report.response_time
        for (_, edge), age in snapshot.ages.items():
            self._ages[edge] = max(age, self._ages.get(edge, age))
        if not _due(self._read_at, snapshot.time, self._period):
            return None
        self.reading, self._read, self._read_at = self.read(), snapshot, snapshot.time
        self._judge.weigh(snapshot, self.reading)
        if not self._samples or _due(self._samples[-1].time, snapshot.time, self._spacing):
            self._samples.append(self._sample(snapshot, self.reading))
            self._separation, self._ages, self._obstacles = math.inf, {}, {}
            if len(self._samples) > self._capacity:
                first, *rest = self._samples
                self._samples = [first, *map(_merged, rest[::2], rest[1::2])]
                self._spacing *= 2
        return self.reading

    def scenario_at(self, time: float) -> Scenario:
        """The scenario that was being flown at a time."""
        return next(flown for since, flown in reversed(self.scenarios) if since <= max(time, 0.0))

    def published_at(self, time: float) -> list[Obstacle]:
        """The published obstacles that stood at a sample's time."""
        standing: dict[str, Obstacle] = {}
        for sample in self._samples if self.published else ():
            apply_changes(standing, sample.obstacles)
            if sample.time >= time:
                break
        else:
            apply_changes(standing, self._obstacles)
        return list(standing.values())

    def guides(self, time: float) -> tuple[dict[str, Vector], dict[str, list[Vector]]]:
        """At a sample's time: each drone's place, and each target's course ahead."""
        index = bisect_left(self._samples, time, key=lambda sample: sample.time)
        if index < len(self._samples):
            leads, courses = self._samples[index].leads, self._samples[index].courses
        else:
            leads, courses = self.read().leads, self._courses
        ahead = {n: course_from(leads[n].position, own) for n, own in courses.items() if n in leads}
        return places(self.scenario_at(time), leads), {n: own for n, own in ahead.items() if own}

    def read(self) -> Reading:
        """The reading of the very last snapshot."""
        if self.last is None or self._read is self.last:
            return self.reading
        return _whole(self._gauge.read(self.last), self.last)

    def flight(self, *, cut_short: bool = False) -> Flight:
        """Everything so far. A flight that was ``cut_short`` need not have engaged or formed."""
        samples, error = list(self._samples), math.nan
        if self.last is not None:
            reading = self.read()
            error = reading.formation_error
            final = self._sample(self.last, reading)
            samples.append(
                _merged(samples.pop(), final) if samples[-1].time >= final.time else final
            )
        agents = [name for _, flown in self.scenarios for name in flown.agents]
        edges = [name for _, flown in self.scenarios for name in flown.edges]
        poses = self._agents.unpack([sample.poses for sample in samples], agents)
        return Flight(
            times=np.array([sample.time for sample in samples]),
            positions={name: pose[:, :3].copy() for name, pose in poses.items()},
            energy=np.array([sample.energy for sample in samples]),
            errors=self._edges.unpack([sample.errors for sample in samples], edges),
            separations=np.array([sample.separation for sample in samples]),
            ages=self._links.unpack([sample.ages for sample in samples], edges),
            formation_error=error,
            min_separation=self.min_separation,
            min_clearance=self._judge.clearance.least,
            failures=self._judge.failures(cut_short=cut_short),
            yaws={name: pose[:, 3].copy() for name, pose in poses.items()},
            response_times={
                n: self._response_times[n] for n in agents if n in self._response_times
            },
        )

    def _sample(self, snapshot: Snapshot, reading: Reading) -> _Sample:
        return _Sample(
            snapshot.time,
            self._agents.pack({n: (*o.position, o.yaw) for n, o in snapshot.odometry.items()}),
            reading.energy,
            self._edges.pack(reading.errors),
            self._separation,
            self._links.pack(self._ages),
            reading.leads,
            self._courses,
            self._obstacles,
        )


def unseen(snapshot: Snapshot) -> list[str]:
    """The agents that should have a position, and have not reported one lately."""
    agents = snapshot.scenario.agents.values()
    return [
        a.name for a in agents if a.name not in snapshot.odometry and a.stalk.position is not None
    ]


def _whole(reading: Reading, snapshot: Snapshot) -> Reading:
    """Part of a fleet has part of its energy, which would pass for a formation that holds."""
    return replace(reading, energy=math.nan) if unseen(snapshot) else reading


def _due(before: float, now: float, period: float) -> bool:
    """Whether a multiple of ``period`` has passed, so that jitter does not add up."""
    return before < 0.0 or (now + _SLACK) // period > (before + _SLACK) // period


def _merged(earlier: _Sample, later: _Sample) -> _Sample:
    ages, shared = later.ages.copy(), len(earlier.ages)
    ages[:shared] = np.fmax(ages[:shared], earlier.ages)
    separation = min(earlier.separation, later.separation)
    changes = {**earlier.obstacles, **later.obstacles}
    return replace(later, separation=separation, ages=ages, obstacles=changes)
