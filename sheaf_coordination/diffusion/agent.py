"""Algorithm 1 as one agent sees it: its own stalk, its own edges and an inbox."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sheaf_coordination.sheaf.potentials import Potential
from sheaf_coordination.values import Array


@dataclass(frozen=True, eq=False)
class EdgeEnd:
    """One agent's end of an edge [a, b], on which y = F_a x_a - F_b x_b."""

    restriction: Array
    first: bool
    """True at a, false at b."""
    potential: Potential
    pulled: bool = True
    """False at the end of a one-way edge that only informs the other."""

    def disagreement(self, state: Array, heard: Array) -> Array:
        """y, from this agent's state and the neighbour's restricted state."""
        own = self.restriction @ state
        return own - heard if self.first else heard - own


def local_laplacian(
    state: Array,
    ends: Sequence[EdgeEnd],
    inbox: Sequence[Array | None],
    weights: Sequence[float] | None = None,
) -> Array:
    """This agent's block of the nonlinear sheaf Laplacian, the sum of ±Fᵀ∇U(y) over its edges.

    An edge whose inbox entry is None adds nothing. ``weights`` fade edges in.
    """
    total = np.zeros(len(state))
    for index, (end, heard) in enumerate(zip(ends, inbox, strict=True)):
        if heard is None or not end.pulled:
            continue
        pull = end.potential.gradient(end.disagreement(state, heard)) @ end.restriction
        if weights is not None and weights[index] != 1.0:
            pull *= weights[index]
        if end.first:
            total += pull
        else:
            total -= pull
    return total


def update(
    state: Array,
    ends: Sequence[EdgeEnd],
    step: Array,
    inbox: Sequence[Array | None],
    weights: Sequence[float] | None = None,
) -> Array:
    """The next state, x_i - S_i g_i, with S_i from ``steps.step_matrix``."""
    return state - step @ local_laplacian(state, ends, inbox, weights)
