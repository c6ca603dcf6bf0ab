"""Algorithm 1's update as one matrix, which it is where every potential is quadratic."""

from collections.abc import Sequence

import numpy as np

from sheaf_coordination.diffusion.agent import EdgeEnd
from sheaf_coordination.sheaf.potentials import Quadratic
from sheaf_coordination.values import Array


def affine_update(ends: Sequence[EdgeEnd], step: Array) -> Array | None:
    """M such that ``update`` is M (x, h₁, h₂, …, 1), with all of these edges heard and weighed 1.

    Each edge adds S FᵀW (h − F x ± offset). None if a potential is of another kind.
    """
    own, heard, constant = np.eye(len(step)), [], np.zeros(len(step))
    for end in ends:
        if type(potential := end.potential) is not Quadratic:
            return None
        gain = np.dot(step @ end.restriction.T, potential.weight) * end.pulled
        own -= gain @ end.restriction
        heard.append(gain)
        constant += gain @ potential.offset * (1.0 if end.first else -1.0)
    return np.column_stack([own, *heard, constant])
