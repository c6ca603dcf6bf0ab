"""Taking a fleet off and landing it. Each step leaves the drones safe if the next never comes."""

import math
from collections.abc import Callable, Iterable, Mapping

from sheaf_coordination.errors import Failure, SheafError
from sheaf_coordination.flight.model.motion import Vector
from sheaf_coordination.flight.orders.giving.commander import Commander, Reports
from sheaf_coordination.flight.orders.giving.roll import (
    FRESH,
    SILENT,
    OrderError,
    absences,
    require,
)
from sheaf_coordination.flight.orders.giving.spots import Column, is_clear, landing_spots
from sheaf_coordination.flight.orders.order import Order
from sheaf_coordination.flight.orders.report import Report

HEIGHT = 2.0
"""Metres to take off to, unless told."""
_SLOWEST = 0.2  # m/s. A climb, a descent or a move may take as long as it would at this speed.
_STILL = 0.3  # m/s
_ROLL_CALL = 5.0  # Seconds for which a landing waits for a member that does not answer.
_CROWDED = Failure("crowded", "another vehicle is above or beside it", "set them further apart")
_STACKED = Failure("stacked", "it has no free spot to land on", "move it aside, and land again")


def take_off(commander: Commander, height: float, names: Iterable[str] = ()) -> list[str]:
    """Nobody is armed unless all are ready. One that already hovers only climbs to ``height``."""

    def unready(report: Report) -> Failure | None:
        if report.ground is None or report.state == "engaged":
            return None
        if report.unready or report.position is None:
            return report.unready or report.blocker or SILENT
        top = height + (report.position[2] if report.state == "landed" else report.ground)
        if report.fence and top > report.fence[5]:
            return Failure("fence", f"z = {top:g} is above its geofence", "give a lower height")
        if report.fence and top < report.fence[2]:
            return Failure("fence", f"z = {top:g} is below its floor", "give a greater height")
        return _CROWDED if report.state == "landed" and not _is_free(commander, report) else None

    drones = _drones(commander.ready(tuple(names), unready, "nobody took off"))
    order = Order("takeoff", 0, agents=tuple(drones), numbers=(height,))
    failures = _carry_out(commander, order, drones, "taking_off", height)
    low = {
        name: (*report.position[:2], report.ground + height)
        for name, report in commander.reports().items()
        if name in drones and drones[name].state == "holding" and not failures[name]
        if report.position and report.ground is not None and _is_free(commander, report)
        if report.position[2] < report.ground + height - _near(report)
    }
    failures |= _move(commander, low)
    require(failures, "none got there" if all(map(failures.get, drones)) else "the others hover")
    return sorted(drones)


def land(commander: Commander, names: Iterable[str] = ()) -> list[str]:
    """Hold, spread those that are stacked, and land. A silent member does not keep the rest up."""
    names = tuple(names)
    reports = commander.gather(names, _ROLL_CALL)
    failures: dict[str, Failure | None] = dict(absences(reports, names))
    reports = {name: report for name, report in reports.items() if name in names or not names}
    # One that is already on its way down is left to it.
    if moving := [name for name, report in reports.items() if report.state != "landing"]:
        everyone = not names and len(moving) == len(reports)
        try:
            commander.hold(() if everyone else moving, _ROLL_CALL)
        except OrderError as error:
            failures |= error.failures
    if not (reports := {name: each for name, each in reports.items() if name not in failures}):
        require(failures, "nobody has landed")
    drones = _drones(reports)
    _wait(commander, moving, lambda r: math.hypot(*(r.velocity or ())) < _STILL, _ROLL_CALL)
    latest = commander.reports(-math.inf)
    aloft = {name: latest[name] for name in drones if latest[name].state == "holding"}
    _move(commander, landing_spots(aloft, _columns(commander, aloft.values())))
    latest = commander.reports(-math.inf)
    failures |= {
        name: _STACKED for name in aloft if not _is_free(commander, latest[name], below=True)
    }
    if going := {name: latest[name] for name in drones if name not in failures}:
        heights = [(r.position or (0, 0, 0))[2] - (r.ground or 0.0) for r in going.values()]
        order = Order("land", 0, agents=tuple(going))
        failures |= _carry_out(commander, order, going, "landing", max(heights))
    none = all(map(failures.get, drones))
    require(failures, "nobody has landed" if none else "the others have landed")
    return sorted(drones)


def _drones(reports: Reports) -> Reports:
    if drones := {name: report for name, report in reports.items() if report.ground is not None}:
        return drones
    raise SheafError(f"{', '.join(reports)}: not a drone that can take off and land")


def _columns(commander: Commander, but: Iterable[Report]) -> list[Column]:
    """Every other vehicle of every fleet; one that is silent, where it was last heard."""
    skipped = {(report.fleet, report.name) for report in but}
    skipped |= {(r.fleet, name) for r in commander.reports().values() for name in r.dismissed}
    return [
        (report.position, report.room)
        for reports in commander.channel.roll.fleets().values()
        for report in reports.values()
        if report.position and report.room and (report.fleet, report.name) not in skipped
    ]


def _is_free(commander: Commander, report: Report, *, below: bool = False) -> bool:
    if (at := report.position) is None:
        return True
    others = [each for each in _columns(commander, [report]) if not below or each[0][2] <= at[2]]
    return is_clear((at, report.room), others)


def _near(report: Report) -> float:
    return max(0.15, report.room / 4)


def _carry_out(
    commander: Commander, order: Order, drones: Reports, activity: str, metres: float
) -> dict[str, Failure | None]:
    failures = commander.give(order, drones)
    busy = [name for name in drones if not failures[name]]
    seconds = commander.timeout + max(metres, 0.0) / _SLOWEST
    late = _wait(commander, busy, lambda report: report.state != activity, seconds)
    latest = commander.reports(-math.inf)
    ended = {name: latest[name].mishap for name in busy if latest[name].state != "engaged"}
    return failures | ended | late


def _move(commander: Commander, spots: Mapping[str, Vector]) -> dict[str, Failure | None]:
    if not spots:
        return {}
    latest = commander.reports(-math.inf)
    drones = {name: latest[name] for name in spots}

    def left(report: Report) -> float:
        return math.dist(report.position, spots[report.name]) if report.position else 0.0

    def there(report: Report) -> bool:
        return left(report) < _near(report) and math.hypot(*(report.velocity or ())) < _STILL

    failures = commander.give(Order("move", 0, agents=tuple(spots), about=spots), drones)
    seconds = _ROLL_CALL + max(map(left, drones.values())) / _SLOWEST
    return failures | _wait(commander, [n for n in spots if not failures[n]], there, seconds)


def _wait(
    commander: Commander, names: list[str], done: Callable[[Report], bool], seconds: float
) -> dict[str, Failure | None]:
    """Wait for each agent to be done, and say why of those that are not."""
    roll = commander.channel.roll
    for now in commander.looks(seconds):
        latest = commander.reports(-math.inf)
        reports = {name: latest[name] for name in names}
        commander.require_unheld(reports)
        late = {name: report for name, report in reports.items() if not done(report)}
        if all(now - roll.heard_at(report) > commander.timeout for report in late.values()):
            break
    slow = Failure("timed_out", f"it was not there after {seconds:.0f} s", "see `sheaf status`")
    return {name: SILENT if now - roll.heard_at(r) > FRESH else slow for name, r in late.items()}
