"""What whoever gives orders has heard of the agents, and who is missing."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sheaf_coordination.errors import Failure, SheafError
from sheaf_coordination.flight.orders.report import Report

SILENT = Failure("no_answer", "no answer", "check that it runs in this ROS_DOMAIN_ID")
FRESH = 2.0
"""Seconds for which a report counts as current."""
_MOST_HOLDS = 4096


class Roll:
    """The newest report of each agent. One thread may write it while others read."""

    def __init__(self) -> None:
        self.grown_at = -math.inf
        """When an agent was last heard for the first time."""
        self._heard: dict[tuple[str, str], tuple[Report, float]] = {}
        self._given: dict[int, float] = {}

    def __len__(self) -> int:
        return len(self._heard)

    def note(self, report: Report, now: float) -> None:
        """Take in a report that has just come."""
        if len(self._given) > _MOST_HOLDS:
            self._given = {}
        for hold, age in report.holds.items():
            self._given[hold] = min(self._given.get(hold, math.inf), now - age)
        if (report.fleet, report.name) not in self._heard:
            self.grown_at = now
        self._heard[report.fleet, report.name] = report, now

    def expected(self, since: float) -> int:
        """How many agents there are, by those that have reported since then."""
        heard = self._heard.copy().values()
        return max((report.peers for report, at in heard if at >= since), default=0)

    def given(self, hold: int) -> float:
        """When a hold was given, by our clock: never too early, and late by a message's delay."""
        return self._given.get(hold, math.inf)

    def heard_at(self, report: Report) -> float:
        """When this agent was last heard."""
        return self._heard[report.fleet, report.name][1]

    def fleets(self, since: float = -math.inf) -> dict[str, dict[str, Report]]:
        """The reports that have come since then, by fleet and by agent."""
        fleets: dict[str, dict[str, Report]] = {}
        for (fleet, name), (report, at) in sorted(self._heard.copy().items()):
            if at >= since:
                fleets.setdefault(fleet, {})[name] = report
        return fleets


@dataclass(frozen=True)
class DroneStatus:
    """One agent at a glance, as ``sheaf status`` shows it."""

    state: str
    """engaged, holding, taking_off, landing, landed, silent or dismissed."""
    failure: Failure | None
    """Why it holds, cannot engage or is stopped: its ``kind``, ``cause`` and ``cure``."""
    links: Mapping[str, str]
    """The state of the edge to each neighbour."""
    error: float | None
    """For an engaged agent: the most by which one of its live edges can be out, in metres."""
    position: tuple[float, float, float] | None


def statuses(reports: Mapping[str, Report]) -> dict[str, DroneStatus]:
    """Every agent of one fleet that reports or that a neighbour names."""
    found = {}
    for name, report in reports.items():
        errors = [
            link.residual + report.off + reports.get(link.neighbour, report).off
            for link in report.links
            if link.state == "live"
        ]
        error = max(errors, default=report.off) if report.state == "engaged" else None
        # Of two edges to one neighbour, the one in trouble shows.
        ordered = sorted(report.links, key=lambda link: (link.neighbour, link.state != "live"))
        links = {link.neighbour: link.state for link in ordered}
        found[name] = DroneStatus(report.state, report.failure, links, error, report.position)
    for name in missing(reports)[0]:
        found[name] = DroneStatus("silent", SILENT, {}, None, None)
    for name in dismissed(reports):
        found[name] = DroneStatus("dismissed", None, {}, None, None)
    return dict(sorted(found.items()))


def dismissed(reports: Mapping[str, Report]) -> set[str]:
    """The silent members that every agent has been told not to wait for."""
    lists = [set(report.dismissed) for report in reports.values()]
    return set.intersection(*lists) - reports.keys() if lists else set()


def missing(reports: Mapping[str, Report]) -> tuple[set[str], int]:
    """The members of one fleet that have no report: those that neighbours name, and how many more.

    Each agent knows its neighbours and the size of its scenario, so any one report is enough to
    tell that the roll is not complete.
    """
    gone = dismissed(reports)
    named = {link.neighbour for report in reports.values() for link in report.links}
    named -= reports.keys() | gone
    sizes = [report.size for report in reports.values() if not report.left]
    return named, max(0, max(sizes, default=0) - len(sizes) - len(named) - len(gone))


def absences(reports: Mapping[str, Report], names: Iterable[str] = ()) -> dict[str, Failure]:
    """A failure for each of ``names`` that has no report, or with no names, for each member."""
    if wanted := set(names):
        return dict.fromkeys(sorted(wanted - reports.keys()), SILENT)
    named, more = missing(reports)
    return dict.fromkeys([*sorted(named), *[f"{more} more of the fleet"] * bool(more)], SILENT)


class OrderError(SheafError):
    """An order was not carried out. ``failures`` says why, for each agent."""

    def __init__(self, failures: Mapping[str, Failure], outcome: str) -> None:
        alike: dict[Failure, list[str]] = {}
        for name, failure in failures.items():
            alike.setdefault(failure, []).append(name)
        causes = " | ".join(f"{', '.join(names)}: {why}" for why, names in alike.items())
        super().__init__(f"{causes} ({outcome})")
        self.failures = dict(failures)


def require(failures: Mapping[str, Failure | None], outcome: str) -> None:
    """Raise one line that names each agent with a failure, and says how things now stand."""
    if failed := {name: failure for name, failure in failures.items() if failure}:
        raise OrderError(failed, outcome)
