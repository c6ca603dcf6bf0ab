"""Whether a formation that is out of shape is still closing in."""

import math
from collections import deque
from collections.abc import Mapping
from statistics import fmean

from sheaf_coordination.errors import Failure
from sheaf_coordination.scenario.analysis import settled_state, sheaf_of
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.measure import Gauge

_TO_START = 7.0  # Seconds after engaging or a reshape: drones take a while to gather speed.
_PATIENCE = 3.0  # Seconds for which a formation may be out of shape, as in a detour or a gust.
_WINDOW = 5.0  # Seconds within which the error must have set a new low.
_GAIN = 0.01  # The share by which it must be lower.
_SWING = 0.1  # The share, if that is more than the tolerance, by which an error must turn back.
_RISE = 0.02  # The share by which a peak must be higher, to count as a new one.


def tolerance(scenario: Scenario) -> float:
    """Metres of error that are still in shape: ``min_separation``, kept within 0.25 to 1."""
    limits = (agent.flight.min_separation for agent in scenario.agents.values() if agent.vehicle)
    return min(max(max(limits, default=0.0) or 0.5, 0.25), 1.0)


class _Descent:
    """Whether a series is lower now than it has been since its peak, up to a window ago.

    One that has risen twice is swinging, and must get below where either rise began.
    """

    def __init__(self, swing: float) -> None:
        self._swing, self._rises, self._rising = swing, 0, False
        self._turn = self._best = math.inf
        self._recent: deque[tuple[float, float]] = deque()
        self._peak = self._low = 0.0

    def add(self, time: float, value: float) -> None:
        self._turn = max(self._turn, value) if self._rising else min(self._turn, value)
        if abs(value - self._turn) > max(self._swing, _SWING * self._turn):
            if not self._rising:
                self._rises, self._best = self._rises + 1, min(self._best, self._turn)
            self._turn, self._rising = value, not self._rising
        if value > (1 + _RISE) * self._peak:
            self._peak = self._low = value
            self._recent.clear()
        self._recent.append((time, value))
        while self._recent[0][0] < time - _WINDOW:
            self._low = min(self._low, self._recent.popleft()[1])

    def goes_on(self) -> bool:
        end = self._recent[-1][0]
        # Over a second, so that noise does not pass for progress.
        level = fmean(value for time, value in self._recent if time >= end - 1.0)
        return level < (1 - _GAIN) * (min(self._low, self._best) if self._rises > 1 else self._low)


class Shape:
    """Watches the worst edge and the sum of all, since one may wait while the others close in."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._tolerance = scenario, tolerance(scenario)
        self._errors: Mapping[str, float] = {}
        self._begun = self._since = self._time = 0.0
        self._descents: tuple[_Descent, ...] = ()

    def follow(self, time: float, scenario: Scenario, errors: Mapping[str, float]) -> None:
        """Take in the errors of the edges that are being flown."""
        # An edge that joins brings an error of its own, which the formation has yet to work on.
        if scenario is not self._scenario or not errors.keys() <= self._errors.keys():
            if scenario is not self._scenario:
                self._scenario, self._tolerance = scenario, tolerance(scenario)
            self._begun, self._descents = time, ()
        self._time, self._errors = time, errors
        if (worst := max(errors.values(), default=0.0)) <= self._tolerance:
            self._descents = ()
            return
        if not self._descents:
            self._since, self._descents = (
                time,
                (_Descent(self._tolerance), _Descent(self._tolerance)),
            )
        for descent, value in zip(self._descents, (worst, sum(errors.values())), strict=True):
            descent.add(time, value)

    def failure(self) -> Failure | None:
        """The edge that is farthest off, unless the formation is in shape or on its way."""
        if not self._descents or self._time < max(self._begun + _TO_START, self._since + _PATIENCE):
            return None
        if any(descent.goes_on() for descent in self._descents):
            return None
        # Offsets that conflict leave a compromise, which is then the shape to hold.
        scenario = self._scenario
        left = Gauge(scenario).measure(sheaf_of(scenario).pack(settled_state(scenario)))[1]
        excess = {name: error - left.get(name, math.inf) for name, error in self._errors.items()}
        name = max(excess, key=excess.__getitem__)
        if excess[name] <= self._tolerance:
            return None
        first, second = scenario.edges[name].between
        cause = (
            f"the formation is out of shape and no longer closing in: edge {name}, between {first} "
            f"and {second}, is {self._errors[name]:.2f} m off"
        )
        cure = "run `sheaf check SCENARIO`, and see that the drones are faster than their target"
        return Failure("out_of_shape", cause, cure)
