"""Step rules seen from the whole sheaf: every agent's S_i at once, and what they guarantee."""

import math
from dataclasses import replace

import numpy as np

from sheaf_coordination.diffusion.steps import Step, pseudo_inverse
from sheaf_coordination.sheaf.cellular import Sheaf, hessian
from sheaf_coordination.sheaf.linalg.blocks import Blocks, alike, transposed, with_eigenvalues
from sheaf_coordination.sheaf.linalg.semidefinite import Semidefinite


def paper_step(sheaf: Sheaf) -> float:
    """1/K. Where no edge pulls at all, any step will do."""
    return 1 / (sheaf.smoothness or 1.0)


def local_step(sheaf: Sheaf, step: Step) -> Step:
    """The same step in a form that an agent can take knowing only its own edges."""
    return replace(step, rule="fixed", gamma=paper_step(sheaf)) if step.rule == "paper" else step


def curvatures(sheaf: Sheaf) -> Blocks:
    """Every D_i = Σ_e K_e F_iᵀF_i, in unit coordinates."""
    layout = sheaf.layout
    result = Blocks.zeros(layout.dims, layout.dims)
    weights = np.repeat(sheaf.potential.smoothness, 2) * layout.pulled
    for ends in alike(layout.maps.rows, layout.maps.columns):
        maps = layout.unit_maps.take(ends)
        result.add(layout.owner[ends], weights[ends, None, None] * (transposed(maps) @ maps))
    return result


def step_matrices(sheaf: Sheaf, step: Step) -> Blocks:
    """Every S_i, in unit coordinates."""
    factor = local_step(sheaf, step).factor()
    if step.is_normalized:
        return curvatures(sheaf).apply(lambda stack: factor * pseudo_inverse(stack))
    return Blocks.identity(sheaf.layout.dims).apply(lambda stack: factor * stack)


def contraction(
    sheaf: Sheaf, step: Step, stiffness: Blocks | None = None, *, one_way: bool = False
) -> Semidefinite:
    """S^½ H S^½. A synchronous tick multiplies each mode of the error by 1 - its eigenvalue.

    H has the edges' ``stiffness``, or else their greatest, K_e. With ``one_way``, such an edge
    stiffens only the end that it pulls, which gives the true eigenvalues unless they form a cycle.
    """
    layout = sheaf.layout
    if stiffness is None:
        stiffness = Blocks.identity(layout.edge_dims)
        stiffness.data[:] *= np.repeat(sheaf.potential.smoothness, layout.edge_dims**2)
    roots = step_matrices(sheaf, step).apply(
        lambda stack: with_eigenvalues(stack, lambda values: np.sqrt(np.maximum(values, 0)))
    )
    root = roots.diagonal()[layout.free][:, layout.free]
    if one_way:
        return Semidefinite(root @ layout.pull @ stiffness.diagonal() @ layout.pull.T @ root)
    return Semidefinite(root @ hessian(sheaf, stiffness) @ root)


def certified_delay(sheaf: Sheaf, step: Step) -> int:
    """The largest B for which the proof behind ``certified`` covers this step, or -1.

    The proof needs S_i ≤ gain D_i⁺ with gain (1 + B) < 1.
    """
    gain = local_step(sheaf, step).factor()
    if not step.is_normalized:
        blocks, moving = curvatures(sheaf), np.flatnonzero(sheaf.layout.moves)
        stacks = (blocks.take(moving[which]) for which in alike(blocks.rows[moving]))
        gain *= max((np.linalg.eigvalsh(stack).max() for stack in stacks), default=0.0)
    if step.rule == "certified":
        assert step.delay_bound is not None
        return step.delay_bound
    return math.ceil(1 / max(gain, 1e-12) - 1e-9) - 2
