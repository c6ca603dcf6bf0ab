"""A potential of one's own: a tether that is slack up to a length, and a spring beyond it."""

import networkx as nx
import numpy as np

from sheaf_coordination import Schedule, constant_sheaf, simulate


class Tether:
    """U(y) = ½ w max(0, ‖y‖ - length)²."""

    convexity = 0.0

    def __init__(self, dim, length, weight=1.0):
        self.length, self.smoothness = length, weight

    def value(self, y):
        return 0.5 * self.smoothness * max(0.0, np.linalg.norm(y) - self.length) ** 2

    def gradient(self, y):
        distance = np.linalg.norm(y)
        if distance <= self.length:
            return np.zeros(len(y))
        return self.smoothness * (1 - self.length / distance) * y


sheaf = constant_sheaf(nx.path_graph(4), 2, potential=Tether(2, length=3.0), pinned=[0])
run = simulate(sheaf, [0, 0, 10, 0, 20, 5, 30, -5], schedule=Schedule(mixture=10))
print(f"{run.reason} after {run.ticks} ticks, on the engine: {run.engine}")
print(run.state.reshape(4, 2).round(2))
