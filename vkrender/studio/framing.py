"""Where a camera must stand to see all of a scene."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene import queries
from vkrender.scene.scene import Scene
from vkrender.spatial.vectors import basis

_FILL = 0.88  # of the image's width or height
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
    measured = (queries.extents_along(scene, directions) for _ in poses)
    extents = [each for each in measured if each is not None] or [np.zeros(len(directions))]
    sides, high, negated_low = np.split(np.max(extents, axis=0), [4, 7])
    middle, size = (high - negated_low) / 2, float(np.linalg.norm(high + negated_low))

    # From here on, points are in the camera's axes.
    aim = np.array([*(sides[:2] - sides[2:]) / 2, middle[2]]) if target is None else axes @ target
    depth = float(((sides - np.hstack([aim[:2], -aim[:2]])) / slopes).max())
    if size <= _ROUNDING * np.abs(high).max():  # a point, whose size says nothing about how far to stand
        depth = aim[2] + max(2 * (depth - aim[2]), 1)
    elif depth < high[2] + _CLEARANCE * size:  # a spike that points at the eye, which would sit on its tip
        depth = high[2] + _CLEARANCE * size
        if target is None:
            aim[:2] = middle[:2].clip(sides[:2] - slopes[:2] * depth, slopes[:2] * depth - sides[2:])
    if depth <= aim[2]:  # all of the scene is far behind the target
        depth = aim[2] + size
    return np.array([*aim[:2], depth]) @ axes, aim @ axes if target is None else target
