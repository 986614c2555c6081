"""Draws the shadow maps, and fills the Shadows block of include/shadows.glsl."""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.gpu.buffers import Span
from vkrender.gpu.drawing import Drawing, State
from vkrender.gpu.images import Image
from vkrender.gpu.passes import Attachments, Slot
from vkrender.gpu.pipelines import Program
from vkrender.rendering import shadow_views, uniforms
from vkrender.rendering.batches import Batch
from vkrender.rendering.bindings import ENVIRONMENT_SET, PASS_SET, Bindings
from vkrender.rendering.canvas import DEPTH_FORMAT
from vkrender.rendering.culling import cull, plan
from vkrender.rendering.resident import ResidentGraph
from vkrender.rendering.shadow_views import LightViews
from vkrender.rendering.sight import Sight
from vkrender.rendering.view import View
from vkrender.scene.scene import Scene
from vkrender.shading.library import shader
from vkrender.shading.reflection import reflect

ShadowMaps = tuple[Span, Image]

_SMALL_PICTURE, _SMALL_MAP, _LARGE_MAP = 400, 1024, 2048
_MOST_MEASURED_BOXES = 16


@functools.cache
def block_layout() -> np.dtype[Any]:
    layout = dict(reflect(shader("phong.frag")).resources)[PASS_SET, 0].layout
    assert layout is not None
    return layout


class _Tile(NamedTuple):
    """A light's view, and the square of the maps that holds it."""

    view: View
    layer: int
    x: int
    y: int


class Shadows:
    def __init__(self, bindings: Bindings) -> None:
        self._bindings = bindings
        self._maps: Image | None = None
        self._contents: dict[tuple[int, ...], object] = {}
        """What each square of the maps was last drawn from."""

    def draw(self, drawing: Drawing, scene: Scene, sights: list[Sight]) -> list[ShadowMaps | None]:
        """Bring the maps up to date, outside any pass. Gives what each sight is to be lit with."""
        graph = sights[0].graph
        if not graph.lights.casting:
            self._fit(0, 0)
            return [None] * len(sights)
        size = _SMALL_MAP if max(max(sight.view.area[2:]) for sight in sights) <= _SMALL_PICTURE else _LARGE_MAP
        wanted: list[list[tuple[list[_Tile], tuple[float, ...]]]] = []
        layers = 0
        for sight in sights:
            wanted.append([])
            for light in _light_views(sight, size):
                wanted[-1].append((tiles := _tiles(light.views, layers, size), light.ends))
                layers = tiles[-1].layer + 1 if tiles else layers
        maps = self._fit(size, max(layers, 1))
        assert maps is not None
        drawing.bind(ENVIRONMENT_SET, self._bindings.no_environment)
        drawing.bind(PASS_SET, self._bindings.no_pass)
        for sight, lights in zip(sights, wanted, strict=True):
            for tile in (tile for tiles, _ in lights for tile in tiles):
                self._draw_tile(drawing, scene, maps, tile, sight)
        maps.prepare(drawing.commands, "sampled")
        return [(_block(drawing, lights, sight.view), maps) for sight, lights in zip(sights, wanted, strict=True)]

    def _fit(self, size: int, layers: int) -> Image | None:
        device, old = self._bindings.device, self._maps
        if old is not None and (old.size[0] != size or old.faces < layers):
            device.queue.retire(old.destroy)
            self._maps, self._contents = None, {}
        if self._maps is None and layers:
            device.require("maxImageArrayLayers", layers, "The shadow maps of these views")
            uses = ("depth_stencil_attachment", "sampled")
            self._maps = Image(device, DEPTH_FORMAT, (size, size), uses, shape="array", layers=layers)
        return self._maps

    def _draw_tile(self, drawing: Drawing, scene: Scene, maps: Image, tile: _Tile, seen_by: Sight) -> None:
        graph, view, camera = seen_by.graph, tile.view, seen_by.view
        casters = plan(graph.items, cull(graph.items, view, graph.items.casts))
        programs = {run.batch.programs for run in casters.runs}
        has_billboards = any(dict(each.constants)["BILLBOARD"] for each in programs)
        sources = (
            graph.token,
            (view.eye.tobytes(), view.view_projection().tobytes()),
            (camera.eye.tobytes(), camera.axes.tobytes()) if has_billboards else None,
            (
                casters.instances.tobytes(),
                casters.draws.tobytes(),
                [(run.batch.state, run[1:]) for run in casters.runs],
            ),
            programs,
            graph.placements.changed_at[casters.instances[:, 0]].max(initial=0),
            graph.assets.edits if any(each.may_discard for each in programs) else None,
        )
        area = (tile.x, tile.y, *view.area[2:])
        if self._contents.get((tile.layer, *area)) == sources:
            return
        # A whole layer and its quarters share texels.
        self._contents = {
            key: held for key, held in self._contents.items() if key[0] != tile.layer or key[3] == area[2]
        }
        if has_billboards:
            sight = Sight(self._bindings, scene, graph, camera, casters, view.view_projection(camera.eye))
        else:
            sight = Sight(self._bindings, scene, graph, view, casters)
        with drawing.into(Attachments(depth=Slot(maps, (0.0,), layer=tile.layer), area=area)):
            sight.draw(drawing, casters.runs, uniforms.UNLIT, _casting)
        self._contents[(tile.layer, *area)] = sources


def _casting(batch: Batch) -> tuple[Program, State]:
    return batch.programs.shadow, State(depth_test=True, depth_write=True)  # both sides of a face cast


def _light_views(sight: Sight, size: int) -> list[LightViews]:
    graph, lights = sight.graph, sight.graph.lights
    casters = graph.items.spheres[:, graph.items.casts & (graph.items.spheres[4] >= 0)]
    found = []
    for index in lights.casting:
        record, axis = lights.records[index], lights.axes[index]
        if not casters.size or not sight.plan.runs or not axis.any():
            found.append(LightViews([]))
        elif record["kind"] == 0:
            found.append(shadow_views.cascades(axis, casters, sight.view, _depth_range(graph, sight.view), size))
        else:
            cone = float(record["cosOuter"]) if record["kind"] == 2 else -1.0
            reach = float(record["range"]) if record["range"] < 1e30 else math.inf
            found.append(shadow_views.around(lights.positions[index], axis, cone, reach, size))
    return found


def _depth_range(graph: ResidentGraph, view: View) -> tuple[float, float]:
    """The nearest and the furthest that anything in view can be."""
    items = graph.items
    seen = cull(items, view)
    depths, radii = (view.eye - items.spheres[:3, seen].T) @ view.axes[:, 2], items.spheres[4, seen]
    nearest, far = depths - radii, min(float((depths + radii).max()), view.far or math.inf)
    if not view.is_perspective:
        return max(float(nearest.min()), view.near or 0), far
    # A floor's sphere holds the camera, and says nothing. Its box does.
    close = np.argsort(nearest)[:_MOST_MEASURED_BOXES]
    slant = math.hypot(1, max(map(abs, view.window[:2])), max(map(abs, view.window[2:])))
    boxes = np.array([graph.distance_to_box(row, view.eye) for row in items.node[seen[close]].tolist()])
    nearest[close] = np.maximum(nearest[close], np.where(boxes > 0, boxes / slant, radii[close] / 20))
    near = max(float(nearest.min()), view.near or 0, far * 1e-5, 1e-30)
    return near, max(far, near * 1.01)


def _tiles(views: list[View], first_layer: int, size: int) -> list[_Tile]:
    tiles = []
    for index, view in enumerate(views):
        across = size // view.area[2]
        layer, place = divmod(index, across * across)
        tiles.append(_Tile(view, first_layer + layer, place % across * view.area[2], place // across * view.area[2]))
    return tiles


def _block(drawing: Drawing, lights: list[tuple[list[_Tile], tuple[float, ...]]], camera: View) -> Span:
    span = drawing.commands.reserve(block_layout().itemsize)
    block: Any = span.mapped.view(block_layout())[0]
    count = 0
    for index, (tiles, ends) in enumerate(lights):
        block["lights"][index] = ((*ends, *[1e38] * 4)[:4], count, len(tiles))
        for tile in tiles:
            block["tiles"][count] = _tile_record(tile, camera.eye)
            count += 1
    return span


def _tile_record(tile: _Tile, eye: Array) -> tuple[Any, ...]:
    view, half = tile.view, tile.view.area[2] / 2
    to_texels = np.array([(half, 0, 0, tile.x + half), (0, half, 0, tile.y + half), (0, 0, 1, 0), (0, 0, 0, 1)])
    matrix = to_texels @ view.view_projection(eye)
    assert view.near is not None
    assert view.far is not None
    depth_scale = view.near / (1 - view.near / view.far) if view.is_perspective else 1 / (view.far - view.near)
    texel = (view.window[1] - view.window[0]) / (2 * half)
    return matrix.T, (tile.x, tile.y, tile.x + 2 * half, tile.y + 2 * half), tile.layer, texel, depth_scale
