"""Where a camera must stand to see all of a scene."""

from __future__ import annotations

import math

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene import extent
from vkrender.scene.scene import Scene
from vkrender.spatial.vectors import basis

_FILL = 0.88  # of the picture's width or height
_THIN = 0.05  # of the longest side


def best_side(bounds: Array) -> Array:
    """The direction from a model to its viewer: front, right and above, or facing it if it is flat."""
    size = bounds[1] - bounds[0]
    is_thin = size < _THIN * size.max()
    azimuth = math.radians(65 if is_thin[0] and not is_thin[2] else 25)
    elevation = math.radians(55 if is_thin[1] and not is_thin[2] else 15)
    return np.array([math.sin(azimuth), math.tan(elevation), math.cos(azimuth)])


def fit(scene: Scene, back: Array, fov_y: float, aspect: float, target: Array | None = None) -> tuple[Array, Array]:
    """The eye, and the point it looks at, for a view from the direction `back` that the scene just fills."""
    low, high = scene.bounds
    axes = np.array(basis(tuple(back), (0, 1, 0)))
    slopes = math.tan(fov_y / 2) * _FILL * np.array([aspect, 1])
    # Each side of the frustum is slid up against the furthest vertex.
    outward = np.vstack([axes[:2], -axes[:2]]) + np.tile(slopes, 2)[:, None] * axes[2]
    reach = extent.reach(scene._graph, scene._graph.all_rows(), outward)
    if reach is None:
        reach = outward @ low
    if target is None:
        target = np.array([*(reach[:2] - reach[2:]) / 2, axes[2] @ (low + high) / 2]) @ axes
    distance = float(((reach - outward @ target) / np.tile(slopes, 2)).max())
    size = float(np.linalg.norm(high - low))
    return target + axes[2] * (max(distance, size / 2) * 1.001 if size else max(2 * distance, 1)), target


def orbit_distance(scene: Scene, fov_y: float, aspect: float, target: Array) -> float:
    """How far from `target` the whole scene is in view from every side."""
    radius = float(np.linalg.norm(np.abs(scene.bounds - target).max(axis=0)))
    return radius / math.sin(math.atan(math.tan(fov_y / 2) * min(aspect, 1))) or 1.0
