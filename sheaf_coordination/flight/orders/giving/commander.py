"""Giving orders to a fleet and seeing them carried out, in real time or in virtual time."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Protocol

from sheaf_coordination.errors import Failure, SheafError
from sheaf_coordination.flight.orders.book import OVERTAKEN, SUPERSEDED
from sheaf_coordination.flight.orders.giving.roll import (
    FRESH,
    SILENT,
    Roll,
    absences,
    missing,
    require,
)
from sheaf_coordination.flight.orders.order import IDS, Order, go_ahead
from sheaf_coordination.flight.orders.report import Report

Reports = dict[str, Report]
Slices = Mapping[str, Mapping[str, Any]]

_LOOK = 0.05
_REPEAT = 0.1
_GRACE = 0.5  # Seconds for which any blocker may pass.
_PASSING = ("listening",)  # The kinds of blocker that pass by themselves, and are waited for.
_GLANCE = 3.0  # Seconds after which a member that has not been found is taken to be silent.
_NOT_STARTED = Failure(
    SILENT.kind, "not running, or out of reach", "start it with `sheaf fly SCENARIO --agent NAME`"
)


class Channel(Protocol):
    """How orders reach agents and reports come back. Any message may be lost."""

    roll: Roll

    def now(self) -> float:
        """Seconds on a steady clock."""

    def wait(self, seconds: float) -> None:
        """Let time pass, and reports come."""

    def send(self, order: Order) -> None:
        """Say an order once."""

    def draw(self, limit: int) -> int:
        """A random whole number from 1 up to ``limit``."""

    def settled(self) -> bool:
        """Whether more agents are unlikely to be found by waiting."""

    def prepare(
        self, fleet: str, change: int, slices: Slices, text: str, timeout: float
    ) -> dict[str, Failure | None]:
        """Offer each agent its slice, or with an empty one to leave, and return the answers."""

    def abandon(self, fleet: str, change: int, names: Iterable[str]) -> None:
        """Withdraw those offers, without waiting long."""

    def announce(self, fleet: str, text: str) -> None:
        """Tell whoever records the flight that it has this scenario now."""


class Commander:
    """Each order returns the agents that obeyed, or raises a line that names those that did not.

    With no ``fleet``, a hold is for all fleets, and other orders are for the only one. ``timeout``
    is the seconds to wait for the agents at each stage.
    """

    def __init__(self, channel: Channel, fleet: str | None, timeout: float) -> None:
        self.channel, self.fleet, self.timeout = channel, fleet, timeout
        self.begun = channel.now()
        """When the operator asked for what is being done. A later hold cancels it."""
        self._own_holds: set[int] = set()
        self._serial = 0

    def begin(self) -> None:
        """Note that the operator has asked for something new."""
        self.begun = self.channel.now()
        self._own_holds.clear()

    # Looking.

    def looks(self, seconds: float) -> Iterator[float]:
        """Yield the time, with waits between, until ``seconds`` have passed."""
        deadline = self.channel.now() + seconds
        while (now := self.channel.now()) < deadline:
            yield now
            self.channel.wait(_LOOK)
        yield now

    def reports(self, since: float | None = None) -> Reports:
        """The chosen fleet's reports since then; by default, those that are current."""
        since = self.channel.now() - FRESH if since is None else since
        return self.channel.roll.fleets(since).get(self.fleet or "", {})

    def choose(self) -> str:
        """Wait for the fleet to be found, and return its name."""
        for now in self.looks(self.timeout):
            found = self.channel.roll.fleets(now - FRESH)
            if self.fleet in found or (self.fleet is None and found and self.channel.settled()):
                break
        if self.fleet is None and len(found) > 1:
            raise SheafError(f"several fleets are running: {_listed(found)}; choose with --fleet")
        if self.fleet is None and found:
            (self.fleet,) = found
        if self.fleet is None or self.fleet not in found:
            raise self._nobody(found)
        return self.fleet

    def gather(self, names: Iterable[str] = (), patience: float = math.inf) -> Reports:
        """Wait for a new report from these agents, or from the whole fleet. Return all that came.

        It gives up on the rest when nobody new has been found for ``patience`` seconds.
        """
        self.choose()
        since, names = math.nextafter(self.channel.now(), math.inf), tuple(names)
        for now in self.looks(self.timeout):
            reports = self.reports(since)
            if now - max(since, self.channel.roll.grown_at) > patience:
                break
            if reports and not absences(reports, names) and (names or self._all_back(since)):
                break
        return reports or self.reports(since - FRESH)

    def glance(self) -> Reports:
        """New reports from the whole fleet, without waiting long for a member that is silent."""
        return self.gather(patience=_GLANCE)

    # Orders.

    def hold(self, names: Iterable[str] = (), patience: float | None = None) -> list[str]:
        """Stop these agents, or all. It is sent blind, and confirmed by every member's report."""
        order = Order("hold", self.channel.draw(IDS), self.fleet, tuple(names))
        self._own_holds.add(order.id)
        since, answered = self.channel.now() - FRESH, set()
        for _ in self._repeating(order, self.timeout if patience is None else patience):
            heard = self.channel.roll.fleets(since)
            fleets = {name: each for name, each in heard.items() if self.fleet in (None, name)}
            asked = {
                _title(report, self.fleet is None and len(fleets) > 1): report
                for reports in fleets.values()
                for report in reports.values()
                if order.is_for(report.name)
            }
            answered |= {(r.fleet, r.name) for r in asked.values() if order.id in r.answers}
            late = {key: SILENT for key, r in asked.items() if (r.fleet, r.name) not in answered}
            late |= _absent(fleets, order.agents)
            if fleets and not late and self.channel.settled():
                break
        if not fleets:
            raise self._nobody(heard)
        require(late, "the others hold" if answered else "no agent has confirmed the hold")
        return sorted(asked)

    def engage(self, names: Iterable[str] = ()) -> list[str]:
        """Nobody is engaged unless all are ready."""
        names = tuple(names)
        ready = self.ready(names, lambda report: report.blocker, "nobody was engaged")
        require(self.give(Order("engage", 0, agents=names), ready), "the others were engaged")
        return sorted(ready)

    def dismiss(self, names: Iterable[str]) -> list[str]:
        """Have the fleet stop avoiding these silent drones, and stop waiting for them."""
        reports = self.glance()
        names = [name.removeprefix(f"{self.fleet}/") for name in names]
        heard = self.channel.roll.fleets(self.channel.now() - FRESH)
        talking = {*reports, *(f"{fleet}/{name}" for fleet in heard for name in heard[fleet])}
        alive = Failure("not_silent", "it is not silent", "only a silent drone can be dismissed")
        require({name: alive for name in names if name in talking}, "nobody was dismissed")
        # A member's name is sent bare, and counts in the roll. A mistaken one must not.
        known = {link.neighbour for report in reports.values() for link in report.links}
        known |= self.reports(-math.inf).keys()
        uncounted = not missing(reports)[1]
        about = {
            n if n in known or "/" in n or not uncounted else f"{self.fleet}/{n}" for n in names
        }
        order = Order("dismiss", 0, about=dict.fromkeys(sorted(about), ()))
        require(self.give(order, reports), "the others have dismissed it")
        return sorted(names)

    def reshape(self, slices: Slices, text: str, source: str) -> list[str]:
        """Every agent checks its new slice before any switches. Those left out leave and stop."""
        fleet, reports = self.choose(), self.gather(slices)
        kept = f"{source} was refused and the flight is as it was"
        require(dict.fromkeys(absences(reports, slices), _NOT_STARTED), kept)
        reports |= self.glance()
        known = [change for r in reports.values() for change in (r.change, *r.offers)]
        change = max(known) + self.channel.draw(2**24)
        everyone: Slices = {**{name: {} for name in reports}, **slices}
        answers = self.channel.prepare(fleet, change, everyone, text, self.timeout)
        # Dropping a member that has died is one reason to reshape.
        answers = {name: why for name, why in answers.items() if name in slices or why != SILENT}
        if any(answers.values()):
            self.channel.abandon(fleet, change, [name for name in answers if not answers[name]])
            require(answers, kept)
        self._commit(go_ahead(change, fleet), answers, text)
        return sorted(slices)

    def mend(self) -> None:
        """Repeat the go-ahead of the newest reshape if an agent that has it ready has missed it."""
        reports = self.reports().values()
        change = max((report.change for report in reports), default=0)
        if any(change in report.offers for report in reports):
            self.channel.send(go_ahead(change, self.fleet or ""))

    # The parts of an order.

    def ready(
        self, names: tuple[str, ...], blocker: Callable[[Report], Failure | None], otherwise: str
    ) -> Reports:
        """Wait until these agents, or all members, report that nothing blocks them."""
        since = self.channel.now()
        require(absences(self.gather(names), names), otherwise)
        found = self.channel.now()
        for now in self.looks(self.timeout):
            reports = self.reports(since - FRESH)
            reports = {n: r for n, r in reports.items() if (n in names if names else not r.left)}
            self.require_unheld(reports)
            blockers = {name: why for name, report in reports.items() if (why := blocker(report))}
            lasting = any(why.kind not in _PASSING for why in blockers.values())
            if not blockers or (lasting and now - found > _GRACE):
                break
        require(blockers, otherwise)
        return reports

    def give(self, order: Order, reports: Reports) -> dict[str, Failure | None]:
        """Number an order, repeat it until the agents of ``reports`` answer, and return how."""
        deadline, roll = self.channel.now() + self.timeout, self.channel.roll
        while True:
            everyone = self.reports(-math.inf)
            reports = {name: everyone[name] for name in reports}
            holds = {hold for report in reports.values() for hold in report.holds}
            if order.matter:
                self.require_unheld(reports)
            self._serial = 1 + max(self._serial, *(report.serial for report in everyone.values()))
            order = replace(
                order,
                id=self.channel.draw(IDS),
                fleet=self.fleet,
                serial=self._serial,
                knows=tuple(sorted(holds, key=lambda hold: (roll.given(hold), hold))),
            )
            answers = self._answers(order, reports, deadline - self.channel.now())
            # Reports lag, so it may have been unaware of an order that came before it.
            again = (OVERTAKEN, SUPERSEDED) if order.matter == "course" else (OVERTAKEN,)
            if self.channel.now() >= deadline or not any(why in again for why in answers.values()):
                return answers

    def require_unheld(self, reports: Reports) -> None:
        """Raise if one of these agents has had another's hold since the operator asked."""
        given = self.channel.roll.given
        held = [
            name
            for name, report in reports.items()
            if any(given(hold) > self.begun for hold in report.holds.keys() - self._own_holds)
        ]
        require(dict.fromkeys(held, OVERTAKEN), "the hold stands")

    def _answers(self, order: Order, asked: Reports, seconds: float) -> dict[str, Failure | None]:
        answers: dict[str, Failure | None] = {}
        for _ in self._repeating(order, seconds):
            reports = {name: each for name, each in self.reports().items() if name in asked}
            answers |= {n: r.answers[order.id] for n, r in reports.items() if order.id in r.answers}
            if order.matter:
                self.require_unheld(reports)
            if len(answers) == len(asked):
                break
        return {name: answers.get(name, SILENT) for name in asked}

    def _commit(self, order: Order, names: Iterable[str], text: str) -> None:
        def behind() -> list[str]:
            reports = self.reports(-math.inf)
            return [name for name in names if reports[name].change < order.serial]

        try:
            self.channel.announce(order.fleet or "", text)
            for _ in self._repeating(order, self.timeout):
                if not behind():
                    break
        except KeyboardInterrupt:
            # Agents pass it on, but not to a part of the fleet that no edge leads to.
            for _ in self._repeating(order, 1.0):
                pass
            raise
        require(dict.fromkeys(behind(), SILENT), "the others switched, and it will when it hears")
        newer = [name for name, report in self.reports().items() if report.change > order.serial]
        require(dict.fromkeys(newer, SUPERSEDED), "the fleet flies the other reshape")

    def _repeating(self, order: Order, seconds: float) -> Iterator[float]:
        due = -math.inf
        for now in self.looks(seconds):
            if now >= due:
                self.channel.send(order)
                due = now + _REPEAT - _LOOK / 2
            yield now

    def _all_back(self, since: float) -> bool:
        """Whether those that no member names, such as one that has left, have reported too."""
        current = self.reports().keys()
        return self.channel.settled() and current <= self.reports(since).keys()

    def _nobody(self, found: Mapping[str, Reports]) -> SheafError:
        if self.fleet is None or not found:
            return SheafError("no agent is running; start the fleet, or check ROS_DOMAIN_ID")
        problem = f"no agent of the fleet {self.fleet!r} is running"
        return SheafError(f"{problem}; those that run are {_listed(found)}")


def _listed(fleets: Iterable[str]) -> str:
    return ", ".join(name or "'' (it has no name)" for name in fleets)


def _title(report: Report, qualified: bool) -> str:
    return f"{report.fleet}/{report.name}" if qualified and report.fleet else report.name


def _absent(fleets: Mapping[str, Reports], names: tuple[str, ...]) -> dict[str, Failure]:
    if names:
        return absences({n: r for reports in fleets.values() for n, r in reports.items()}, names)
    return {
        f"{fleet}/{name}" if fleet and len(fleets) > 1 else name: failure
        for fleet, reports in fleets.items()
        for name, failure in absences(reports).items()
    }
