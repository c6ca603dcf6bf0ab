"""Obstacles as polygons."""

from collections.abc import Iterable

import numpy as np

from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.values import Array

CORNER = 5
"""Points on each of an outline's four rounded corners."""


def prisms(obstacles: Iterable[Obstacle], low: Array, high: Array) -> Array:
    """Obstacles × (bottom, top) × outline × xyz, cut to a box. Those outside it are left out."""
    table = np.array([own[:8] for own in obstacles]).reshape(-1, 8)
    x, y, half_x, half_y, radius, bottom, top, yaw = table.T[:, :, None]
    quarter = np.repeat(np.arange(4), CORNER)
    arc = np.exp(0.5j * np.pi * (quarter + np.tile(np.linspace(0.0, 1.0, CORNER), 4)))
    corner = np.sqrt(2.0) * np.exp(0.5j * np.pi * (quarter + 0.5))
    own = half_x * corner.real + 1j * half_y * corner.imag + radius * arc
    outline = x + 1j * y + own * np.exp(1j * yaw)
    rings = [np.broadcast_arrays(outline.real, outline.imag, height) for height in (bottom, top)]
    points = np.array(rings).transpose(2, 0, 3, 1)
    inside = ((points.max(axis=(1, 2)) > low) & (points.min(axis=(1, 2)) < high)).all(axis=1)
    return np.clip(points[inside], low, high)
