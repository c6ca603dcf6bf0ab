"""A vehicle plugin with what a real autopilot adds: it stops when commands stop."""

import math

from sheaf_coordination.flight.motion import ZERO, Odometry, Vector
from sheaf_coordination.flight.settings import AgentConfig, Choice
from sheaf_coordination.flight.vehicles.base import DEFAULT_VEHICLE, VEHICLES, Vehicle


class SimulatedVehicle:
    def __init__(self, config: AgentConfig, choice: Choice | None = None) -> None:
        choice = choice or config.vehicle or Choice(DEFAULT_VEHICLE)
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
