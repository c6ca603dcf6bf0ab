"""What agents tell each other of their aircraft, to find a missing origin or a shared aircraft.

Positions cannot show either: two drones whose origins are missing drift apart by their own
estimates while they are flown to one point.
"""

import json
import math
import os
from dataclasses import astuple, dataclass

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import ZERO, Vector, along
from sheaf_coordination.flight.stacks.origin import Geodetic, level_offset

_SAME_ZERO = 0.5  # Metres within which two estimators may be said to share their zero.
_TAPE = 10.0  # Metres by which measured origins and two GNSS receivers may honestly disagree.
_LASTS = 3.5
_MOST = 1000
_SAME_FIX = 0.03
_SAME_PLACE = 0.2


@dataclass(frozen=True)
class Claim:
    """One agent's account of the aircraft that it reaches."""

    agent: str
    fleet: str
    aircraft: str
    """A hardware id or a command topic; empty if there is neither."""
    commands: bool
    uptime: float
    origin: Vector = ZERO
    """The estimator's zero in ``map``."""
    zero: Geodetic | None = None
    """The estimator's zero on the Earth."""
    position: Vector = ZERO
    """The aircraft, in metres east, north and up of that zero."""
    gps: bool = False
    """Whether ``origin`` comes from ``zero``."""


class Rivals:
    """The claims that one agent has heard. On the wire each is a JSON list: a token that is new
    at every start, then the fields."""

    def __init__(self) -> None:
        self.failure: Failure | None = None
        """The first conflict that ``compare`` found."""
        self.displaced = False
        """Whether an older agent commands this aircraft, so that this one must be silent."""
        self._token = os.urandom(6).hex()
        self._heard: dict[str, tuple[Claim, float]] = {}

    def hear(self, text: str, now: float) -> None:
        """Keep a claim. Junk is dropped."""
        decoded = _decoded(text)
        if decoded and decoded[0] != self._token and len(self._heard) < _MOST:
            self._heard[decoded[0]] = decoded[1], now

    def compare(self, mine: Claim, now: float) -> str:
        """Judge this agent's claim against the recent ones, and give it as text to send."""
        self._heard = {key: kept for key, kept in self._heard.items() if now - kept[1] < _LASTS}
        self.failure, self.displaced = None, False
        for other, heard_at in self._heard.values():
            if failure := conflict(mine, other):
                self.failure = self.failure or failure
                older = other.commands and other.uptime + now - heard_at > mine.uptime
                self.displaced |= older and failure.kind == "same_aircraft"
        return json.dumps([self._token, *astuple(mine)])


def _decoded(text: str) -> tuple[str, Claim] | None:
    try:
        token, *fields = json.loads(text[:2000])
        agent, fleet, aircraft, commands, uptime, origin, zero, position, gps, *_ = fields
        return str(token), Claim(
            str(agent),
            str(fleet),
            str(aircraft),
            bool(commands),
            float(uptime),
            _triple(origin),
            None if zero is None else _triple(zero),
            _triple(position),
            bool(gps),
        )
    except (ValueError, TypeError, OverflowError, RecursionError):
        return None


def conflict(mine: Claim, other: Claim) -> Failure | None:
    """Why the first of these two agents must not fly, given the second."""
    together = mine.fleet == other.fleet
    apart = level_offset(other.zero, mine.zero) if mine.zero and other.zero else None
    one_estimator = (
        apart is not None
        and math.hypot(*apart) < _SAME_FIX
        and math.dist(mine.position, other.position) < _SAME_PLACE
    )
    if one_estimator or (mine.aircraft and mine.aircraft == other.aircraft):
        if together or (mine.commands and other.commands):
            cure = "give each its own namespace, or url and system"
            return Failure("same_aircraft", f"it and {other.agent} reach one aircraft", cure)
        return None
    if apart is None or not together or (mine.gps and other.gps):
        return None
    stated = along(mine.origin, other.origin, -1.0)
    error = math.dist(stated[:2], apart[:2])
    if error <= (_TAPE + 0.01 * math.hypot(*apart) if any(stated[:2]) else _SAME_ZERO):
        return None
    cause = f"its origin and {other.agent}'s disagree with their GPS by {error:.1f} m"
    return Failure("origin", cause, "add a datum, and give each vehicle origin: gps")


def _triple(values: list[float]) -> Vector:
    x, y, z = map(float, values)
    if not abs(x) + abs(y) + abs(z) < 1e9:
        raise ValueError("not finite")
    return x, y, z
