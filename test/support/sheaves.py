"""Small sheaves that use every feature, and a user's own potential."""

import networkx as nx
import numpy as np

from sheaf_coordination import Bearing, Distance, Edge, LogCosh, PseudoHuber, Quadratic, Sheaf


def definite(rng, dim):
    root = rng.normal(size=(dim, dim))
    return root @ root.T + 0.5 * np.eye(dim)


def singular(rng, dim):
    root = rng.normal(size=(dim, max(dim - 1, 1)))
    return root @ root.T


MAKERS = {
    "quadratic": lambda rng, dim: Quadratic(dim, rng.normal(size=dim), rng.uniform(0.5, 2)),
    "matrix": lambda rng, dim: Quadratic(dim, rng.normal(size=dim), definite(rng, dim)),
    "pseudo_huber": lambda rng, dim: PseudoHuber(dim, rng.normal(size=dim), 0.3, 2.0, 0.7),
    "log_cosh": lambda rng, dim: LogCosh(dim, rng.normal(size=dim), 0.2, 1.5, 1.3),
    "singular": lambda rng, dim: Quadratic(dim, rng.normal(size=dim), singular(rng, dim)),
    "bearing": lambda rng, dim: Bearing(dim, rng.normal(size=dim), 1.5),
    "distance": lambda rng, dim: Distance(dim, rng.uniform(1, 2), 0.8),
}
STRONGLY_CONVEX = list(MAKERS)[:4]


def assorted(rng, kinds=STRONGLY_CONVEX, *, metrics=False, pinned=(), one_way=False, extra=0):
    """Six agents with stalks of sizes 2 to 4, on a ring with ``extra`` more edges."""
    stalks = {agent: int(rng.integers(2, 5)) for agent in range(6)}
    pairs = [*nx.cycle_graph(6).edges, *(rng.permutation(6)[:2].tolist() for _ in range(extra))]
    edges = []
    for index, (a, b) in enumerate(pairs):
        dim = int(rng.integers(1, 4))
        edges.append(
            Edge(
                (a, b),
                (rng.normal(size=(dim, stalks[a])), rng.normal(size=(dim, stalks[b]))),
                MAKERS[kinds[index % len(kinds)]](rng, dim),
                pulls=b if one_way and index % 3 == 0 else None,
                inner_product=definite(rng, dim) if metrics else None,
            )
        )
    products = {agent: definite(rng, dim) for agent, dim in stalks.items() if metrics}
    return Sheaf(stalks, edges, pinned=pinned, inner_products=products)


class Spring:
    """½k‖y‖², written as a user would."""

    def __init__(self, dim, k=1.0):
        self.k = self.convexity = self.smoothness = k

    def value(self, y):
        return 0.5 * self.k * float(y @ y)

    def gradient(self, y):
        return self.k * y


def finite_differences(function, x, reach=1e-6):
    nudges = reach * np.eye(len(x))
    return np.array([function(x + nudge) - function(x - nudge) for nudge in nudges]) / (2 * reach)
