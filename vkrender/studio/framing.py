"""Where a camera must stand to see all of a scene."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene import extent
from vkrender.scene.scene import Scene
from vkrender.spatial.vectors import basis

_FILL = 0.88  # of the picture's width or height
_THIN = 0.05  # of the longest side
_CLEARANCE = 0.02  # between the eye and the nearest vertex, as a part of the diagonal
_ROUNDING = 1e-12


def best_side(bounds: Array) -> Array:
    """The direction from a model to its viewer: front, right and above, or facing it if it is flat."""
    size = bounds[1] - bounds[0]
    is_thin = size < _THIN * size.max()
    azimuth = math.radians(65 if is_thin[0] and not is_thin[2] else 25)
    elevation = math.radians(55 if is_thin[1] and not is_thin[2] else 15)
    return np.array([math.sin(azimuth), math.tan(elevation), math.cos(azimuth)])


def fit(
    scene: Scene,
    back: Array,
    fov_y: float,
    aspect: float,
    target: Array | None = None,
    poses: Iterable[object] = (None,),
) -> tuple[Array, Array]:
    """The eye, and the point it looks at, for a view from the direction `back` that the scene just fills.

    Each step of `poses` may move things. The view then holds the scene in all of them.
    """
    axes = np.array(basis(tuple(back), (0, 1, 0)))
    slopes = np.tile(math.tan(fov_y / 2) * _FILL * np.array([aspect, 1]), 2)
    # Each side of the frustum is slid up against the furthest vertex.
    outward = np.vstack([axes[:2], -axes[:2]]) + slopes[:, None] * axes[2]
    directions = np.vstack([outward, axes, -axes])
    measured = (extent.reach(scene._graph, scene._graph.all_rows(), directions) for _ in poses)
    reaches = [reach for reach in measured if reach is not None] or [np.zeros(len(directions))]
    sides, high, negated_low = np.split(np.max(reaches, axis=0), [4, 7])
    if target is None:
        target = np.array([*(sides[:2] - sides[2:]) / 2, (high[2] - negated_low[2]) / 2]) @ axes
    distance = float(((sides - outward @ target) / slopes).max())
    size = float(np.linalg.norm(high + negated_low))
    if size <= _ROUNDING * np.abs(high).max():  # a point, whose size says nothing about how far to stand
        return target + axes[2] * max(2 * distance, 1), target
    return target + axes[2] * max(distance, high[2] - axes[2] @ target + _CLEARANCE * size), target


def orbit_distance(scene: Scene, fov_y: float, aspect: float, target: Array) -> float:
    """How far from `target` the whole scene is in view from every side."""
    radius = float(np.linalg.norm(np.abs(scene.bounds - target).max(axis=0)))
    return radius / math.sin(math.atan(math.tan(fov_y / 2) * min(aspect, 1))) or 1.0
