"""A vehicle plugin with what a real one adds: a failsafe, wind, and a sensor with flaws."""

import math
from collections import deque
from collections.abc import Sequence

from numpy.random import Generator, default_rng

from sheaf_coordination.errors import Failure, plugin_failure
from sheaf_coordination.flight.model.frames import UNKNOWN
from sheaf_coordination.flight.model.motion import ZERO, Odometry, Vector, along
from sheaf_coordination.flight.model.settings import AgentConfig, Choice
from sheaf_coordination.flight.vehicles.base import VEHICLES, Vehicle

SMALL_FLEET = 12
"""Up to this many agents each get a process, and their vehicles the finer time step."""

_GUST_LASTS = 3.0
_DESCENT = 1.0  # m/s


def physics_rate(fleet: Sequence[AgentConfig]) -> float:
    """How often simulated vehicles move and report, in hertz."""
    least = 50.0 if len(fleet) <= SMALL_FLEET else 10.0
    return max([least, *(config.flight.update_rate for config in fleet)])


class SimulatedVehicle:
    """Wind adds to the command. When commands stop it holds its ground, as an autopilot would."""

    def __init__(self, config: AgentConfig, choice: Choice, rng: Generator | None = None) -> None:
        self.odometry = Odometry(config.stalk.read(config.initial.tolist(), config.stalk.position))
        """The truth."""
        self.age = 0.0
        """How old the last report was, in seconds."""
        self.failure: Failure | None = None
        """Why the plugin is no longer stepped."""
        self._type, self._trouble = choice.type, config.trouble
        self._model: Vehicle = VEHICLES.build(choice.type, choice.options, self.odometry)
        self._turn = getattr(self._model, "turn", None)
        self._timeout = max(0.5, 3 / config.flight.update_rate)
        self._rng = rng or default_rng()
        self._planar = config.stalk.span("position") is None
        self._velocity, self._yaw_rate = ZERO, 0.0
        self._time, self._commanded_at = 0.0, -math.inf
        self._gust = ZERO
        self._reports: deque[tuple[float, Odometry]] = deque()
        self._reported = self.odometry

    def command(self, velocity: Vector, yaw_rate: float = 0.0) -> None:
        """Take a velocity in ``map``, and rad/s for the nose."""
        if math.isfinite(velocity[0] + velocity[1] + velocity[2] + yaw_rate):
            self._velocity, self._yaw_rate, self._commanded_at = velocity, yaw_rate, self._time

    def step(self, dt: float) -> Odometry:
        """Move on by ``dt`` seconds, and return what the sensor reports."""
        if self.failure:
            return Odometry(UNKNOWN)
        self._time += dt
        velocity, yaw_rate = self._velocity, self._yaw_rate
        troubled = not self._trouble.is_calm
        if self._time - self._commanded_at > self._timeout:
            velocity, yaw_rate = ZERO, 0.0
        elif troubled:
            velocity = along(velocity, self._wind(dt), 1.0)
        if troubled and _has_come(self._trouble.land_at, self._time):
            height = 0.0 if self._planar else self.odometry.position[2]
            velocity, yaw_rate = (0.0, 0.0, -min(max(2 * height, 0.0), _DESCENT)), 0.0
        try:
            if self._turn:
                self._turn(yaw_rate)
            moved = self._model.step(velocity, dt)
            if not math.hypot(*moved.position, *moved.velocity, moved.yaw) < 1e12:
                raise ValueError("its odometry is not finite")
        except Exception as error:  # Someone else's model can fail in any way.
            self.failure = plugin_failure("vehicle", repr(self._type), error)
            self.odometry = Odometry(self.odometry.position, ZERO, self.odometry.yaw)
            return Odometry(UNKNOWN)
        self.odometry = moved
        return self._sense() if troubled else moved

    def _wind(self, dt: float) -> Vector:
        """Gusts are an Ornstein–Uhlenbeck process."""
        trouble = self._trouble
        if trouble.gust:
            kept = math.exp(-dt / _GUST_LASTS)
            x, y = self._rng.normal(0.0, trouble.gust * math.sqrt(1 - kept * kept), 2).tolist()
            self._gust = along((x, y, 0.0), self._gust, kept)
        x, y, z = trouble.wind
        return along((x, y, 0.0 if self._planar else z), self._gust, 1.0)

    def _sense(self) -> Odometry:
        trouble, seen, reports = self._trouble, self.odometry, self._reports
        if _has_come(trouble.freeze_at, self._time):
            return self._reported
        if trouble.noise:
            x, y, z = self._rng.normal(0.0, trouble.noise, 3).tolist()
            seen = Odometry(along(seen.position, (x, y, z), 1.0), seen.velocity, seen.yaw)
        reports.append((self._time, seen))
        while len(reports) > 1 and reports[1][0] <= self._time - trouble.odometry_age + 1e-9:
            reports.popleft()
        self.age, self._reported = self._time - reports[0][0], reports[0][1]
        return self._reported


def _has_come(moment: float | None, time: float) -> bool:
    return moment is not None and time >= moment
