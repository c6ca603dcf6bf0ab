"""What a simulated vehicle is, and how one is chosen by name."""

from typing import Protocol

from sheaf_coordination.flight.model.motion import Odometry, Vector
from sheaf_coordination.plugins import Registry


class Vehicle(Protocol):
    """A simulated vehicle. Its class is called with the first ``Odometry``, then its own keys.

    It may also have ``turn(yaw_rate)``, which is given rad/s before each step.
    """

    def step(self, velocity: Vector, dt: float) -> Odometry:
        """Follow a commanded velocity (m/s, in ``map``) for ``dt`` seconds."""
        ...


_HERE = "sheaf_coordination.flight.vehicles"
VEHICLES = Registry(
    "vehicle",
    "sheaf_coordination.vehicles",
    {
        "single_integrator": f"{_HERE}.kinematic:SingleIntegrator",
        "double_integrator": f"{_HERE}.kinematic:DoubleIntegrator",
        "fixed_wing": f"{_HERE}.kinematic:FixedWing",
        "rotorpy": f"{_HERE}.rotorpy:RotorPyQuadrotor",
    },
)
DEFAULT_VEHICLE = "double_integrator"
