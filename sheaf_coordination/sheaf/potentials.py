"""Edge potentials U(y): what an edge wants of the disagreement y = F_a x_a - F_b x_b.

The built-in formulas work along the last axis, so that ``batches`` can stack the parameters of
many edges and evaluate them in one call.
"""

import math
from typing import Any, Protocol

import numpy as np

from sheaf_coordination.errors import InputError
from sheaf_coordination.plugins import Registry
from sheaf_coordination.values import Array, integer, matrix, number, vector

NEGLIGIBLE = 1e-12
"""An eigenvalue of a weight below this fraction of the largest counts as zero."""

_SMALLEST_SCALE = 1e-12


class Potential(Protocol):
    """A differentiable function on an edge stalk. It may also have ``residual(y)``."""

    convexity: float
    """m_e: positive if strongly convex, 0 if merely convex, negative if not convex."""
    smoothness: float
    """K_e: an upper bound on the curvature."""

    def value(self, y: Array) -> float:
        """U(y)."""
        ...

    def gradient(self, y: Array) -> Array:
        """∇U(y)."""
        ...


def residual(potential: Potential, y: Array) -> Array:
    """How far y is from what the edge wants, in the edge's own units."""
    own = getattr(potential, "residual", None)
    if own is not None:
        return own(y)
    return potential.gradient(y) / (potential.smoothness or 1.0)


class Quadratic:
    """U(y) = ½ rᵀWr with r = y - offset. W is a number or a positive semi-definite matrix."""

    def __init__(self, dim: int, offset: Any = None, weight: Any = 1.0) -> None:
        self.dim = integer(dim, "dim", at_least=1)
        self.offset = _offset(offset, self.dim)
        self.weight: Any
        self.projector: Array | None = None
        """Onto the directions that a matrix weight sees. None when the weight is a number."""
        if not isinstance(weight, (list, tuple, np.ndarray)):
            self.weight = self.convexity = self.smoothness = number(weight, "weight", at_least=0)
            return
        self.weight = matrix(weight, "weight", self.dim, self.dim)
        values, vectors = semidefinite_eigen(self.weight, "weight")
        self.weight = (self.weight + self.weight.T) / 2
        self.convexity, self.smoothness = float(values[0]), float(values[-1])
        self.projector = vectors[:, values > 0] @ vectors[:, values > 0].T

    def value(self, y: Array) -> float:
        """½ rᵀWr."""
        return 0.5 * np.sum((y - self.offset) * self.gradient(y), axis=-1)

    def gradient(self, y: Array) -> Array:
        """Wr."""
        if self.projector is None:
            return self.weight * (y - self.offset)
        return _times(self.weight, y - self.offset)

    def residual(self, y: Array) -> Array:
        """The part of r that W sees."""
        if self.projector is None:
            return (y - self.offset) * (self.weight > 0)
        return _times(self.projector, y - self.offset)


class _Saturating:
    """A weak spring of stiffness ``floor`` beside one whose pull levels off past ``scale``."""

    def __init__(
        self,
        dim: int,
        offset: Any = None,
        floor: float = 0.1,
        weight: float = 1.0,
        scale: float = 1.0,
    ) -> None:
        self.dim = integer(dim, "dim", at_least=1)
        self.offset = _offset(offset, self.dim)
        self.floor = number(floor, "floor", at_least=0)
        self.weight = number(weight, "weight", at_least=0)
        self.scale = number(scale, "scale", at_least=_SMALLEST_SCALE)
        self.convexity = self.floor
        self.smoothness = self.floor + self.weight

    def residual(self, y: Array) -> Array:
        return (y - self.offset) * (self.floor + self.weight > 0)


class PseudoHuber(_Saturating):
    """U(y) = ½ m‖r‖² + w s²(√(1 + ‖r‖²/s²) - 1), with m = floor, w = weight, s = scale."""

    def value(self, y: Array) -> float:
        """½ m‖r‖² + w s²(√(1 + ‖r‖²/s²) - 1)."""
        square = _square(y - self.offset)
        # √(1 + u) - 1 = u / (√(1 + u) + 1), which keeps its digits near the minimum.
        stiffness = 0.5 * self.floor + self.weight / (np.sqrt(1 + square / self.scale**2) + 1)
        return np.sum(stiffness * square, axis=-1)

    def gradient(self, y: Array) -> Array:
        """(m + w / √(1 + ‖r‖²/s²)) r."""
        r = y - self.offset
        return r * (self.floor + self.weight / (1 + _square(r) / self.scale**2) ** 0.5)


class LogCosh(_Saturating):
    """U(y) = ½ m‖r‖² + w s² Σ log cosh(r_k/s), with m = floor, w = weight, s = scale."""

    def value(self, y: Array) -> float:
        """½ m‖r‖² + w s² Σ log cosh(r_k/s)."""
        r = y - self.offset
        u = np.abs(r / self.scale)
        # cosh u = 1 + 2 sinh²(u/2) keeps its digits near zero; past 20 it is e^u / 2.
        near = np.log1p(2 * np.sinh(np.minimum(u, 20) / 2) ** 2)
        log_cosh = np.where(u < 20, near, u - math.log(2))
        return np.sum(0.5 * self.floor * r * r + self.weight * self.scale**2 * log_cosh, axis=-1)

    def gradient(self, y: Array) -> Array:
        """m r + w s tanh(r/s)."""
        r = y - self.offset
        return self.floor * r + self.weight * self.scale * np.tanh(r / self.scale)


class Distance:
    """U(y) = ½ w(‖y‖ - d)². Not convex, so the theorem does not cover it."""

    def __init__(self, dim: int, distance: float, weight: float = 1.0) -> None:
        self.dim = integer(dim, "dim", at_least=1)
        self.distance = number(distance, "distance", at_least=0)
        self.weight = self.smoothness = number(weight, "weight", at_least=0)
        self.convexity = -math.inf if self.distance * self.weight > 0 else self.weight

    def value(self, y: Array) -> float:
        """½ w(‖y‖ - d)²."""
        return 0.5 * np.sum(self.weight * (np.sqrt(_square(y)) - self.distance) ** 2, axis=-1)

    def gradient(self, y: Array) -> Array:
        """w(‖y‖ - d) y/‖y‖."""
        return self.weight * self._excess(y)

    def residual(self, y: Array) -> Array:
        """(‖y‖ - d) y/‖y‖."""
        return self._excess(y) * (self.weight > 0)

    def _excess(self, y: Array) -> Array:
        length = _square(y) ** 0.5
        if not length.all():
            # Every direction is downhill from y = 0. Both ends take the first axis, and part.
            together = length == 0
            return y - self.distance * (y + together * np.eye(self.dim)[0]) / (length + together)
        return y * (1 - self.distance / length)


class Bearing:
    """U(y) = ½ w‖y - (gᵀy)g‖², zero on the whole line along g. Convex, but not strongly."""

    def __init__(self, dim: int, direction: Any, weight: float = 1.0) -> None:
        self.dim = integer(dim, "dim", at_least=1)
        along = vector(direction, "direction", self.dim)
        if not along.any():
            raise InputError("is zero; give the direction from the second agent", "direction")
        along /= np.abs(along).max()
        self.direction = along / np.linalg.norm(along)
        self.weight = self.smoothness = number(weight, "weight", at_least=0)
        self.convexity = 0.0

    def value(self, y: Array) -> float:
        """½ w‖y - (gᵀy)g‖²."""
        return 0.5 * np.sum(self.weight * self._across(y) ** 2, axis=-1)

    def gradient(self, y: Array) -> Array:
        """w(y - (gᵀy)g)."""
        return self.weight * self._across(y)

    def residual(self, y: Array) -> Array:
        """y - (gᵀy)g, the part of y across the direction."""
        return self._across(y) * (self.weight > 0)

    def _across(self, y: Array) -> Array:
        return y - _dot(y, self.direction) * self.direction


POTENTIALS = Registry(
    "potential",
    "sheaf_coordination.potentials",
    {
        "quadratic": f"{__name__}:Quadratic",
        "pseudo_huber": f"{__name__}:PseudoHuber",
        "log_cosh": f"{__name__}:LogCosh",
        "distance": f"{__name__}:Distance",
        "bearing": f"{__name__}:Bearing",
    },
)


def semidefinite_eigen(weight: Array, key: str) -> tuple[Array, Array]:
    """Rising eigenvalues, with rounding error set to zero, and eigenvectors of a user's matrix."""
    largest = np.abs(weight).max()
    if np.abs(weight - weight.T).max() > 1e-9 * largest:
        raise InputError("is not symmetric; make it equal to its transpose", key)
    values, vectors = np.linalg.eigh((weight + weight.T) / 2)
    if values[0] < -1e-9 * largest:
        problem = f"has the negative eigenvalue {values[0]:.3g}; make it positive semi-definite"
        raise InputError(problem, key)
    values[values <= NEGLIGIBLE * values[-1]] = 0.0
    return values, vectors


def _offset(offset: Any, dim: int) -> Array:
    is_zero = type(offset) in (int, float) and offset == 0
    return np.zeros(dim) if offset is None or is_zero else vector(offset, "offset", dim)


def _dot(u: Array, v: Array) -> Any:
    # An agent in flight has one short vector, for which ``dot`` is several times quicker.
    return u.dot(v) if u.ndim == 1 else np.sum(u * v, axis=-1, keepdims=True)


def _square(u: Array) -> Any:
    return _dot(u, u)


def _times(matrices: Array, u: Array) -> Array:
    return matrices.dot(u) if u.ndim == 1 else np.einsum("...ij,...j->...i", matrices, u)
