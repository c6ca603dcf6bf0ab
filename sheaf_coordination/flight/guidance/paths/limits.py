"""How fast a curve may be flown, so that the outermost drone can follow."""

import math
from dataclasses import dataclass

import numpy as np

from sheaf_coordination.values import Array

JERK = 1.5
"""m/s³. A velocity loop and a relayed spline both follow this much to about a centimetre."""

STEEP = 0.1
"""A direction whose level part is smaller than this has no heading."""


@dataclass(frozen=True)
class Limits:
    """What a path may ask of any drone.

    The defaults are gentle, for followers that learn of a turn only after the delay.
    """

    speed: float = math.inf
    """m/s, where a turn adds to the target's speed."""
    turning: float = 0.5
    """m/s² for changes of direction."""
    pushing: float = 0.5
    """m/s² for changes of speed."""
    arm: float = 0.0
    """Metres from the target to the outermost drone, if the shape turns."""

    @classmethod
    def within(cls, max_speed: float, max_acceleration: float, arm: float) -> "Limits":
        """Leave the followers half of their acceleration and a fifth of their speed to track."""
        turning, pushing = min(0.43 * max_acceleration, 3.0), min(0.25 * max_acceleration, 1.5)
        return cls(0.8 * max_speed, turning, pushing, arm)

    def on_curve(
        self, tangents: Array, step: float, cruise: float, *, yaws: bool = True
    ) -> tuple[Array, Array]:
        """The greatest rate u = dσ/dt, and du/dt, at each sample of p'(σ), ``step`` apart in σ.

        With heading ψ(σ), a drone at the end of the arm has a speed of at most u (|p'| + arm |ψ'|),
        and likewise an acceleration in u² and a jerk in u³.
        """
        bend = np.gradient(tangents, step, axis=0)
        speed, acceleration, jerk = (
            np.linalg.norm(rows, axis=1)
            for rows in (tangents, bend, np.gradient(bend, step, axis=0))
        )
        top = math.inf
        if self.arm and yaws:
            rate = np.gradient(np.unwrap(np.arctan2(tangents[:, 1], tangents[:, 0])), step)
            change = np.gradient(rate, step)
            snap = np.gradient(change, step)
            speed = speed + self.arm * np.abs(rate)
            acceleration = acceleration + self.arm * np.hypot(rate**2, change)
            jerk = jerk + self.arm * np.hypot(3 * rate * change, snap - rate**3)
            top = max(self.speed, cruise)
        with np.errstate(divide="ignore", over="ignore"):
            caps = [top / speed, np.sqrt(self.turning / acceleration), np.cbrt(JERK / jerk)]
        return np.min(caps, axis=0), self.pushing / np.maximum(speed, 1.0)
