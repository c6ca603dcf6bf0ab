"""Turns odometry that arrives at odd moments, from unrelated clocks, into snapshots."""

import math
from collections.abc import Mapping

from sheaf_coordination.flight.links.clock import RecentMinimum
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.measure import Snapshot
from sheaf_coordination.telemetry.reports import Report

_LONGEST_GUESS = 0.5  # A drone that has gone quiet is shown where it was about to be.


class SnapshotBuffer:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._seen: dict[str, tuple[Odometry, float]] = {}
        self._delays: dict[str, RecentMinimum] = {}
        self._ages: dict[tuple[str, str], float] = {}
        self._reports: dict[str, Report] = {}

    def see(self, name: str, odometry: Odometry, stamp: float, now: float) -> None:
        """``stamp`` is by the sender's clock. Its quickest recent message relates that to ours."""
        if math.isfinite(sum(odometry.position) + sum(odometry.velocity)):
            delay = self._delays.setdefault(name, RecentMinimum()).add(now, now - stamp)
            self._seen[name] = odometry, stamp + delay

    def note_age(self, agent: str, edge: str, age: float) -> None:
        if edge in self.scenario.edges and agent in self.scenario.agents and math.isfinite(age):
            self._ages[agent, edge] = age

    def note_report(self, agent: str, values: Mapping[str, str]) -> None:
        """Take in the keys and values of an agent's own diagnostic entry."""
        if agent in self.scenario.agents and (report := Report.read(values)):
            self._reports[agent] = report

    def snapshot(self, now: float, start: float) -> Snapshot:
        odometry = {
            name: seen.after(min(max(now - time, 0.0), _LONGEST_GUESS))
            for name, (seen, time) in self._seen.items()
        }
        ages, self._ages = self._ages, {}
        reports, self._reports = self._reports, {}
        return Snapshot(now - start, odometry, ages, self.scenario, reports)
