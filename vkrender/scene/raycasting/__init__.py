"""Ray casts on the host. `index` finds the nodes near a ray, and `surfaces` decides whether a crossing is drawn."""

import math

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.locks import process_lock
from vkrender.scene.graph import Graph
from vkrender.scene.hit import Hit
from vkrender.scene.node import handle
from vkrender.scene.raycasting import surfaces
from vkrender.scene.raycasting.index import IDENTITY, NodeIndex, index_of
from vkrender.scene.raycasting.surfaces import SurfacePoint
from vkrender.spatial.rays import Matrix, to_ray_space
from vkrender.spatial.vectors import basis

_as_limit = checks.number(0, inf=True)
_lock = process_lock()  # Casts in several threads share the trees.


def raycast(graph: Graph, origin: ArrayLike, direction: ArrayLike, max_distance: float) -> Hit | None:
    start = [float(value) for value in checks.floats(origin, "origin", 3)]
    along, limit = checks.floats(direction, "direction", 3), _as_limit(max_distance, "max_distance")
    if not (largest := max(map(abs, along))):
        raise ValueError("direction must not be zero")
    x, y, z = (float(value) / float(largest) for value in along)
    axes = basis((x, y, z), (0.0, 1.0, 0.0) if abs(y) < 0.5 else (1.0, 0.0, 0.0))
    with _lock, np.errstate(all="ignore"):
        if (nearest := _nearest(graph, index_of(graph), axes, start, limit)) is None:
            return None
        normal, depth = surfaces.normal(graph, nearest), nearest.crossing.depth + 0.0
    length = math.hypot(*normal)
    unit = [value / length + 0.0 for value in normal] if length else [0.0 - value for value in axes[2]]
    point = [value + depth * step + 0.0 for value, step in zip(start, axes[2], strict=True)]
    return Hit(handle(graph, nearest.row), np.array(point), np.array(unit), depth)


def _nearest(graph: Graph, index: NodeIndex, axes: Matrix, origin: list[float], limit: float) -> SurfacePoint | None:
    nearest = None
    for entry, row in index.near(to_ray_space(axes, origin, IDENTITY)):
        if entry > limit:
            break
        if not graph.world_visible.item(row):
            continue
        tree, to_world, is_mirrored = index.geometry(graph, row)
        for crossing in tree.cross(to_ray_space(axes, origin, to_world), limit):
            if surfaces.is_drawn(graph, point := SurfacePoint(row, crossing, is_mirrored)):
                nearest, limit = point, crossing.depth
                break
    return nearest
