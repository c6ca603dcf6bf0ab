"""Where diffusion ends, found with a few sparse solves instead of by running it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from sheaf_coordination.errors import InputError
from sheaf_coordination.sheaf.cellular import Sheaf, State, hessian, require_sheaf
from sheaf_coordination.sheaf.edge import known_agent
from sheaf_coordination.sheaf.linalg.large import factors_cheaply
from sheaf_coordination.sheaf.linalg.semidefinite import Semidefinite
from sheaf_coordination.values import Array, instance

_MOST_STEPS = 400
_LEAST_DAMPING = 1e-10
_SETTLED = 1e-11
"""A step that changes δx by less than this fraction of its size ends the search."""


def nearest_minimizer(sheaf: Sheaf, x: State) -> Array:
    """The minimiser of f that is nearest to x, among the states that keep pinned agents still.

    Where the potentials are neither strongly convex nor quadratic, this is the minimiser that
    descent from x reaches, and a local one if they are not convex.
    """
    require_sheaf(sheaf)
    return sheaf.layout.from_unit @ descend(sheaf, sheaf.layout.to_unit @ sheaf.pack(x))


def harmonic_extension(sheaf: Sheaf, boundary: Mapping[Any, Any]) -> Array:
    """The shortest state of least energy in which these agents have these values."""
    require_sheaf(sheaf)
    instance(boundary, Mapping, "boundary", "map agents to their values")
    for agent in boundary:
        known_agent(agent, sheaf.stalks, "boundary")
    for agent in sheaf.pinned:
        if agent not in boundary:
            raise InputError(f"has nothing for the pinned agent {agent!r}; add it", "boundary")
    x = sheaf.pack({**{agent: np.zeros(dim) for agent, dim in sheaf.stalks.items()}, **boundary})
    if set(boundary) != set(sheaf.pinned):
        metrics = sheaf.inner_products
        sheaf = Sheaf(sheaf.stalks, sheaf.edges, pinned=boundary, inner_products=metrics)
    return nearest_minimizer(sheaf, x)


def resting_state(sheaf: Sheaf, x: State) -> Array:
    """Where synchronous diffusion from x ends: the nearest minimiser, but for one-way edges.

    Those can also keep a fleet moving for ever. The state then has the shape that it keeps.
    """
    return sheaf.layout.from_unit @ settle(sheaf, sheaf.layout.to_unit @ sheaf.pack(x))


def settle(sheaf: Sheaf, x: Array) -> Array:
    """``resting_state`` in unit coordinates."""
    return _follow_one_way(sheaf, x) if sheaf.layout.is_one_way else descend(sheaf, x)


def descend(sheaf: Sheaf, x: Array) -> Array:
    """``nearest_minimizer`` in unit coordinates, by Newton's method.

    Each step lies in the range of the Hessian, so nothing moves along the set of minimisers.
    Without strong convexity the steps are damped, less and less: they are then implicit Euler
    steps along the diffusion, and end in its basin.
    """
    potential, free, delta = sheaf.potential, sheaf.layout.free, sheaf.layout.unit_coboundary
    x, pull = x.copy(), delta[:, free].T
    if not pull.nnz:
        return x
    is_newton = potential.is_linear or potential.convexity.min() > 0
    scale = curvature_scale(sheaf)
    damping, system, y = 0.0 if is_newton else 1.0, None, delta @ x
    enough: Any = 0.0
    for _ in range(3 if potential.is_linear else _MOST_STEPS):
        if system is None or not potential.is_linear:
            shift = damping * scale * sparse.identity(len(free))
            system = Semidefinite(hessian(sheaf, potential.stiffness(y)) + shift)
        forces = potential.gradient(y)
        gradient = pull @ forces
        sizes = np.abs(forces) + np.repeat(potential.smoothness, potential.dims) * np.abs(y)
        noise = max(1e-14 * np.linalg.norm(abs(pull) @ sizes), enough)
        if potential.is_linear and not enough:
            enough = 1e-10 * np.linalg.norm(gradient)
        step = -system.solve(gradient, float(noise))
        change = pull.T @ step
        is_tiny = _is_settled(change, y)
        is_sure = is_tiny or potential.is_linear
        length = 1.0 if is_sure else _step_length(sheaf, y, change, gradient @ step)
        x[free] += length * step
        y = delta @ x
        if _is_settled(length * change, y) and (damping < 1e-6 or length < 1):
            break
        if not is_newton:
            easing = 1000 if is_tiny else 3
            damping = max(damping / easing, _LEAST_DAMPING) if length == 1 else damping * 2
    return x


def _step_length(sheaf: Sheaf, y: Array, change: Array, slope: float) -> float:
    """Armijo's rule, with room for the rounding error of the energy."""
    energy, length = sheaf.potential.value(y), 1.0
    for _ in range(60):
        wanted = energy + 0.1 * length * slope + 1e-14 * abs(energy)
        if sheaf.potential.value(y + length * change) <= wanted:
            return length
        length /= 2
    return 0.0


def _follow_one_way(sheaf: Sheaf, x: Array) -> Array:
    """Ever longer implicit Euler steps, which conserve whatever the diffusion conserves."""
    potential, layout = sheaf.potential, sheaf.layout
    x, delta = x.copy(), layout.unit_coboundary[:, layout.free]
    scale, damping, y = curvature_scale(sheaf), 1.0, layout.unit_coboundary @ x
    direct = factors_cheaply(abs(layout.pull) @ abs(delta))
    for _ in range(_MOST_STEPS):
        gradient = layout.pull @ potential.gradient(y)
        jacobian = layout.pull @ potential.stiffness(y).diagonal() @ delta
        system = (jacobian + damping * scale * sparse.identity(len(gradient))).tocsc()
        step = -(linalg.spsolve(system, gradient) if direct else _iterate(system, gradient))
        change = delta @ step
        surprise = layout.pull @ potential.gradient(y + change) + damping * scale * step
        rounding = 1e-12 * scale * np.linalg.norm(y)
        if not np.linalg.norm(surprise) <= 0.5 * np.linalg.norm(gradient) + rounding:
            damping *= 4
            continue
        x[layout.free] += step
        y = y + change
        if _is_settled(change, y):
            break
        damping = max(damping / 3, _LEAST_DAMPING)
    return x


def _iterate(system: sparse.csc_matrix, b: Array) -> Array:
    return linalg.lgmres(system, b, atol=0.0, maxiter=100)[0]


def curvature_scale(sheaf: Sheaf) -> float:
    """About the largest curvature of f."""
    weights = np.repeat(sheaf.potential.smoothness, sheaf.layout.edge_dims)
    return float((sheaf.layout.unit_coboundary.power(2).T @ weights).max()) or 1.0


def _is_settled(change: Array, y: Array) -> bool:
    return np.abs(change).max() <= _SETTLED * (np.abs(y).max() + 1)
