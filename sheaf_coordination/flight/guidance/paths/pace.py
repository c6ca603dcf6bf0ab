"""Moving along a curve as fast as its bends allow, with continuous acceleration."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from sheaf_coordination.flight.guidance.paths.limits import Limits
from sheaf_coordination.flight.model.motion import ZERO, Vector, along

_TICK = 0.1  # Seconds between steps of the plan.
_WINDOW = 15  # Ticks over which the plan is averaged.
_LEAD = ((_WINDOW - 1) / 2 + 2) * _TICK  # Seconds by which the plan is ahead of its average.
_MARGIN = _LEAD + _TICK

Curve = Callable[[float], tuple[Vector, Vector]]
"""p(σ) and p'(σ). σ is in metres, and |p'| ≤ 1."""


class Stretch(NamedTuple):
    """The part of a curve from σ = ``first``, for ``length``, and how fast it may be flown."""

    curve: Curve
    first: float
    length: float
    cap: float
    """The greatest dσ/dt. Zero, with no length, ends a route."""
    push: float
    """The greatest d²σ/dt²."""
    progress: float
    """The path's ``progress`` at its start."""
    gain: float = 0.0
    """What each metre adds to that."""


class Pace:
    """σ(t) along a run of stretches, which may be endless.

    The plan is the quickest that keeps within each stretch's cap and push. Its moving average
    has a bounded jerk, and keeps within the caps because the plan obeys each early and late.
    It starts at ``speed`` and makes for ``cruise``. No stretch has more than ``push``.
    """

    def __init__(
        self, stretches: Iterator[Stretch], cruise: float, speed: float, push: float
    ) -> None:
        self._coming, self._cruise, self._speed, self._push = stretches, cruise, speed, push
        self._known: deque[tuple[float, Stretch]] = deque([(0.0, next(stretches))])
        self._plan = deque(
            (speed * (_LEAD - ago * _TICK) for ago in reversed(range(_WINDOW + 3))), _WINDOW + 3
        )
        self._phase = 0.0
        self.progress = self._known[0][1].progress

    def can_brake(self) -> bool:
        """Whether the present speed leaves room to slow for all that is ahead."""
        return self._allowed(self._speed)[0] >= self._speed

    def advance(self, dt: float) -> tuple[Vector, Vector]:
        """The position and velocity ``dt`` seconds on."""
        ticks, self._phase = divmod(self._phase + dt / _TICK, 1.0)
        for _ in range(int(ticks)):
            self._tick()
        distance, speed = self._averaged()
        for start, stretch in self._ahead():
            if distance < start + stretch.length or not stretch.cap:
                break
        covered = min(distance - start, stretch.length)
        self.progress = stretch.progress + stretch.gain * covered
        position, tangent = stretch.curve(stretch.first + covered)
        return position, along(ZERO, tangent, speed)

    def _tick(self) -> None:
        here, known = self._plan[-1], self._known
        while len(known) > 1 and known[1][0] < self._plan[0]:
            known.popleft()
        allowed, push, end = self._allowed(self._speed + _TICK * self._push)
        change = push * _TICK
        wanted = min(max(self._cruise, self._speed - change), self._speed + change)
        self._speed = min(wanted, max(allowed, self._speed - 1.2 * self._push * _TICK))
        self._plan.append(min(here + self._speed * _TICK, end))

    def _allowed(self, most: float) -> tuple[float, float, float]:
        """The speed, up to ``most``, from which v² = cap² + 2 ∫ push dσ meets each cap ahead.

        With it come the push that holds here, and the route's end if that is in sight.
        """
        here, push = self._plan[-1], math.inf
        room = 0.0  # 2 ∫ push dσ from here to the start of the stretch, in m²/s².
        for start, stretch in self._ahead():
            end, cap = start + stretch.length, stretch.cap
            if cap and end + min(cap, self._speed) * _MARGIN < here:
                continue
            if start <= here or push == math.inf:
                push = min(push, stretch.push)
            if cap < most:
                half = self._push * _TICK / 2  # Braking in ticks starts half a tick sooner.
                spare = max(room - 2 * self._push * cap * _MARGIN, 0.0)
                most = min(most, max(cap, math.sqrt(cap**2 + spare + half**2) - half))
            if not cap:
                return most, push, start
            room += 2 * stretch.push * max(end - max(start, here), 0.0)
            if room > most**2 + 2 * self._push * most * (_MARGIN + _TICK):
                break
        return most, push, math.inf

    def _ahead(self) -> Iterator[tuple[float, Stretch]]:
        """Each stretch still of interest, with the σ at which it starts."""
        known = self._known
        yield from known
        for stretch in self._coming:
            start, before = known[-1]
            known.append((start + before.length, stretch))
            yield known[-1]

    def _averaged(self) -> tuple[float, float]:
        """σ and dσ/dt on the cubic B-spline whose control points are the moving averages."""
        plan, x = list(self._plan), self._phase
        base = plan[0]
        mean = base + sum(value - base for value in plan[1 : _WINDOW + 1]) / _WINDOW
        a, b, c = ((plan[_WINDOW + k] - plan[k]) / _WINDOW for k in range(3))
        y = 1.0 - x
        distance = mean - a * y**3 / 6 + b * (1 + 3 * x + 3 * x * x - 2 * x**3) / 6 + c * x**3 / 6
        return distance, (a * y * y / 2 + b * (0.5 + x * y) + c * x * x / 2) / _TICK


class PacedPath:
    """A path that plans from where it first finds the target, and again if that is moved."""

    def __init__(self) -> None:
        self._limits = Limits()
        self._pace: Pace | None = None
        self._last = ZERO
        self._progress = 0.0

    def limit(self, max_speed: float, max_acceleration: float, arm: float) -> None:
        """Slow for turns, so that a drone ``arm`` metres out keeps well within these limits."""
        limits = Limits.within(max_speed, max_acceleration, arm)
        if limits != self._limits:
            self._limits, self._pace = limits, None

    @property
    def progress(self) -> float:
        """How far along its route the target is. Setting it resumes the route there."""
        return self._progress

    @progress.setter
    def progress(self, value: float) -> None:
        self._progress, self._pace = max(value, 0.0) if math.isfinite(value) else 0.0, None

    def advance(self, position: Vector, velocity: Vector, dt: float) -> tuple[Vector, Vector]:
        """The position and velocity ``dt`` seconds on."""
        if self._pace is None or was_moved(position, self._last):
            self._pace = self._plan(position, velocity)
        self._last, velocity = self._pace.advance(dt)
        self._progress = self._pace.progress
        return self._last, velocity

    def _plan(self, position: Vector, velocity: Vector) -> Pace:
        raise NotImplementedError


def was_moved(position: Vector, left_at: Vector) -> bool:
    """Whether the target is not where its path left it. A level stalk hands z back as zero."""
    x, y, z = left_at
    return math.dist(position, (x, y, z if position[2] else 0.0)) > 1e-3
