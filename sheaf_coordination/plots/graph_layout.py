"""Chooses which of NetworkX's layouts suits a graph. All three are in NetworkX 2.4."""

import networkx as nx
import numpy as np

from sheaf_coordination.values import Array

_MOST_SPRINGS = 400  # Kamada–Kawai needs all distances, so its cost is quadratic.
_MOST_HOPS = 300  # The longer a graph, the closer its eigenvalues, and the slower they are found.


def layout(count: int, pairs: list[tuple[int, int]]) -> Array:
    """A row of x, y for each vertex, with edges of about unit length, and wider than it is tall."""
    if count <= 2:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[:count]
    graph = nx.empty_graph(count)
    graph.add_edges_from(pairs)
    # Unseen edges join the parts into a tree, since no layout places disconnected ones well.
    firsts = [min(part) for part in nx.connected_components(graph)]
    graph.add_edges_from((first, firsts[(k - 1) // 2]) for k, first in enumerate(firsts) if k)
    if max(nx.single_source_shortest_path_length(graph, 0).values()) <= _MOST_HOPS:
        places = nx.spectral_layout(graph)
        if count <= _MOST_SPRINGS:
            # From an exactly symmetric start the search cannot leave the symmetry.
            rng = np.random.default_rng(0)
            start = {vertex: at + rng.normal(0.0, 0.02, 2) for vertex, at in places.items()}
            places = nx.kamada_kawai_layout(graph, pos=start)
        shape = _levelled(graph, places)
        width, height = np.ptp(shape, axis=0)
        if width <= max(10.0, 6.0 * height) and len(np.unique(shape.round(4), axis=0)) == count:
            return shape
    # A long chain, or vertices that no eigenvector tells apart, have more room on a ring.
    return _levelled(graph, nx.circular_layout(list(nx.dfs_preorder_nodes(graph, 0))))


def _levelled(graph: nx.Graph, places: dict[int, Array]) -> Array:
    """Scaled, and turned so that its long side and a lattice's edges lie along the axes."""
    points = np.array([complex(*places[vertex]) for vertex in graph])
    points -= points.mean()
    first, second = np.array(graph.edges).T
    steps = points[first] - points[second]
    lattice = np.exp(4j * np.angle(steps)).mean()
    angle = np.angle(lattice) / 4 if abs(lattice) > 0.6 else np.angle((points**2).sum()) / 2
    points *= np.exp(-1j * angle) / max(np.abs(steps).mean(), 1e-9)
    if np.ptp(points.imag) > np.ptp(points.real):
        points *= 1j
    return np.column_stack([points.real, points.imag])
