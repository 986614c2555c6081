"""Draws those of a frame's shadow maps that are out of date."""

from __future__ import annotations

import math

from vkrender.gpu.attachments import Attachments, Slot
from vkrender.gpu.buffers import Span
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Program
from vkrender.gpu.render_encoder import Drawing, State
from vkrender.rendering.passes.shadows import light_views as shadow_views
from vkrender.rendering.passes.shadows import uniforms as shadow_block
from vkrender.rendering.passes.shadows.atlas import Atlas, Layout, LightTiles, Tile
from vkrender.rendering.passes.shadows.bounds import ShadowBounds
from vkrender.rendering.resources import uniforms
from vkrender.rendering.resources.batches import Batch
from vkrender.rendering.resources.bindings import ENVIRONMENT_SET, PASS_SET, Bindings
from vkrender.rendering.resources.graphs import ResidentGraph
from vkrender.rendering.resources.lights import DIRECTIONAL, POINT, SPOT, Lights
from vkrender.rendering.view import View
from vkrender.rendering.visibility.draw_list import Plan, cull, plan
from vkrender.rendering.visibility.visible_set import Sight
from vkrender.scene.scene import Scene

ShadowMaps = tuple[Span, Image]

_SMALL_IMAGE, _SMALL_MAP, _LARGE_MAP = 400, 1024, 2048


class Shadows:
    def __init__(self, bindings: Bindings) -> None:
        self._bindings = bindings
        self._atlas: Atlas | None = None

    def draw(self, drawing: Drawing, scene: Scene, sights: list[Sight]) -> list[ShadowMaps | None]:
        """Bring the maps up to date, outside any pass. Gives what each sight is to be lit with."""
        graph = sights[0].graph
        if not graph.lights.casting:
            self._drop_atlas()
            return [None] * len(sights)
        is_small = max(max(sight.view.area[2:]) for sight in sights) <= _SMALL_IMAGE
        layout, bounds = Layout(_SMALL_MAP if is_small else _LARGE_MAP), ShadowBounds(graph, graph.source)
        wanted = [_tiles(graph.lights, bounds, sight.view, layout) for sight in sights]
        atlas = self._atlas_for(layout)
        drawing.bind(ENVIRONMENT_SET, self._bindings.no_environment)
        drawing.bind(PASS_SET, self._bindings.no_pass)
        largest, found = float(bounds.casters[4].max(initial=0)), list[ShadowMaps | None]()
        for sight, lights in zip(sights, wanted, strict=True):
            for tile in (tile for light in lights for tile in light.tiles):
                self._draw_tile(drawing, scene, atlas, tile, sight)
            found.append((shadow_block.write(drawing.commands, lights, sight.view.eye, largest), atlas.image))
        atlas.image.prepare(drawing.commands, "sampled")
        return found

    def _atlas_for(self, layout: Layout) -> Atlas:
        layout.layers = max(layout.layers, 1)
        if self._atlas is None or not self._atlas.fits(layout):
            self._drop_atlas()
            self._atlas = Atlas(self._bindings.device, layout)
        return self._atlas

    def _drop_atlas(self) -> None:
        if self._atlas is not None:
            self._bindings.device.queue.retire(self._atlas.image.destroy)
            self._atlas = None

    def _draw_tile(self, drawing: Drawing, scene: Scene, atlas: Atlas, tile: Tile, seen_by: Sight) -> None:
        graph, view = seen_by.graph, tile.view
        casters = plan(graph.items, cull(graph.items, view, graph.items.casts))
        # Billboards cast as the camera has them turned.
        faced = seen_by.view if any(dict(run.batch.programs.constants)["BILLBOARD"] for run in casters.runs) else view
        projection = view.view_projection(faced.eye)
        sources = (projection.tobytes(), faced.eye.tobytes(), faced.axes.tobytes(), _versions(graph, casters))
        if not atlas.holds(tile, sources):
            sight = Sight(self._bindings, scene, graph, faced, casters, projection)
            with drawing.into(Attachments(depth=Slot(atlas.image, (0.0,), layer=tile.layer), area=tile.area)):
                sight.draw(drawing, casters.runs, uniforms.UNLIT, _casting)
            atlas.remember(tile, sources)


def _casting(batch: Batch) -> tuple[Program, State]:
    return batch.programs.shadow, State(depth_test=True, depth_write=True)  # both sides of a face cast


def _versions(graph: ResidentGraph, casters: Plan) -> object:
    """Compares equal for as long as these casters keep their shapes and their places."""
    return (
        graph.token,
        casters.instances.tobytes(),
        casters.draws.tobytes(),
        [(run.batch.programs, run.batch.state, run.first, run.last) for run in casters.runs],
        graph.placements.changed_at[casters.instances[:, 0]].max(initial=0),
        graph.assets.edits if any(run.batch.programs.may_discard for run in casters.runs) else None,
    )


def _tiles(lights: Lights, bounds: ShadowBounds, camera: View, layout: Layout) -> list[LightTiles]:
    depths = bounds.depths(camera) if bounds.casters.size and bounds.subjects.size else None
    found = []
    for index in lights.casting:
        record, axis = lights.records[index], lights.axes[index]
        if depths is None or not (axis.any() or record["kind"] == POINT):
            views = shadow_views.LightViews([])
        elif record["kind"] == DIRECTIONAL:
            views = shadow_views.cascades(axis, bounds, camera, depths, layout.size)
        else:
            angle = math.acos(record["cosOuter"]) if record["kind"] == SPOT else math.pi
            reach = float(record["range"]) if record["range"] < 1e30 else math.inf
            views = shadow_views.around(lights.positions[index], axis, angle, reach, bounds, layout.size)
        found.append(layout.place(views))
    return found
