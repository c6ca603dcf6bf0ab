"""When a run has converged or diverged, and why it diverged."""

import math

import numpy as np
from numpy.typing import NDArray

from sheaf_coordination.diffusion.rules import certified_delay, contraction
from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.sheaf.cellular import Sheaf
from sheaf_coordination.sheaf.minimize import curvature_scale, settle
from sheaf_coordination.values import Array

_BLOW_UP = 1e12
"""Energy is not monotone under delay, so only growth by this factor counts as divergence."""


class Judge:
    """Compares f with f*. States are in unit coordinates.

    With convex potentials and two-way edges, f* is known from the start. Otherwise the place
    where a run comes to rest depends on its schedule, so f* is found again from any state whose
    gradient is small enough for it to be near one.
    """

    def __init__(self, sheaf: Sheaf, x: Array, tol: float) -> None:
        self._sheaf, self._tol = sheaf, tol
        potential = sheaf.potential
        self._is_known = not sheaf.layout.is_one_way and bool((potential.convexity >= 0).all())
        start = float(self.energies(x))
        self.minimum = self._resting_energy(x) if math.isfinite(start) else math.nan
        self._ceiling = self.minimum + _BLOW_UP * (abs(start) + abs(self.minimum) + 1)
        self._scale = 1.0 if self._is_known else curvature_scale(sheaf)

    def energies(self, states: Array) -> Array:
        """f(x) for each row, a state in unit coordinates."""
        return self._sheaf.potential.value((self._sheaf.layout.unit_coboundary @ states.T).T)

    def first_verdict(self, states: Array, energies: Array) -> tuple[int, bool] | None:
        """The first of these samples that ends the run, and whether it has converged."""
        diverged = ~(np.abs(energies) <= abs(self._ceiling))
        sound = int(diverged.argmax()) if diverged.any() else len(energies)
        if sound and self._tol:
            near = self._is_near(energies[:sound])
            if not self._is_known:
                if self._is_still(states[sound - 1 : sound])[0]:
                    self.minimum = self._resting_energy(states[sound - 1])
                near = self._is_near(energies[:sound]) & self._is_still(states[:sound])
            if near.any():
                return int(near.argmax()), True
        return (sound, False) if diverged.any() else None

    def _is_near(self, energies: Array) -> NDArray[np.bool_]:
        # No tolerance can be finer than the rounding error of f*.
        return np.abs(energies - self.minimum) < max(self._tol, 1e-14 * abs(self.minimum))

    def _is_still(self, states: Array) -> NDArray[np.bool_]:
        """f - f* ≥ ‖g‖²/2K, so a run cannot have converged until this holds."""
        layout = self._sheaf.layout
        forces = self._sheaf.potential.gradient((layout.unit_coboundary @ states.T).T)
        return np.square(layout.pull @ forces.T).sum(axis=0) < 4 * self._scale * self._tol

    def _resting_energy(self, x: Array) -> float:
        sheaf = self._sheaf
        if self._is_known and sheaf.potential.is_built_in:
            # These are never negative, so with no offsets to meet there is nothing to solve.
            origin = x.copy()
            origin[sheaf.layout.free] = 0.0
            if self.energies(origin) == 0:
                return 0.0
        return float(self.energies(settle(sheaf, x)))


def divergence_cause(sheaf: Sheaf, step: Step, delay_bound: int) -> str:
    """Why a run with this step blew up, and the cure."""
    key = "gain" if step.is_normalized else "gamma"
    stretch = contraction(sheaf, step).largest
    if stretch > 2:
        limit = f"{2 * step.factor() / stretch:.3g}"
        return f"the step is too long even with no delay; keep {key} under {limit}"
    if sheaf.layout.is_one_way:
        return "one-way edges feed back on themselves; make them two-way or shorten the step"
    if delay_bound > certified_delay(sheaf, step) and (delay_bound or sheaf.potential.is_built_in):
        cure = f"use the rule 'certified' with delay_bound {delay_bound}, or a smaller {key}"
        return f"the step is too long for information up to {delay_bound} ticks old; {cure}"
    return (
        "a potential is not finite, not bounded below or steeper than its 'smoothness'; "
        "check its value and gradient"
    )
