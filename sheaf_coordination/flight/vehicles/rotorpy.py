"""RotorPy's rigid-body quadrotor: physics and a velocity controller that are not ours."""

import math

import numpy as np

from sheaf_coordination.errors import SheafError
from sheaf_coordination.flight.model.frames import quaternion_yaw
from sheaf_coordination.flight.model.motion import Odometry, Vector, towards

_CONTROL_PERIOD = 0.01  # RotorPy runs its attitude loop once a step.
# Its velocity loop, of gain 10/s, has no tilt limit and would turn over on a large error.
_LARGEST_ERROR = 0.7
# The default tolerance is spent on the motors' 5 ms lag, and moves a path by millimetres.
_INTEGRATOR = {"method": "RK23", "rtol": 1e-2, "atol": 1e-3}


class RotorPyQuadrotor:
    """An AscTec Hummingbird with motor lag and rotor drag, hovering at the start."""

    def __init__(self, start: Odometry) -> None:
        try:
            from rotorpy.vehicles.hummingbird_params import quad_params
            from rotorpy.vehicles.multirotor import Multirotor
        except ImportError as error:
            problem = f"vehicle 'rotorpy' needs RotorPy ({error}); install the `rotorpy` extra"
            raise SheafError(problem) from error
        self._model = model = Multirotor(quad_params, control_abstraction="cmd_vel")
        hover = math.sqrt(model.mass * model.g / (model.num_rotors * model.k_eta))
        self._state = {
            "x": np.array(start.position),
            "v": np.array(start.velocity),
            "q": np.array([0.0, 0.0, 0.0, 1.0]),  # Its controller keeps the nose to the east.
            "w": np.zeros(3),
            "wind": np.zeros(3),
            "rotor_speeds": np.full(model.num_rotors, hover),
        }

    def step(self, velocity: Vector, dt: float) -> Odometry:
        """Follow a velocity for ``dt`` seconds."""
        state, steps = self._state, math.ceil(dt / _CONTROL_PERIOD - 1e-6)
        for _ in range(steps):
            wanted = towards(tuple(state["v"].tolist()), velocity, _LARGEST_ERROR)
            self._model.integrator_kwargs = _INTEGRATOR | {"first_step": dt / steps}
            state = self._model.step(state, {"cmd_v": np.array(wanted)}, dt / steps)
        self._state = state
        yaw = quaternion_yaw(*state["q"].tolist())
        return Odometry(tuple(state["x"].tolist()), tuple(state["v"].tolist()), yaw)
