"""Asynchronous nonlinear sheaf diffusion, as a library and as a ROS 2 formation controller.

The names in ``__all__`` are the supported Python interface; the modules below are internal. They
load on first use, so that an agent process never pays for SciPy, NetworkX, Matplotlib or Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Editors and type checkers cannot follow __getattr__.
if TYPE_CHECKING:
    from sheaf_coordination.diffusion.simulator.run import Run as Run
    from sheaf_coordination.diffusion.simulator.run import simulate as simulate
    from sheaf_coordination.diffusion.simulator.run import simulate_trials as simulate_trials
    from sheaf_coordination.diffusion.simulator.schedules import Schedule as Schedule
    from sheaf_coordination.diffusion.steps import Step as Step
    from sheaf_coordination.errors import InputError as InputError
    from sheaf_coordination.errors import SheafError as SheafError
    from sheaf_coordination.flight.model.motion import Odometry as Odometry
    from sheaf_coordination.mission.fleet import Fleet as Fleet
    from sheaf_coordination.scenario.analysis import initial_state as initial_state
    from sheaf_coordination.scenario.analysis import sheaf_of as sheaf_of
    from sheaf_coordination.scenario.parse.load import load_scenario as load_scenario
    from sheaf_coordination.sheaf.cellular import Sheaf as Sheaf
    from sheaf_coordination.sheaf.constructors import constant_sheaf as constant_sheaf
    from sheaf_coordination.sheaf.constructors import formation_sheaf as formation_sheaf
    from sheaf_coordination.sheaf.constructors import matrix_weighted_sheaf as matrix_weighted_sheaf
    from sheaf_coordination.sheaf.constructors import random_sheaf as random_sheaf
    from sheaf_coordination.sheaf.edge import Edge as Edge
    from sheaf_coordination.sheaf.minimize import harmonic_extension as harmonic_extension
    from sheaf_coordination.sheaf.minimize import nearest_minimizer as nearest_minimizer
    from sheaf_coordination.sheaf.potentials import Bearing as Bearing
    from sheaf_coordination.sheaf.potentials import Distance as Distance
    from sheaf_coordination.sheaf.potentials import LogCosh as LogCosh
    from sheaf_coordination.sheaf.potentials import Potential as Potential
    from sheaf_coordination.sheaf.potentials import PseudoHuber as PseudoHuber
    from sheaf_coordination.sheaf.potentials import Quadratic as Quadratic
    from sheaf_coordination.telemetry.history import Flight as Flight
    from sheaf_coordination.virtual.flight import fly_virtual as fly_virtual

__version__ = "0.1.0"

_PUBLIC = {
    "errors": ["InputError", "SheafError"],
    "sheaf.cellular": ["Sheaf"],
    "sheaf.edge": ["Edge"],
    "sheaf.potentials": ["Potential", "Quadratic", "PseudoHuber", "LogCosh", "Distance", "Bearing"],
    "sheaf.constructors": [
        "constant_sheaf",
        "random_sheaf",
        "matrix_weighted_sheaf",
        "formation_sheaf",
    ],
    "sheaf.minimize": ["nearest_minimizer", "harmonic_extension"],
    "diffusion.steps": ["Step"],
    "diffusion.simulator.schedules": ["Schedule"],
    "diffusion.simulator.run": ["Run", "simulate", "simulate_trials"],
    "scenario.parse.load": ["load_scenario"],
    "scenario.analysis": ["sheaf_of", "initial_state"],
    "flight.model.motion": ["Odometry"],
    "virtual.flight": ["fly_virtual"],
    "mission.fleet": ["Fleet"],
    "telemetry.history": ["Flight"],
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}

__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
