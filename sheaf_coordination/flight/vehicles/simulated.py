"""A vehicle plugin with what a real autopilot adds: it stops when commands stop."""

import math
from collections.abc import Sequence

from sheaf_coordination.flight.model.motion import ZERO, Odometry, Vector
from sheaf_coordination.flight.model.settings import AgentConfig, Choice
from sheaf_coordination.flight.vehicles.base import VEHICLES, Vehicle

SMALL_FLEET = 12
"""Up to this many agents each get a process, and their vehicles the finer time step."""


def physics_rate(fleet: Sequence[AgentConfig]) -> float:
    """How often simulated vehicles move and report, in hertz."""
    least = 50.0 if len(fleet) <= SMALL_FLEET else 10.0
    return max([least, *(config.flight.update_rate for config in fleet)])


class SimulatedVehicle:
    def __init__(self, config: AgentConfig, choice: Choice) -> None:
        x, y, *z = config.initial[config.stalk.position].tolist()
        self.odometry = Odometry((x, y, z[0] if z else 0.0))
        self._model: Vehicle = VEHICLES.build(choice.type, choice.options, self.odometry)
        self._timeout = max(0.5, 3 / config.flight.update_rate)
        self._velocity = ZERO
        self._since_command = 0.0

    def command(self, velocity: Vector) -> None:
        if all(map(math.isfinite, velocity)):
            self._velocity, self._since_command = velocity, 0.0

    def step(self, dt: float) -> Odometry:
        self._since_command += dt
        if self._since_command > self._timeout:
            self._velocity = ZERO
        self.odometry = self._model.step(self._velocity, dt)
        return self.odometry
