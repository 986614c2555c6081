"""Bounds the casters and the receivers, so that shadow maps are fitted tightly to where shadows can be."""

from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.rendering.resources.graphs import GpuGraph
from vkrender.rendering.view import View
from vkrender.rendering.visibility.frustum_culling import cull
from vkrender.scene.deformation import deforms
from vkrender.scene.mesh import Mesh

_MOST_MEASURED_BOXES = 8
_CORNERS = np.array(list(product((0, 1), repeat=3)))
_EDGES = np.array([(corner, corner | bit) for corner in range(8) for bit in (1, 2, 4) if not corner & bit])


class Depths(NamedTuple):
    """The range of depths that a camera sees. `far_detail` is where everything but the ground ends."""

    near: float
    far: float
    far_detail: float


class ShadowBounds:
    """Spheres are rows of x, y, z, 1 and radius.

    The ground is the largest caster, if it is a plane or a box. That cannot shadow itself, so each shadow is cast or
    caught by one of the `subjects`, which are all the rest. However large a floor is, it then takes no texels.
    """

    def __init__(self, graph: GpuGraph) -> None:
        self._gpu_graph, self._graph, items = graph, graph.source, graph.items
        is_shown = items.spheres[4] >= 0
        is_subject = casts = is_shown & items.casts_shadows
        self._is_ground = np.zeros_like(casts)
        if casts.any():
            largest = items.node.item(np.where(casts, items.spheres[4], -1).argmax())
            if (mesh := self._rigid_mesh(largest)) is not None and _is_plane_or_box(mesh):
                self._is_ground = items.node == largest
                is_subject = is_shown & ~self._is_ground
        self.casters, self.subjects = items.spheres[:, casts], items.spheres[:, is_subject]

    def depths(self, camera: View) -> Depths | None:
        """Return None if the camera sees nothing."""
        items = self._gpu_graph.items
        seen = cull(items, camera)
        centres, radii = _depth(camera, items.spheres[:3, seen].T), items.spheres[4, seen]
        nearest, furthest = centres - radii, centres + radii
        # A floor's bounding sphere contains the camera, so the largest objects are measured by their boxes instead.
        largest = np.argpartition(-radii, min(_MOST_MEASURED_BOXES, len(radii)) - 1)[:_MOST_MEASURED_BOXES]
        meshes = {index: mesh for index in largest.tolist() if (mesh := self._rigid_mesh(items.node[seen[index]]))}
        if boxed := list(meshes):
            boxes = np.array([mesh.bounds for mesh in meshes.values()])
            world = self._graph.world[items.node[seen[boxed]]]
            starts, ends = _box_depths(camera, boxes, world, float(furthest.max()))
            nearest[boxed], furthest[boxed] = np.maximum(nearest[boxed], starts), np.minimum(furthest[boxed], ends)
        is_seen = nearest <= furthest
        if not is_seen.any():
            return None
        far = min(float(furthest[is_seen].max()), camera.far or math.inf)
        if camera.is_perspective:  # From inside an object's bounds, its nearest depth is unknown.
            nearest = np.where(nearest > 2 * (camera.near or 0), nearest, np.minimum(radii, far) / 50)
        near = max(float(nearest[is_seen].min()), camera.near or 0)
        far_detail = float(furthest[is_seen & ~self._is_ground[seen]].max(initial=-math.inf))
        return Depths(near, max(far, near), max(min(far_detail, far) if far_detail > near else far, near))

    def _rigid_mesh(self, row: int) -> Mesh | None:
        """Return the node's mesh, if the node's matrix alone says where its vertices are, and can be inverted."""
        slot, submeshes = self._graph.renderable.item(row), self._gpu_graph.submeshes
        renderable, first = self._graph.renderables[slot], submeshes.first[slot]
        is_pushed = submeshes.rows["margin"][first : first + submeshes.count[slot]].any()
        is_rigid = not (renderable.billboard or deforms(renderable) or is_pushed)
        return renderable.mesh if is_rigid and np.linalg.det(self._graph.world[row, :, :3]) else None


def _is_plane_or_box(mesh: Mesh) -> bool:
    low, high = mesh.bounds
    if (high - low).min() <= 1e-7 * (high - low).max():
        return True
    return len(mesh.primitives) == 12 and bool(((mesh.positions == low) | (mesh.positions == high)).all())


def _depth(camera: View, points: Array) -> Array:
    depths: Array = (camera.eye - points) @ camera.axes[:, 2]
    return depths


def _box_depths(camera: View, boxes: Array, world: Array, far: float) -> tuple[Array, Array]:
    """The extremes lie on an edge of a box within the view, or on an edge of the view within a box."""
    room = 1e-9 * np.ptp(boxes, axis=1).max(axis=1)[:, None, None]
    boxes = boxes + room * np.array([[-1], [1]])
    linear, origins = world[:, :, :3].transpose(0, 2, 1), world[:, None, :, 3]
    edges = (boxes[:, _CORNERS, range(3)] @ linear + origins)[:, _EDGES]
    planes = camera.planes(0)
    on_edges = _clipped(_depth(camera, edges), edges @ planes[:, :3].T + planes[:, 3])
    rays = camera.corners(camera.near or 0, min(far, camera.far or math.inf))
    local = (rays - origins) @ np.linalg.inv(linear)
    clearances = np.concatenate([local - boxes[:, :1], boxes[:, 1:] - local], axis=2).reshape(-1, 4, 2, 6)
    on_rays = _clipped(_depth(camera, rays).reshape(4, 2), clearances)
    found = np.concatenate([on_edges, on_rays], axis=1).reshape(len(boxes), -1)
    return np.fmin.reduce(found, axis=1, initial=np.inf), np.fmax.reduce(found, axis=1, initial=-np.inf)


def _clipped(depths: Array, clearances: Array) -> Array:
    """Clip segments against planes. Return the depths at the ends of what is left of each, or NaN if nothing is."""
    start, end = clearances[..., 0, :], clearances[..., 1, :]
    crossing = start / np.where(start == end, 1, start - end)
    shares = np.stack([np.where(start < 0, crossing, 0).max(axis=-1), np.where(end < 0, crossing, 1).min(axis=-1)], -1)
    is_outside = ((start < 0) & (end < 0)).any(axis=-1) | (shares[..., 0] > shares[..., 1])
    return np.where(is_outside[..., None], np.nan, depths[..., :1] + shares * (depths[..., 1:] - depths[..., :1]))
