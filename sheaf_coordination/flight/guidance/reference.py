"""The diffusing state, and how it drifts between updates."""

import math

import numpy as np

from sheaf_coordination.flight.guidance.paths import PATHS, Line, Path, Waypoints
from sheaf_coordination.flight.model.motion import ZERO, Vector
from sheaf_coordination.flight.model.settings import AgentConfig, Choice
from sheaf_coordination.values import Array

_GOAL = Choice("goal")


class Reference:
    """An agent's state, whose position moves at ``pace`` times its velocity.

    Slowing the pace, not the velocity, lets a formation stop and later resume its motion, and
    keeps neighbours' stale velocities from undoing the braking.
    """

    def __init__(self, config: AgentConfig) -> None:
        self.state: Array = np.array(config.initial, dtype=float)
        self.pace = 0.0
        self._stalk = config.stalk
        self._velocity = ZERO  # For a target whose stalk has no velocity.
        self._choice: Choice | None = None
        self._path: Path = Line()
        self._driven = config.vehicle is not None
        self._initial = config.initial
        self.configure(config)

    def configure(self, config: AgentConfig) -> None:
        self._settings = config.flight
        if config.pinned and not self._driven and (span := self._stalk.velocity) is not None:
            # A target's initial velocity is part of its path, so a new scenario can change it.
            changed = (config.initial[span] != self._initial[span]).any()
            if changed or self._choice == _GOAL:
                self.state[span], self._initial = config.initial[span], config.initial
        if config.path != self._choice:
            self._choice = config.path
            self._path = (
                PATHS.build(config.path.type, config.path.options) if config.path else Line()
            )
        self._drifts = config.flight.drift or self._choice is not None

    @property
    def position(self) -> Vector:
        return self._read(self._stalk.position)

    @position.setter
    def position(self, value: Vector) -> None:
        self._write(self._stalk.position, value)

    @property
    def velocity(self) -> Vector:
        return self._velocity if self._stalk.velocity is None else self._read(self._stalk.velocity)

    @velocity.setter
    def velocity(self, value: Vector) -> None:
        self._velocity = value
        self._write(self._stalk.velocity, value)

    def motion(self) -> Vector:
        """How fast the position is moving between updates."""
        if not self._drifts:
            return ZERO
        x, y, z = self.velocity
        return x * self.pace, y * self.pace, z * self.pace

    def paced_state(self) -> Array:
        """The state with its velocity scaled to how a target that is being stopped really moves."""
        if self.pace == 1.0 or self._driven or not self._drifts or self._stalk.velocity is None:
            return self.state
        state = self.state.copy()
        state[self._stalk.velocity] *= self.pace
        return state

    def rate(self, motion: Vector) -> Array:
        """The state's change per second while its position moves like this."""
        rate = np.zeros(len(self.state))
        if (span := self._stalk.position) is not None:
            rate[span] = motion[: span.stop - span.start]
        return rate

    def advance(self, dt: float, *, moving: bool) -> None:
        """Drift for ``dt`` seconds, while speeding up to full pace or slowing to a stop."""
        if not self._drifts or self._stalk.position is None:
            return
        velocity, before = self.velocity, self.pace
        if before != moving:
            speed = max(math.hypot(*velocity), 1e-6)
            change = 0.5 * self._settings.max_acceleration * dt / speed
            self.pace = min(1.0, before + change) if moving else max(0.0, before - change)
        travel = dt * (before + self.pace) / 2
        self.position, after = self._path.advance(self.position, velocity, travel)
        if after is not velocity:
            self.velocity = after

    def head_for(self, x: float, y: float) -> None:
        """Leave the path and fly to a point at the present height."""
        speed = math.hypot(*self.velocity)
        cruise = min(max(speed, 1.0), 2 * self._settings.max_speed / 3)
        if not self._drifts:
            self.velocity = ZERO
        self._path = Waypoints([x, y, self.position[2]], cruise)
        self._choice = _GOAL
        self._drifts = True

    def _read(self, span: slice | None) -> Vector:
        if span is None:
            return ZERO
        x, y, *z = self.state[span].tolist()
        return x, y, z[0] if z else 0.0

    def _write(self, span: slice | None, value: Vector) -> None:
        if span is not None:
            self.state[span] = value[: span.stop - span.start]
