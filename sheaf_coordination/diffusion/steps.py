"""Step rules: the matrix S_i in an agent's update x_i - S_i g_i."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from sheaf_coordination.diffusion.agent import EdgeEnd
from sheaf_coordination.errors import InputError, suggest
from sheaf_coordination.sheaf.potentials import NEGLIGIBLE
from sheaf_coordination.values import Array, integer, number, shown

RULES = ("fixed", "paper", "normalized", "certified")


@dataclass(frozen=True)
class Step:
    """How far an agent moves along its block g_i of the Laplacian.

    With D_i = Σ_e K_e F_iᵀF_i over the edges that pull the agent:

    - ``fixed``: gamma g_i.
    - ``paper``: g_i / K, which takes the whole sheaf to work out.
    - ``normalized``: gain D_i⁺ g_i.
    - ``certified``: the same with gain 0.99 / (1 + delay_bound), safe for any schedule whose
      messages are at most ``delay_bound`` ticks old.
    """

    rule: str = "normalized"
    _: KW_ONLY
    gain: float = 0.5
    gamma: float | None = None
    delay_bound: int | None = None

    def __post_init__(self) -> None:
        if self.rule not in RULES:
            problem = f"unknown step rule {shown(self.rule)}; {suggest(self.rule, RULES)}"
            raise InputError(problem, "rule")
        object.__setattr__(self, "gain", number(self.gain, "gain", above=0))
        if self.gamma is not None:
            object.__setattr__(self, "gamma", number(self.gamma, "gamma", above=0))
        elif self.rule == "fixed":
            raise InputError("the rule 'fixed' needs this key; add it, such as 0.1", "gamma")
        if self.delay_bound is not None:
            object.__setattr__(self, "delay_bound", integer(self.delay_bound, "delay_bound"))

    @property
    def is_normalized(self) -> bool:
        """Whether the step is a multiple of D_i⁺, rather than of the identity."""
        return self.rule in ("normalized", "certified")

    def factor(self) -> float:
        """That multiple."""
        if self.rule == "normalized":
            return self.gain
        if self.rule == "certified":
            if self.delay_bound is None:
                problem = "the rule 'certified' needs this key; add the oldest message's age"
                raise InputError(problem + ", in updates", "delay_bound")
            return 0.99 / (1 + self.delay_bound)
        if self.rule == "paper" or self.gamma is None:
            raise InputError("'paper' needs the whole sheaf; use 'fixed' with gamma = 1/K", "rule")
        return self.gamma


def step_matrix(step: Step, ends: Sequence[EdgeEnd], dim: int) -> Array:
    """S_i, from an agent's own edges."""
    if not step.is_normalized:
        return step.factor() * np.eye(dim)
    curvature = np.zeros((dim, dim))
    for end in ends:
        if end.pulled:
            curvature += end.potential.smoothness * (end.restriction.T @ end.restriction)
    return step.factor() * pseudo_inverse(curvature)


def pseudo_inverse(curvature: Array) -> Array:
    """D⁺ of a positive semi-definite matrix, or of each in a stack."""
    return np.linalg.pinv(curvature, rcond=NEGLIGIBLE, hermitian=True).astype(float)
