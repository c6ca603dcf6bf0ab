"""Steering a fleet's target, and waiting for the fleet to follow."""

import math
from collections.abc import Sequence

from sheaf_coordination.errors import Failure, InputError, SheafError
from sheaf_coordination.flight.orders.giving.commander import Commander, Reports
from sheaf_coordination.flight.orders.giving.roll import SILENT, absences, require, statuses
from sheaf_coordination.flight.orders.order import Order
from sheaf_coordination.flight.orders.report import Report

_THERE = 0.02  # Metres, and m/s.
_PROGRESS = 0.1
_LASTING = 1.0  # Seconds for which a shape must stay good, lest it be only passing through.
_HELD = Failure("not_engaged", "it is not engaged", "run `sheaf engage`")


def go_to(commander: Commander, point: Sequence[float], timeout: float = math.inf) -> str:
    """Send the target to x, y and perhaps z, and return its name once it is there.

    It gives up after ``timeout`` seconds, or sooner if the target gets no nearer.
    """
    target = _target(commander)
    low, high = target.fence[:3], target.fence[3:]
    if any(not a <= value <= b for a, value, b in zip(low, point, high, strict=False)):
        where = ", ".join(f"{value:g}" for value in point)
        raise InputError(f"({where}) is outside the geofence or under the floor; go inside")
    _steer(commander, target, "goto", point)
    nearest, nearest_at, left = math.inf, commander.channel.now(), math.inf
    for now in commander.looks(timeout):
        target = commander.reports(-math.inf)[target.name]
        commander.require_unheld({target.name: target})
        if target.position:
            left = math.dist(target.position[: len(point)], point)
        if left <= _THERE and math.hypot(*(target.velocity or ())) <= _THERE:
            return target.name
        if left < nearest - _PROGRESS:
            nearest, nearest_at = left, now
        if now - nearest_at > commander.timeout:
            break
    reports = commander.reports()
    short = Failure("timed_out", f"it is still {left:.1f} m away", "see `sheaf status`")
    why = {name: report.failure for name, report in reports.items()}
    require(why | {target.name: short if target.name in reports else SILENT}, "the goal stands")
    return target.name


def set_velocity(commander: Commander, velocity: Sequence[float]) -> str:
    """Have the target keep a velocity, in m/s, and return its name."""
    target = _target(commander)
    _steer(commander, target, "velocity", velocity)
    return target.name


def wait_until_formed(commander: Commander, tolerance: float, timeout: float) -> float:
    """Wait until every member is engaged and within ``tolerance`` metres, and return the error."""
    commander.gather(patience=timeout)
    good_since = math.inf
    for now in commander.looks(timeout):
        reports = commander.reports()
        members = {name: report for name, report in reports.items() if not report.left}
        commander.require_unheld(members)
        failures, error = _out_of_shape(members, tolerance)
        good_since = math.inf if failures else min(good_since, now)
        if now - good_since >= min(_LASTING, timeout / 2):
            break
    require(failures, f"not formed after {timeout:g} s")
    return error


def _out_of_shape(members: Reports, tolerance: float) -> tuple[dict[str, Failure], float]:
    failures = absences(members) if members else {"every agent": SILENT}
    agents, worst = statuses(members), 0.0
    for name, report in members.items():
        error, links = agents[name].error, agents[name].links
        worst = max(worst, error or 0.0)
        lost = [n for n, state in links.items() if state != "live" and n in members]
        if error is None or report.failure:
            failures[name] = report.failure or _HELD
        elif lost:
            cause = f"its edge to {lost[0]} is not live ({links[lost[0]]})"
            failures[name] = Failure("edge_out", cause, "see `sheaf status`")
        elif error > tolerance:
            cure = "wait longer, or see `sheaf check`"
            failures[name] = Failure("out_of_shape", f"it is up to {error:.2f} m out", cure)
    return failures, worst


def _target(commander: Commander) -> Report:
    commander.choose()
    reports = commander.reports()
    if not any(report.steered and report.state == "engaged" for report in reports.values()):
        reports = commander.glance()
    for report in reports.values():
        if report.steered:
            require({report.name: None if report.state == "engaged" else _HELD}, "nothing moves")
            return report
    require(absences(reports), "the target is not among the others")
    raise SheafError("the fleet has no target to steer; pin an agent that has no vehicle")


def _steer(commander: Commander, target: Report, verb: str, numbers: Sequence[float]) -> None:
    order = Order(verb, 0, agents=(target.name,), numbers=tuple(numbers))
    require(commander.give(order, {target.name: target}), "it may keep its course")
