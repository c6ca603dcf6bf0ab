"""One moment of a flight, made of odometry that arrives at odd moments from unrelated clocks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.links.clock import RecentMinimum
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.reports import Report
from sheaf_coordination.telemetry.scenery import Changes, Published

LONGEST_GUESS = 1.0
"""Seconds after its last odometry at which an agent drops out of the snapshots."""
_LATEST = 0.6  # Less than that, so that a sender whose clock jumps back does not seem silent.


class Sighting(NamedTuple):
    """Odometry as it was heard, and the time for which it holds."""

    odometry: Odometry
    time: float


@dataclass(frozen=True)
class Snapshot:
    """One moment of a flight."""

    time: float
    """Seconds since the flight began."""
    odometry: Mapping[str, Odometry]
    """In ``map``, advanced to ``time``. An agent that has not been heard lately is missing."""
    ages: Mapping[tuple[str, str], float]
    """(receiving agent, edge) to the age of its newest message, where newly reported."""
    scenario: Scenario
    """The one being flown, which a reshape replaces."""
    reports: Mapping[str, Report] = field(default_factory=dict)
    """What agents have newly said of themselves."""
    deaths: Mapping[str, Failure] = field(default_factory=dict)
    """The agents that have newly died. A process that ran none goes by the empty name."""
    sightings: Mapping[str, Sighting] = field(default_factory=dict)
    """What ``odometry`` was advanced from, where it was."""
    obstacles: Changes = field(default_factory=dict)
    """What is new among the published obstacles."""

    def sighting(self, name: str) -> Sighting:
        """The odometry of an agent in this snapshot, as it was heard."""
        return self.sightings.get(name) or Sighting(self.odometry[name], self.time)

    def lag(self, name: str) -> float:
        """The seconds by which an agent's odometry was advanced."""
        sighting = self.sightings.get(name)
        return max(self.time - sighting.time, 0.0) if sighting else 0.0


class News:
    """Tells odometry that was heard from odometry that was only advanced once more."""

    def __init__(self) -> None:
        self._times: dict[str, float] = {}

    def of(self, snapshot: Snapshot) -> dict[str, Sighting]:
        """What was heard since the snapshot before."""
        news = {}
        for name in snapshot.odometry:
            sighting = snapshot.sighting(name)
            if sighting.time != self._times.get(name):
                news[name], self._times[name] = sighting, sighting.time
        return news


class DeadReckoning:
    """Each agent's newest odometry, advanced to a common time."""

    def __init__(self) -> None:
        self._newest: dict[str, Sighting] = {}

    def add(self, name: str, sighting: Sighting) -> None:
        """Replace what is known of an agent."""
        self._newest[name] = sighting

    def at(self, now: float, start: float = 0.0) -> tuple[dict[str, Odometry], dict[str, Sighting]]:
        """A snapshot's ``odometry`` and ``sightings``, whose times count from ``start``."""
        odometry, sightings = {}, {}
        for name, (seen, time) in self._newest.items():
            if (lag := max(now - time, 0.0)) > LONGEST_GUESS:
                continue
            odometry[name] = seen.after(lag)
            sightings[name] = Sighting(seen, time - start)
        return odometry, sightings


class SnapshotBuffer:
    """Gathers what a monitor hears between two snapshots."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.published = Published()
        self._seen = DeadReckoning()
        self._delays: dict[str, RecentMinimum] = {}
        self._ages: dict[tuple[str, str], float] = {}
        self._reports: dict[str, Report] = {}

    def see(self, name: str, odometry: Odometry, stamp: float, now: float) -> None:
        """``stamp`` is by the sender's clock. Its quickest recent message relates that to ours."""
        if math.isfinite(sum(odometry.position) + sum(odometry.velocity) + odometry.yaw):
            delay = self._delays.setdefault(name, RecentMinimum()).add(now, now - stamp)
            self._seen.add(name, Sighting(odometry, max(stamp + delay, now - _LATEST)))

    def note_age(self, agent: str, edge: str, age: float) -> None:
        """Take in the age, in seconds, of the newest message that an agent has on an edge."""
        if edge in self.scenario.edges and agent in self.scenario.agents and math.isfinite(age):
            self._ages[agent, edge] = age

    def note_report(self, agent: str, values: Mapping[str, str]) -> None:
        """Take in the keys and values of an agent's own diagnostic entry."""
        if agent in self.scenario.agents and (report := Report.read(values)):
            self._reports[agent] = report

    def snapshot(self, now: float, start: float) -> Snapshot:
        """The moment ``now`` of a flight that began at ``start``."""
        odometry, sightings = self._seen.at(now, start)
        ages, self._ages = self._ages, {}
        reports, self._reports = self._reports, {}
        # Until someone is seen the flight has not begun, and its snapshots go nowhere.
        obstacles = self.published.changes(now) if odometry else {}
        time = now - start
        return Snapshot(time, odometry, ages, self.scenario, reports, {}, sightings, obstacles)
