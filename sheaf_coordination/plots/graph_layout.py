"""Places a graph's vertices in the plane, with edges of about unit length."""

import math
from collections import defaultdict

import networkx as nx
import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from sheaf_coordination.values import Array

_MOST_REFINED = 200  # Kamada–Kawai needs all distances, so its cost is quadratic.
_PIVOTS = 16
_GOLDEN_ANGLE = math.pi * (3.0 - math.sqrt(5.0))


def layout(count: int, pairs: list[tuple[int, int]]) -> Array:
    """A row of x, y for each vertex. Disconnected parts lie side by side, the largest first."""
    ends = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
    adjacency = coo_matrix((np.ones(len(pairs)), tuple(ends)), shape=(count, count)).tocsr()
    parts = defaultdict(list)
    for vertex, part in enumerate(connected_components(adjacency, directed=False)[1]):
        parts[part].append(vertex)
    members = sorted(parts.values(), key=len, reverse=True)
    shapes = [
        _shape(adjacency[part][:, part], count <= _MOST_REFINED)
        if len(part) > 2
        else np.array([[0.0, 0.0], [1.0, 0.0]])[: len(part)]
        for part in members
    ]
    sizes = [np.ptp(shape, axis=0) + 1.0 for shape in shapes]
    width = max(math.sqrt(2.0 * sum(size.prod() for size in sizes)), sizes[0][0])
    places, x, top, bottom = np.zeros((count, 2)), 0.0, 0.0, 0.0
    for part, shape, size in zip(members, shapes, sizes, strict=True):
        if x + size[0] / 2 > width:
            x, top = 0.0, bottom
        places[part] = shape - (shape[:, 0].min(), shape[:, 1].max()) + (x, top)
        x, bottom = x + size[0], min(bottom, top - size[1])
    return places


def _shape(adjacency: coo_matrix, refine: bool) -> Array:
    """One connected part, by scaling the distances to a few far-apart pivots."""
    rows = [dijkstra(adjacency, directed=False, indices=0, unweighted=True)]
    nearest = rows[0]
    for _ in range(min(_PIVOTS, adjacency.shape[0]) - 1):
        rows.append(dijkstra(adjacency, directed=False, indices=nearest.argmax(), unweighted=True))
        nearest = np.minimum(nearest, rows[-1])
    squares = np.array(rows).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, values, _ = np.linalg.svd(squares, full_matrices=False)
    edges = np.array(adjacency.nonzero())
    shape = _spread(_unit_edges(vectors[:, :2] * np.sqrt(values[:2]), edges))
    if refine:
        graph = nx.empty_graph(len(shape))
        graph.add_edges_from(edges.T.tolist())
        # From an exactly symmetric start the search cannot leave the symmetry.
        start = shape + np.random.default_rng(0).normal(0.0, 0.02, shape.shape)
        refined = nx.kamada_kawai_layout(graph, pos=dict(enumerate(start)))
        shape = _unit_edges(np.array([refined[vertex] for vertex in graph]), edges)
    return _levelled(shape, edges)


def _unit_edges(shape: Array, edges: Array) -> Array:
    return shape / max(np.linalg.norm(shape[edges[0]] - shape[edges[1]], axis=1).mean(), 1e-9)


def _spread(shape: Array) -> Array:
    """Vertices that no pivot tells apart, such as a star's leaves, become a sunflower."""
    heaps = defaultdict(list)
    for vertex, place in enumerate(shape.round(3).tolist()):
        heaps[tuple(place)].append(vertex)
    for heap in heaps.values():
        if len(heap) > 1:
            turns = np.arange(1, len(heap) + 1)
            spiral = 0.25 * np.sqrt(turns) * np.exp(1j * _GOLDEN_ANGLE * turns)
            shape[heap] += np.column_stack([spiral.real, spiral.imag])
    return shape


def _levelled(shape: Array, edges: Array) -> Array:
    """Turned to be wide rather than tall, and with a lattice's edges along the axes."""
    points = (shape - shape.mean(axis=0)) @ np.array([1.0, 1.0j])
    lattice = np.exp(4j * np.angle(points[edges[0]] - points[edges[1]])).mean()
    angle = np.angle(lattice) / 4 if abs(lattice) > 0.6 else np.angle((points**2).sum()) / 2
    points = points * np.exp(-1j * angle)
    if np.ptp(points.imag) > np.ptp(points.real):
        points = points * 1j
    length = np.ptp(points.real)
    if length > 10.0 and length > 6.0 * np.ptp(points.imag):
        # A long chain is bent into most of a ring, which gives each vertex three times the room.
        radius = length / (1.75 * math.pi)
        points = 1j * (radius + points.imag) * np.exp(-1j * points.real / radius)
    return np.column_stack([points.real, points.imag])
