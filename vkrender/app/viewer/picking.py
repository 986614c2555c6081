"""Finds the point of a model that a pixel shows."""

import math

import numpy as np

from vkrender.common.checks import Array
from vkrender.rendering.view import View
from vkrender.scene import deformation
from vkrender.scene.access import graph_of, row_of
from vkrender.scene.node import Node
from vkrender.scene.renderables import NO_RENDERABLE
from vkrender.spatial import affine
from vkrender.spatial.vectors import basis

_REACH_PIXELS = 5  # A ray never quite meets a point or a line, so it is given this radius.


def pick(model: Node, camera: Node, pixel: tuple[float, float], size: tuple[int, int]) -> Array | None:
    """Return the nearest world point at or below `model` that lies under `pixel`, or None."""
    view = View.of(camera, (0, 0, *size))
    origin, direction = view.ray(*pixel)
    reach = _REACH_PIXELS * (view.window[3] - view.window[2]) / size[1]
    radius = (0.0, reach) if view.is_perspective else (reach, 0.0)
    axes = np.array(basis(tuple(direction), tuple(view.axes[:, 1])))
    distance = _cast(model, origin, axes, radius)
    return None if distance == math.inf else origin + axes[2] * distance


def _cast(model: Node, origin: Array, axes: Array, radius: tuple[float, float]) -> float:
    """Return the distance to the nearest hit, or infinity.

    In the space of `axes` the ray runs along +Z, and its radius at z is `radius[0] + radius[1] * z`.
    """
    graph = graph_of(model)
    graph.update_world()
    rows = graph.subtree(np.array([row_of(model)]))
    rows = rows[(graph.renderable[rows] != NO_RENDERABLE) & graph.world_visible[rows]]
    if not len(rows):
        return math.inf
    slots, which = np.unique(graph.renderable[rows], return_inverse=True)
    renderables = [graph.renderables[slot] for slot in slots.tolist()]
    boxes = np.array([renderable.mesh.bounds for renderable in renderables])[which]
    linear, shift = axes @ graph.world[rows, :, :3], (graph.world[rows, :, 3] - origin) @ axes.T
    centres = np.einsum("nij,nj->ni", linear, boxes.mean(axis=1)) + shift
    radii = np.linalg.norm(boxes[:, 1] - boxes[:, 0], axis=1) / 2 * affine.largest_stretch(linear)
    is_near = np.hypot(centres[:, 0], centres[:, 1]) <= radii + radius[0] + radius[1] * (centres[:, 2] + radii)
    is_deformed = np.array([deformation.deforms(renderable) for renderable in renderables])[which]
    is_near[is_deformed], radii[is_deformed] = True, math.inf  # A deformed mesh may leave its box.

    nearest = math.inf
    for index in sorted(np.flatnonzero(is_near).tolist(), key=lambda i: centres[i, 2] - radii[i]):
        if centres[index, 2] - radii[index] > nearest:
            break
        mesh = renderables[which[index]].mesh
        points = np.zeros((len(mesh.positions), 3))
        used = mesh._used(np.arange(len(points)))
        points[used] = (deformation.world_positions(graph, rows.item(index)) - origin) @ axes.T
        hits = _on_faces(points, mesh.primitives) if mesh.triangle_count else _near(points[mesh.primitives], radius)
        nearest = float(hits[hits > 0].min(initial=nearest))
    return nearest


def _on_faces(points: Array, triangles: Array) -> Array:
    outcodes = (points[:, 0] > 0) + 2 * (points[:, 1] > 0) + 4 * (points[:, 0] < 0) + 8 * (points[:, 1] < 0)
    # A triangle whose corners share an outcode bit lies wholly to one side of the ray.
    x, y, z = points[triangles[np.bitwise_and.reduce(outcodes[triangles], axis=1) == 0]].T
    weights = np.roll(x, 1, axis=0) * np.roll(y, 2, axis=0) - np.roll(x, 2, axis=0) * np.roll(y, 1, axis=0)
    total = weights.sum(axis=0)
    is_hit = (weights * total >= 0).all(axis=0) & (total != 0)
    depths: Array = (weights * z).sum(axis=0)[is_hit] / total[is_hit]
    return depths


def _near(corners: Array, radius: tuple[float, float]) -> Array:
    """A point is a line with both ends the same."""
    start, along = corners[:, 0], corners[:, -1] - corners[:, 0]
    share = -(start * along)[:, :2].sum(axis=1) / np.maximum((along * along)[:, :2].sum(axis=1), 1e-300)
    x, y, z = (start + along * np.clip(share, 0, 1)[:, None]).T
    depths: Array = z[np.hypot(x, y) <= radius[0] + radius[1] * z]
    return depths
