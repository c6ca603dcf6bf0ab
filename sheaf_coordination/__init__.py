"""Asynchronous nonlinear sheaf diffusion, as a library and as a ROS 2 formation controller.

The names in ``__all__`` are the supported Python interface. They load on first use, so that an
agent process never pays for SciPy, NetworkX, Matplotlib or Numba.
"""

from importlib import import_module
from typing import Any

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
    "diffusion.schedules": ["Schedule"],
    "diffusion.simulator": ["Run", "simulate", "simulate_trials"],
    "scenario.load": ["load_scenario"],
    "scenario.analysis": ["sheaf_of", "initial_state"],
    "flight.motion": ["Odometry"],
    "report.flight": ["fly_virtual"],
    "report.history": ["Flight"],
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}

__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
