"""Naming the motions that no edge resists: the kernel of the Hessian at the settled shape."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sheaf_coordination.flight.model.stalk import PLANAR, Stalk, field_size
from sheaf_coordination.scenario.analysis import sheaf_of
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.sheaf.cellular import hessian
from sheaf_coordination.sheaf.linalg.blocks import Blocks, Index, alike
from sheaf_coordination.sheaf.linalg.semidefinite import Semidefinite
from sheaf_coordination.values import Array

_MOST_PARTS = 32
"""Turning and scaling are tried on this many connected parts. The rest go unnamed."""
_AXES = [f"position {axis}" for axis in "xyz"]


@dataclass(frozen=True)
class Motion:
    """One named way in which agents can move without changing the energy."""

    kind: str
    """``together``, ``alone`` (each agent by itself), ``turn``, ``scale`` or ``other``."""
    agents: tuple[str, ...]
    count: int
    """Degrees of freedom."""
    coordinates: tuple[str, ...] = ()


@dataclass(frozen=True)
class FreeMotions:
    """The dimension of the Hessian's kernel, and the motions that span it."""

    count: int
    motions: list[Motion]


def free_motions(scenario: Scenario, x: Array, stiffness: Blocks, part: Index) -> FreeMotions:
    """With pinned agents held still. ``part`` gives each agent's connected part."""
    search = _Search(scenario, x, stiffness)
    count, motions = search.system.nullity, list(search.shifts())
    if count > sum(motion.count for motion in motions):
        motions += search.turns_and_scalings(part)
    if (others := count - sum(motion.count for motion in motions)) > 0:
        motions.append(Motion("other", search.agents_still_loose(), others))
    return FreeMotions(count, motions)


class _Search:
    """Tries likely motions against the Hessian, and keeps an orthonormal basis of those named."""

    def __init__(self, scenario: Scenario, x: Array, stiffness: Blocks) -> None:
        sheaf = sheaf_of(scenario)
        self.system = Semidefinite(hessian(sheaf, stiffness))
        self._names, self._free, self._x = list(scenario.agents), sheaf.layout.free, x
        codes = {axis: code for code, axis in enumerate(_AXES)}
        labels = (label for a in scenario.agents.values() for label in _labels(a.stalk))
        self._label = np.array([codes.setdefault(label, len(codes)) for label in labels])
        self._labels = list(codes)
        self._agent = np.repeat(np.arange(len(self._names)), sheaf.layout.dims)
        self._named = sparse.csc_matrix((len(self._free), 0))

    def shifts(self) -> Iterator[Motion]:
        """The same coordinate of several coupled agents, all changing by the same amount."""
        if not len(self._free):
            return
        label, agent = self._label[self._free], self._agent[self._free]
        keys = self.system.group * np.int64(len(self._labels)) + label
        column = np.unique(keys, return_inverse=True)[1]
        lengths = np.sqrt(np.bincount(column))
        shifts = sparse.csc_matrix((1 / lengths[column], (np.arange(len(column)), column)))
        force, scale = abs(self.system.matrix @ shifts), abs(self.system.matrix) @ shifts
        is_free = np.ravel(force.max(axis=0).toarray() <= 1e-9 * scale.max(axis=0).toarray())
        self._named = shifts[:, np.flatnonzero(is_free)]
        by_agents = defaultdict(list)
        for own in alike(column):
            if is_free[column[own[0]]]:
                by_agents[tuple(agent[own].tolist())].append(self._labels[label[own[0]]])
        alone = defaultdict(list)
        for agents, labels in by_agents.items():
            if len(agents) == 1:
                alone[tuple(labels)].append(self._names[agents[0]])
            else:
                names = tuple(self._names[i] for i in agents)
                yield Motion("together", names, len(labels), tuple(labels))
        for coordinates, loners in alone.items():
            yield Motion("alone", tuple(loners), len(loners) * len(coordinates), coordinates)

    def turns_and_scalings(self, part: Index) -> Iterator[Motion]:
        """Of each part's positions, about its pinned agents if it has any."""
        is_position = self._label < len(_AXES)
        points = np.zeros((len(self._names), 3))
        points[self._agent[is_position], self._label[is_position]] = self._x[is_position]
        placed = np.unique(self._agent[is_position])
        groups = sorted((placed[own] for own in alike(part[placed])), key=len, reverse=True)
        for members in groups[:_MOST_PARTS]:
            anchors = np.setdiff1d(members, self._agent[self._free])
            arms = points - points[anchors if len(anchors) else members].mean(axis=0)
            inside = np.flatnonzero((is_position & np.isin(self._agent, members))[self._free])
            agent, axis = self._agent[self._free[inside]], self._label[self._free[inside]]
            for kind, fields in (("turn", np.cross(np.eye(3)[:, None], arms)), ("scale", [arms])):
                candidates = np.zeros((len(self._free), len(fields)))
                candidates[inside] = np.asarray(fields)[:, agent, axis].T
                if len(inside) and (count := self._keep_free(candidates)):
                    yield Motion(kind, tuple(self._names[i] for i in np.unique(agent)), count)

    def agents_still_loose(self) -> tuple[str, ...]:
        probe = np.random.default_rng(0).standard_normal(len(self._free))
        sizes = np.abs(self._unnamed(self.system.kernel_part(probe)))
        loose = np.unique(self._agent[self._free][sizes > 1e-6 * sizes.max()])
        return tuple(self._names[i] for i in loose)

    def _keep_free(self, candidates: Array) -> int:
        """Name the combinations of these motions that are free and new, and count them."""
        basis, sizes, _ = np.linalg.svd(self._unnamed(candidates), full_matrices=False)
        basis = basis[:, sizes > 1e-6 * np.linalg.norm(candidates)]
        if not basis.size:
            return 0
        curvature, mixes = np.linalg.eigh(basis.T @ (self.system.matrix @ basis))
        found = basis @ mixes[:, curvature <= 1e-12 * self.system.matrix.diagonal().max()]
        self._named = sparse.hstack([self._named, sparse.csc_matrix(found)], format="csc")
        return found.shape[1]

    def _unnamed(self, motions: Array) -> Array:
        return motions - self._named @ (self._named.T @ motions)


def _labels(stalk: Stalk) -> list[str]:
    if not stalk.fields:
        return [f"coordinate {index + 1}" for index in range(stalk.dim)]
    return [f"{PLANAR.get(f, f)} {axis}" for f in stalk.fields for axis in "xyz"[: field_size(f)]]
