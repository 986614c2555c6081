"""Bounds the casters and the receivers, so that shadow maps are fitted tightly to where shadows can be."""

import math
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.rendering.passes.shadows import depth_ranges
from vkrender.rendering.passes.shadows.casters import frustum_slice, shadows_miss
from vkrender.rendering.resources.graphs import GpuGraph
from vkrender.rendering.view import View
from vkrender.rendering.visibility.frustum_culling import cull
from vkrender.scene.deformation import deforms
from vkrender.scene.mesh import Mesh

_MOST_MEASURED_BOXES = 8
_SLENDER = 4  # One shadow map is too coarse for a view that is this many times as deep as it is wide.


class Depths(NamedTuple):
    """The range of depths that a camera sees. `far_detail` is where everything but the ground ends."""

    near: float
    far: float
    far_detail: float
    occupied: Array | None = None
    """For a slender view, the ranges that hold anything, as rows of a start and an end."""


class LightBounds(NamedTuple):
    """The spheres that one light's maps are fitted to, as rows of x, y, z, 1 and radius.

    The ground is the largest caster in view, if it is a plane or a box. That cannot shadow itself, so each shadow is
    cast or caught by one of the `subjects`, which are all the rest. However large a floor is, it then takes no texels.
    """

    casters: Array
    subjects: Array


class ShadowBounds:
    """Only what a camera sees, and what can shade that, counts. So a distant object changes no shadow in view."""

    def __init__(self, graph: GpuGraph, camera: View) -> None:
        self._gpu_graph, self._graph, self._camera, items = graph, graph.source, camera, graph.items
        self._seen = seen = cull(items, camera)
        self._is_ground = np.zeros_like(items.casts_shadows)
        if len(casters := seen[items.casts_shadows[seen]]):
            largest = items.node.item(casters[items.spheres[4, casters].argmax()])
            if (mesh := self._rigid_mesh(largest)) is not None and _is_plane_or_box(mesh):
                self._is_ground = items.node == largest
        self.depths = self._find_depths() if len(seen) else None
        """This is None if the camera sees nothing."""

    def for_light(self, light: Array, is_local: bool) -> LightBounds:
        """`light` is a position, or the direction in which a directional light shines."""
        assert self.depths is not None
        items, is_seen = self._gpu_graph.items, np.zeros_like(self._is_ground)
        is_seen[self._seen] = True
        casts = items.casts_shadows & (items.spheres[4] >= 0)
        if len(unseen := (casts & ~is_seen).nonzero()[0]):
            planes = frustum_slice(self._camera, items.widest_line + 1, -math.inf, self.depths.far)
            spheres, seen = items.spheres[:, unseen], items.spheres[:, self._seen]
            low, high = (seen[:3] - seen[4]).min(axis=1), (seen[:3] + seen[4]).max(axis=1)
            axes = np.eye(3)
            lower: Array = np.column_stack([axes, -low])
            upper: Array = np.column_stack([-axes, high])
            planes = np.vstack([planes, lower, upper])
            casts[unseen] = ~shadows_miss(planes, spheres, spheres[4], light, is_local)
        is_subject = (casts | is_seen) & ~self._is_ground if self._is_ground.any() else casts
        return LightBounds(items.spheres[:, casts], items.spheres[:, is_subject])

    def _find_depths(self) -> Depths | None:
        items, camera, seen = self._gpu_graph.items, self._camera, self._seen
        centres, radii = depth_ranges.depth_of(camera, items.spheres[:3, seen].T), items.spheres[4, seen]
        nearest, furthest = centres - radii, centres + radii
        # A floor's bounding sphere contains the camera, so the largest objects are measured by their boxes instead.
        largest = np.argpartition(-radii, min(_MOST_MEASURED_BOXES, len(radii)) - 1)[:_MOST_MEASURED_BOXES]
        meshes = {index: mesh for index in largest.tolist() if (mesh := self._rigid_mesh(items.node[seen[index]]))}
        if boxed := list(meshes):
            boxes = np.array([mesh.bounds for mesh in meshes.values()])
            world = self._graph.world[items.node[seen[boxed]]]
            starts, ends = depth_ranges.of_boxes(camera, boxes, world, float(furthest.max()))
            nearest[boxed], furthest[boxed] = np.maximum(nearest[boxed], starts), np.minimum(furthest[boxed], ends)
        is_seen = nearest <= furthest
        if not is_seen.any():
            return None
        far = min(float(furthest[is_seen].max()), camera.far or math.inf)
        occupied = None
        if far - max(nearest[is_seen].min(), camera.near or 0) > _SLENDER * camera.width_at(far):
            # A terrain's box is as deep as its deepest valley, however little of it is in view.
            surfaces = [index for index, mesh in meshes.items() if mesh.triangle_count]
            worlds = self._graph.world[items.node[seen[surfaces]]]
            ranges = [depth_ranges.of_mesh(camera, meshes[i], world) for i, world in zip(surfaces, worlds, strict=True)]
            starts, ends = np.hstack([np.delete([nearest, furthest], surfaces, axis=1), *ranges])
            starts, ends = np.maximum(starts, camera.near or 0), np.minimum(ends, far)
            if (starts <= ends).any():
                occupied = _merged(starts[starts <= ends], ends[starts <= ends])
        if camera.is_perspective:  # From inside an object's bounds, its nearest depth is unknown.
            nearest = np.where(nearest > 2 * (camera.near or 0), nearest, np.minimum(radii, far) / 50)
        near = max(float(nearest[is_seen].min()), camera.near or 0)
        far_detail = float(furthest[is_seen & ~self._is_ground[seen]].max(initial=-math.inf))
        return Depths(near, max(far, near), max(min(far_detail, far) if far_detail > near else far, near), occupied)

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


def _merged(starts: Array, ends: Array) -> Array:
    """Return the union of ranges, as rows of a start and an end."""
    order = np.argsort(starts)
    starts, ends = starts[order], np.maximum.accumulate(ends[order])
    gaps = np.flatnonzero(starts[1:] > ends[:-1])
    return np.column_stack([starts[np.r_[0, gaps + 1]], ends[np.r_[gaps, -1]]])
