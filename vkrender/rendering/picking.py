"""Finds what is drawn at a pixel, by running the prepass on that pixel alone.

The projection, the viewport and the images' size are the frame's own, and only the scissor differs. Moving the pixel
into a small image would change the rounding that decides between coplanar faces, and an effect's `gl_FragCoord`.
"""

import math
from typing import NamedTuple

import numpy as np

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.gpu import transfer
from vkrender.gpu.attachments import Rectangle
from vkrender.gpu.buffers import Buffer
from vkrender.gpu.render_encoder import RenderEncoder
from vkrender.rendering.attachment_pool import AttachmentPool
from vkrender.rendering.passes.prepass import draw_prepass
from vkrender.rendering.resources.bindings import Bindings
from vkrender.rendering.resources.graphs import GpuGraph
from vkrender.rendering.targets import OUTPUTS
from vkrender.rendering.view import Cameras, View, view_at, views_of
from vkrender.rendering.visibility.cluster_culling import ClusterTest
from vkrender.rendering.visibility.draw_list import DrawList, build_draw_list
from vkrender.rendering.visibility.frustum_culling import are_inside, cull
from vkrender.rendering.visibility.view_buffer import ViewBuffer
from vkrender.rendering.visibility.visible_set import VisibleSet
from vkrender.scene.access import graph_of
from vkrender.scene.hit import Hit
from vkrender.scene.node import handle
from vkrender.scene.scene import Scene

LARGEST_RADIUS = 31

_MOST_PIXELS = (2 * LARGEST_RADIUS + 2) ** 2
_OFFSETS = {"depth": 0, "id": 4 * _MOST_PIXELS, "normal": 8 * _MOST_PIXELS}
_READBACK_SIZE = 24 * _MOST_PIXELS
_as_radius = checks.number(0, LARGEST_RADIUS)
_as_scene: checks.Check[Scene] = checks.instance_of(Scene)


class PickRequest(NamedTuple):
    """`area` holds the pixels within `radius` of `pixel`, in an image of `size`."""

    scene: Scene
    view: View
    size: tuple[int, int]
    pixel: tuple[int, int]
    radius: float
    area: Rectangle

    @classmethod
    def of(
        cls, scene: Scene, cameras: Cameras, size: tuple[int, int], x: float, y: float, radius: float
    ) -> PickRequest | None:
        """Check the arguments, and return None if no view covers the pixel."""
        scene, radius = _as_scene(scene, "scene"), _as_radius(radius, "radius")
        column, row = math.floor(checks.real(x, "x") + 0.5), math.floor(checks.real(y, "y") + 0.5)
        if (view := view_at(views_of(cameras, *size), column, row)) is None:
            return None
        (left, top, width, height), reach = view.area, int(radius)
        right, bottom = min(column + reach + 1, left + width), min(row + reach + 1, top + height)
        left, top = max(column - reach, left), max(row - reach, top)
        return cls(scene, view, size, (column, row), radius, (left, top, right - left, bottom - top))


class Picker:
    """It has its own buffers and images, so that a frame finds its own as it left them."""

    def __init__(self, bindings: Bindings) -> None:
        self._bindings, self._gpu = bindings, bindings.gpu
        self._buffer = ViewBuffer(bindings)
        self._readback = Buffer(self._gpu.allocator, _READBACK_SIZE, "readback")
        self._attachments: AttachmentPool | None = None

    def record(self, request: PickRequest, graph: GpuGraph) -> DrawList:
        """Draw the request's area and copy it back. The queue must finish before `read`, and before the next pick."""
        view, area = request.view, request.area
        draw_list = _draw_list(graph, view, area)
        if not draw_list.groups:
            return draw_list
        if (pool := self._attachments) is None or pool.size != request.size:
            self.free_attachments()
            pool = self._attachments = AttachmentPool(self._gpu, request.size)
        self._buffer.write(graph, graph.uniforms.of(request.scene, view, graph.lights, None), draw_list)
        images = {name: pool.color(f"picked {name}", OUTPUTS[name].format, "transfer_src") for name in _OFFSETS}
        encoder = RenderEncoder(self._gpu, self._bindings.pipelines, "pick")
        visible = VisibleSet(graph, view, draw_list, self._buffer)
        draw_prepass(encoder, self._bindings, visible, images, pool.depth(), area, "pick.vert")
        for name, image in images.items():
            transfer.download_area(encoder.commands, image, area, self._readback, _OFFSETS[name])
        return draw_list

    def free_attachments(self) -> None:
        if self._attachments is not None:
            self._attachments.retire()
            self._attachments = None

    def read(self, request: PickRequest, draw_list: DrawList) -> Hit | None:
        """Return the drawn pixel that is closest to the request's. Of several as close, the shallowest wins."""
        if not draw_list.groups:
            return None
        self._readback.invalidate()
        view, (left, top, width, height), (x, y) = request.view, request.area, request.pixel
        depths, instances, normals = (self._texels(name, width, height) for name in _OFFSETS)
        rows, columns = instances[..., 0].nonzero()
        gaps = np.hypot(columns + (left - x), rows + (top - y))
        if not len(gaps) or gaps.min() > request.radius:
            return None
        best = np.lexsort((depths[rows, columns, 0], gaps))[0]
        row, column = rows.item(best), columns.item(best)
        origin, step = view.ray(left + column + 0.5 - view.area[0], top + row + 0.5 - view.area[1])
        depth, normal = depths.item(row, column, 0), normals[row, column, :3].astype(np.float64)
        node = handle(graph_of(request.scene), draw_list.instances.item(instances.item(row, column, 0) - 1, 0))
        return Hit(node, origin + depth * step, normal / (math.hypot(*normal) or 1), depth * math.hypot(*step))

    def _texels(self, name: str, width: int, height: int) -> Array:
        stored = OUTPUTS[name].stored
        return np.ndarray((height, width, *stored.shape), stored.base, self._readback.mapped, _OFFSETS[name])


def _draw_list(graph: GpuGraph, view: View, area: Rectangle) -> DrawList:
    """The whole view is culled first, since that gives the frame's depth range and its order of drawing."""
    items = graph.items
    visible = cull(items, view)
    narrow = view.cropped(area)
    is_near = are_inside(narrow.planes(items.widest_line / 2 + 1), items.spheres)
    return build_draw_list(graph, visible[is_near[visible]], ClusterTest(narrow))
