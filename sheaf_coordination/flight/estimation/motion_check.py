"""Is my pose true? The motion that was measured, against the motion that was commanded.

Wind and noise make a small or a brief difference, which is learnt and flown against. A frozen pose,
swapped poses, a turned command and a vehicle that ignores us make a large one that lasts.
"""

import math

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.estimation.odometry_monitor import FROZEN_FOR, OdometryMonitor
from sheaf_coordination.flight.estimation.response_fit import ResponseFit
from sheaf_coordination.flight.estimation.vehicle_model import Response, VehicleModel
from sheaf_coordination.flight.model.motion import ZERO, Vector, along, dot, limited
from sheaf_coordination.flight.model.settings import FlightSettings

_WINDOW = 0.5  # Seconds: the time constant over which motions are averaged.
_STEADY = 4.0  # Seconds after which wind counts as steady, and a little more of it is allowed.
_BLIND = 0.3  # Metres that a drone may be sent while its pose does not change at all.

_FROZEN = Failure(
    "pose_frozen",
    "its pose does not change although it is told to move",
    "check its position source, and that it is free to move",
)
_STUCK = Failure(
    "not_following",
    "it does not move where it is told to",
    "check that it is airborne, takes our commands, and has its own pose",
)
_ASTRAY = Failure(
    "not_following",
    "it moves in a way that it was not told to",
    "check for a pilot, swapped poses, yaw_offset, or wind beyond flight.max_wind",
)


class MotionCheck:
    """A disturbance observer, and the limits beyond which a disturbance is a fault."""

    def __init__(self, settings: FlightSettings, model: VehicleModel, *, planar: bool) -> None:
        self.settings = settings
        self.wind = ZERO
        """The m/s by which the vehicle drifts from its command."""
        self.unrest = 0.0
        """The m/s of drift, root mean square, that ``wind`` does not account for."""
        self.blind = ZERO
        """How far it has been sent since its pose last changed."""
        self._model, self._planar = model, planar
        self._steady_wind = self._blind_wind = ZERO
        self._last: tuple[Vector, Response, float] | None = None
        self._measured = self._commanded = self._slowest = self._residual = self._reported = ZERO
        self.response = ResponseFit()

    def restart(self, *, keep_wind: bool) -> None:
        """Begin again, after a time in which the vehicle was not ours to judge."""
        self._last, self.blind = None, ZERO
        if not keep_wind:
            self.wind = self._steady_wind = self._blind_wind = ZERO

    def judge(
        self, sensor: OdometryMonitor, learning: float, *, in_transit: bool
    ) -> Failure | None:
        """Take in the sensor's newest sample, and learn the wind at ``learning`` per second.

        A vehicle that is ``in_transit`` may be at a top speed of its own.
        """
        assert sensor.latest is not None
        seen, model, last = sensor.latest, self._model, self._last
        response = model.at(sensor.taken_at)
        self._last = seen.position, response, sensor.taken_at
        if last is None:
            self._measured = self._reported = seen.velocity
            self._commanded = self._slowest = response.velocity
            self._residual = ZERO
            return None
        position, before, then = last
        dt = sensor.taken_at - then
        moved, sent = along(seen.position, position, -1.0), model.travel(before, response)
        if self._planar:
            moved = (moved[0], moved[1], 0.0)
        if sensor.unchanged_for:
            self.blind = along(along(self.blind, sent, 1.0), self._blind_wind, dt * (learning > 0))
        else:
            self.blind, self._blind_wind = ZERO, self.wind
        kept, gain = _WINDOW / (_WINDOW + dt), 1 / (_WINDOW + dt)
        commanded = along(response.commanded, before.commanded, -1.0)
        surprise = along(along(moved, sent, -1.0), self.wind, -dt)
        self._measured = _blend(self._measured, kept, moved, gain)
        self._commanded = _blend(self._commanded, kept, commanded, gain)
        self._slowest = _blend(self._slowest, kept, response.slowest, 1 - kept)
        self._residual = _blend(self._residual, kept, surprise, gain)
        self._time_response(_blend(self._reported, kept, seen.velocity, 1 - kept), dt)
        limit, residual = self.settings.wind_limit, math.hypot(*self._residual)
        if learning:
            self._learn(surprise, learning, dt, in_transit=in_transit)
        if sensor.unchanged_for > FROZEN_FOR and math.hypot(*self.blind) > _BLIND:
            return _FROZEN
        if residual + math.hypot(*self.wind) < limit / 2:
            return None
        return self._disobedience(limit)

    def _learn(self, surprise: Vector, rate: float, dt: float, *, in_transit: bool) -> None:
        """What no lag and no top speed explains is wind. So is the rest, under a steady command."""
        limit, share = self.settings.wind_limit, min(dt / _STEADY, 1.0)
        calm = 1 / (1 + 4 * math.dist(self._commanded, self._slowest) ** 2)
        trusted = 0.0 if in_transit else calm
        change = along(ZERO, surprise, trusted * _WINDOW / (_WINDOW + dt))
        if trusted < 0.9:
            excess = self._beyond_obeying(self.wind, slower=in_transit)
            change = along(change, excess, (1 - trusted) * dt)
        self.wind = limited(along(self.wind, change, rate), 2 * limit)
        steady = _blend(self._steady_wind, 1 - share, self.wind, share)
        self._steady_wind = limited(steady, 0.4 * limit)
        unrest = min(math.hypot(*self._residual), limit / 2)
        self.unrest = math.sqrt(self.unrest**2 + share * calm * (unrest**2 - self.unrest**2))

    def _beyond_obeying(self, wind: Vector, *, slower: bool) -> Vector:
        """The motion in this wind that a quicker, a more sluggish or a ``slower`` vehicle lacks."""
        through_air = along(self._measured, wind, -1.0)
        commanded, slowest = self._commanded, self._slowest
        nearest = _nearest_on(commanded, slowest, through_air)
        if slower:
            others = (_nearest_on(ZERO, end, through_air) for end in (commanded, slowest, nearest))
            nearest = min(others, key=lambda point: math.dist(point, through_air))
        return along(through_air, nearest, -1.0)

    def _disobedience(self, limit: float) -> Failure | None:
        """A vehicle may be quicker, more sluggish or slower than we think, but not contrary."""
        measured, commanded, slowest = self._measured, self._commanded, self._slowest
        expected = along(slowest, self._steady_wind, 1.0)
        speed = math.hypot(*expected)
        asked = along(commanded, self._steady_wind, 1.0)
        if (
            speed > limit
            and dot(measured, expected) < 0.2 * limit * speed < dot(asked, expected) / 4
        ):
            return _STUCK
        astray = math.hypot(*self._beyond_obeying(self._steady_wind, slower=True))
        return _ASTRAY if astray > limit + 0.1 * math.hypot(*commanded) else None

    def _time_response(self, reported: Vector, dt: float) -> None:
        before, after = complex(*self._reported[:2]), complex(*reported[:2])
        self._reported, commanded = reported, complex(*self._commanded[:2])
        change, shortfall = after - before, commanded - (before + after) / 2
        # Gusts, a pilot and a top speed also part it from its command, but not as that changes.
        asked = commanded - complex(*self._slowest[:2])
        manoeuvring = abs(change) > dt / 2 and (asked * change.conjugate()).real > 0.3 * abs(change)
        if manoeuvring or (abs(asked) < 0.1 and abs(shortfall + complex(*self.wind[:2])) < 0.2):
            self.response.add(shortfall, change, dt)


def _blend(a: Vector, of_a: float, b: Vector, of_b: float) -> Vector:
    return of_a * a[0] + of_b * b[0], of_a * a[1] + of_b * b[1], of_a * a[2] + of_b * b[2]


def _nearest_on(start: Vector, end: Vector, point: Vector) -> Vector:
    span = along(end, start, -1.0)
    share = dot(along(point, start, -1.0), span) / (dot(span, span) or 1.0)
    return along(start, span, min(max(share, 0.0), 1.0))
