"""Which agents engaged, and which were held, faulted, died or fell silent."""

from collections import defaultdict
from collections.abc import Iterator

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.stacks.catalogue import is_attached
from sheaf_coordination.scenario.model import Scenario, attached_agents
from sheaf_coordination.scenario.phrases import some_of
from sheaf_coordination.telemetry.reports import Report
from sheaf_coordination.telemetry.snapshots import Snapshot

# Seconds. Reports come once a second, and some are lost.
_NO_ODOMETRY, _NO_REPORT, _UNHEARD = 2.0, 15.0, 1.5
_TO_ENGAGE, _TO_START, _STRANDED = 5.0, 15.0, 3.0
_LONGEST_STEP = 1.0  # A watcher that stalls for longer has not been listening meanwhile.
_DOWN = ("landing", "landed", "on_ground")
_LANDED = 0.5  # Metres above where it was first seen, within which a drone is on the ground.


class Members:
    """Each agent is blamed for one thing: a death, or else whatever befell it first."""

    def __init__(self, scenario: Scenario) -> None:
        self.reports: dict[str, Report] = {}
        """The newest of each agent."""
        self.held: set[str] = set()
        """Those that an operator has stopped."""
        self.resting: set[str] = set()
        """Those, and the ones that are waiting to engage."""
        self.lost: dict[str, tuple[float, Failure]] = {}
        """Those that faulted, died or fell silent, with the time."""
        self._engaged: set[str] = set()
        self._ground: dict[str, float] = {}
        self._parked: set[str] = set()
        self._attached: list[str] = []
        self._time = self._watched = 0.0
        self._joined: dict[str, float] = {}
        self._first_report: dict[str, float] = {}
        self._last_report: dict[str, float] = {}
        self._last_seen: dict[str, float] = {}
        self._unheard_since: dict[str, float] = {}
        self._stuck: dict[str, tuple[float, Failure]] = {}
        self._adopt(scenario)

    def follow(self, snapshot: Snapshot) -> None:
        """Take in every snapshot."""
        self._watched += min(snapshot.time - self._time, _LONGEST_STEP)
        self._time = snapshot.time
        if snapshot.scenario is not self._scenario:
            self._adopt(snapshot.scenario)
        for name, death in snapshot.deaths.items():
            self.lost[name] = snapshot.time, Failure("died", death.cause, death.cure)
            self.held.discard(name)
            self.resting.discard(name)
        for name, report in snapshot.reports.items():
            if name in self._scenario.agents:
                self._hear(name, report)

    def listen(self, snapshot: Snapshot) -> None:
        """Notice who has fallen silent. A few times a second is enough."""
        self._last_seen |= dict.fromkeys(snapshot.odometry, self._watched)
        for name in self._attached:
            if seen := snapshot.odometry.get(name):
                height = seen.position[2] - self._ground.setdefault(name, seen.position[2])
                self._parked.discard(name)
                if name in self.resting and height < _LANDED:
                    self._parked.add(name)
        for last, patience, what in (
            (self._last_seen, _NO_ODOMETRY, "its position"),
            (self._last_report, _NO_REPORT, "its status"),
        ):
            for name, then in last.items():
                if (quiet := self._watched - then) > patience and name in self._scenario.agents:
                    self._fell_silent(name, self._time - quiet, f"{what} was no longer heard")
        if self._unheard_since or any(report.silent for report in self.reports.values()):
            self._ask_neighbours()

    def absent(self) -> set[str]:
        """The agents that are not flying in the formation."""
        agents = self._scenario.agents
        idle = {n for n, own in self.reports.items() if not own.engaged and not agents[n].pinned}
        return idle | self.lost.keys() | self._stuck.keys()

    def losses(self) -> Iterator[Failure]:
        """Deaths, faults and silences, in order. Agents that share one are named together."""
        alike: dict[Failure, list[str]] = defaultdict(list)
        for name in sorted(self.lost, key=lambda name: self.lost[name][0]):
            alike[self.lost[name][1]].append(name)
        for failure, names in alike.items():
            when = f"at about {self.lost[names[0]][0]:.1f} s"
            if failure.kind == "died":
                cause = f"{when}, {failure.cause}"
            else:
                verb = "faulted" if failure.kind == "fault" else "fell silent"
                cause = f"{some_of(names)} {verb} {when}: {failure.cause}"
            yield Failure(failure.kind, cause, failure.cure)

    def never_engaged(self) -> Iterator[Failure]:
        """Those that have had time to join the formation, and have not."""
        alike: dict[tuple[str, str], list[str]] = defaultdict(list)
        for name in self._scenario.agents:
            known = name in self._engaged or name in self.lost or name in self.held
            if not known and (why := self._why_not(name)):
                alike[why].append(name)
        for (cause, cure), names in alike.items():
            yield Failure("never_engaged", f"{some_of(names)} never engaged: {cause}", cure)

    def stuck(self) -> Iterator[Failure]:
        """Those that are sound, but cut off from what they follow, or shut in by obstacles."""
        alike: dict[Failure, list[str]] = defaultdict(list)
        for name, (since, why) in self._stuck.items():
            # A hold cuts others off on purpose.
            if self._time - since >= _STRANDED and name not in self.lost and not self.held:
                alike[why].append(name)
        for why, names in alike.items():
            if why.kind == "no_way":
                yield Failure("no_way", f"{some_of(names)} ended stuck: {why.cause}", why.cure)
            else:
                cure = "check the radio, or add an edge that gives a second way to the target"
                yield Failure("stranded", f"{some_of(names)} ended stranded: {why.cause}", cure)

    def is_waiting(self) -> bool:
        """Whether a target waits for a drone that is going round something."""
        return any(own.failure and own.failure.kind == "waiting" for own in self.reports.values())

    def _why_not(self, name: str) -> tuple[str, str] | None:
        spec, report = self._scenario.agents[name], self.reports.get(name)
        unseen = spec.stalk.position is not None and name not in self._last_seen
        if report is None:
            if self._watched - self._joined[name] >= _TO_START and (unseen or self.reports):
                return "it was never heard", "run `sheaf doctor SCENARIO`"
            return None
        blocker = report.failure
        patience = _TO_START if blocker and blocker.kind == "listening" else _TO_ENGAGE
        waited = self._watched - self._first_report[name] - self._scenario.link.delay
        if waited < patience or (spec.pinned and not unseen):
            return None
        return (blocker.cause, blocker.cure) if blocker else ("no order came", "run `sheaf engage`")

    def _hear(self, name: str, report: Report) -> None:
        self.reports[name], self._last_report[name] = report, self._watched
        self._first_report.setdefault(name, self._watched)
        if fault := report.fault:
            self.lost.setdefault(name, (self._time, Failure("fault", fault.cause, fault.cure)))
        if report.engaged and report.failure and report.failure.kind in ("cut_off", "no_way"):
            since, _ = self._stuck.get(name, (self._time, None))
            self._stuck[name] = since, report.failure
        else:
            self._stuck.pop(name, None)
        self.held.discard(name)
        self.resting.discard(name)
        if report.engaged:
            self._engaged.add(name)
        elif name not in self.lost:
            self.resting.add(name)
            # A simulated drone engages as soon as it can, unless it was told to hold.
            vehicle = self._scenario.agents[name].vehicle
            if name in self._engaged or (
                vehicle and not is_attached(vehicle) and not report.failure
            ):
                self.held.add(name)
        elif report.failure and report.failure != report.fault and report.failure.kind in _DOWN:
            # It was told to land, whatever befell it before.
            self.resting.add(name)

    def _ask_neighbours(self) -> None:
        """An agent that none of its neighbours hears is silent, though the watcher may hear it.

        It does not hear them either, so one that has no other witness is given the benefit.
        """
        agents, witnesses = self._scenario.agents, {}
        for name in {name for report in self.reports.values() for name in report.silent}:
            own = [n for n in self._neighbours.get(name, ()) if self._is_witness(n)]
            if own and all(name in self.reports[n].silent for n in own):
                witnesses[name] = own
        unheard: dict[str, float] = {}
        for name in sorted(witnesses, key=lambda n: (-len(witnesses[n]), agents[n].pinned, n)):
            if heard_by := [n for n in witnesses[name] if n not in unheard]:
                since = unheard[name] = self._unheard_since.get(name, self._time)
                if self._time - since >= _UNHEARD:
                    since -= agents[heard_by[0]].flight.neighbour_timeout
                    self._fell_silent(name, since, f"{some_of(heard_by)} no longer heard it")
        self._unheard_since = unheard

    def _fell_silent(self, name: str, time: float, cause: str) -> None:
        # A drone that has been landed may be switched off.
        if name not in self._parked and name not in self.lost:
            cure = "check its radio and its computer"
            self.lost[name] = max(time, 0.0), Failure("silent", cause, cure)

    def _is_witness(self, name: str) -> bool:
        return name in self.reports and (
            name not in self.lost or self.lost[name][1].kind == "fault"
        )

    def _adopt(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._neighbours: dict[str, dict[str, None]] = defaultdict(dict)
        for a, b in (edge.between for edge in scenario.edges.values()):
            self._neighbours[a][b] = self._neighbours[b][a] = None
        self._joined = {name: self._joined.get(name, self._watched) for name in scenario.agents}
        self.held &= scenario.agents.keys()
        self.resting &= scenario.agents.keys()
        self._attached = attached_agents(scenario)
        for known in (
            self.reports,
            self._first_report,
            self._last_report,
            self._last_seen,
            self._stuck,
        ):
            for name in known.keys() - scenario.agents.keys():
                del known[name]
