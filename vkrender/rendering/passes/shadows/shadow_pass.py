"""Draws the shadow maps that are out of date."""

import math
import time
from itertools import pairwise, repeat

from vkrender.gpu import instrumentation
from vkrender.gpu.attachments import Attachment, Attachments
from vkrender.gpu.render_encoder import DynamicState
from vkrender.rendering.passes.base import FrameContext, RenderPass
from vkrender.rendering.passes.shadows import light_views
from vkrender.rendering.passes.shadows.atlas import Atlas, AtlasLayout, LightTiles, Tile, TileContents
from vkrender.rendering.passes.shadows.bounds import ShadowBounds
from vkrender.rendering.passes.shadows.casters import Receivers
from vkrender.rendering.passes.shadows.uniforms import write_shadow_uniforms
from vkrender.rendering.resources.bindings import ENVIRONMENT_SET, PASS_SET
from vkrender.rendering.resources.graphs import GpuGraph
from vkrender.rendering.resources.lights import DIRECTIONAL, POINT, SPOT, Lights
from vkrender.rendering.resources.uniforms import NO_LIGHTS
from vkrender.rendering.view import View
from vkrender.rendering.visibility.cluster_culling import ClusterTest
from vkrender.rendering.visibility.draw_list import DrawList, build_draw_list
from vkrender.rendering.visibility.frustum_culling import cull

_SMALL_IMAGE, _SMALL_MAP, _LARGE_MAP = 400, 1024, 2048
_CASTER_STATE = DynamicState(depth_test=True, depth_write=True)  # Both sides of a face cast shadows.


class ShadowPass(RenderPass):
    """For each view, it leaves the shadow uniforms and the atlas."""

    name = "shadows"
    writes = ("shadow maps",)
    _atlas: Atlas | None = None

    def is_enabled(self, frame: FrameContext) -> bool:
        if not (is_needed := bool(frame.gpu_scene.graph.lights.casting)):
            self._free_atlas()
        return is_needed

    def record(self, frame: FrameContext) -> None:
        graph, encoder = frame.gpu_scene.graph, frame.encoder
        maps = frame.products["shadow maps"] = []
        cameras = [visible.view for visible in frame.views]
        is_small = max(max(camera.area[2:]) for camera in cameras) <= _SMALL_IMAGE
        layout = AtlasLayout(_SMALL_MAP if is_small else _LARGE_MAP)
        tiles = [_place_tiles(graph, camera, layout) for camera in cameras]
        atlas = self._atlas_for(layout)
        encoder.bind(ENVIRONMENT_SET, self.bindings.no_environment)
        encoder.bind(PASS_SET, self.bindings.no_inputs)
        for visible, lights in zip(frame.views, tiles, strict=True):
            for index, light in zip(graph.lights.casting, lights, strict=True):
                cascades = pairwise((-math.inf, *light.ends, math.inf)) if light.ends else repeat((-math.inf, math.inf))
                for tile, depths in zip(light.tiles, cascades, strict=False):
                    _draw_tile(frame, atlas, tile, visible.view, depths, index)
            write_shadow_uniforms(visible.buffer.shadows, lights, visible.view.eye)
            maps.append((visible.buffer.shadows, atlas.image))
        atlas.image.transition(encoder.commands, "sampled")

    def _atlas_for(self, layout: AtlasLayout) -> Atlas:
        if self._atlas is None or not self._atlas.fits(layout):
            self._free_atlas()
            self._atlas = Atlas(self.bindings.gpu, layout)
        return self._atlas

    def _free_atlas(self) -> None:
        if self._atlas is not None:
            self.bindings.gpu.queue.retire(self._atlas.image.destroy)
            self._atlas = None


def _draw_tile(
    frame: FrameContext, atlas: Atlas, tile: Tile, camera: View, depths: tuple[float, float], light: int
) -> None:
    """A map that changes in every frame gets only the casters that matter to this camera.

    One that outlasts a move of the camera gets all of them, so that it need not be drawn again for the next.
    """
    graph, encoder = frame.gpu_scene.graph, frame.encoder
    items, casting = graph.items, cull(graph.items, tile.view, graph.items.casts_shadows)
    casters = build_draw_list(graph, casting)
    # Billboards face the camera, also while they are drawn from the light.
    faced = camera if any(group.batch.flags.is_billboard for group in casters.groups) else tile.view
    projection = tile.view.view_projection(faced.eye)
    key = (projection.tobytes(), faced.position, faced.basis, _casters_key(graph, casters))
    held, seen = (
        atlas.contents(tile),
        (camera.position, camera.basis, camera.window, depths, items.widest_line),
    )
    is_lasting = held.is_lasting
    if held.key == key:
        held.is_lasting = is_lasting = is_lasting or held.camera != seen
        if held.is_whole or held.camera == seen:
            return
    started = time.perf_counter()
    receivers = Receivers(camera, items.widest_line + 1, tile.view, depths)
    needed = casting if is_lasting else casting[~receivers.are_missed_by(items.spheres[:, casting])]
    if len(needed) < len(casting) or graph.assets.gpu.device.profile.culls_clusters:
        rejects = None if is_lasting else lambda spheres, _: receivers.are_missed_by(spheres)
        casters = build_draw_list(graph, needed, ClusterTest(tile.view, False, rejects))
    visible = frame.visibility.upload(frame.scene, graph, faced, casters, projection)
    with encoder.begin_pass(Attachments(depth=Attachment(atlas.image, (0.0,), layer=tile.layer), area=tile.area)):
        for group in casters.groups:
            visible.draw(encoder, group, group.batch.shaders.depth_only, NO_LIGHTS, _CASTER_STATE)
    atlas.remember(tile, TileContents(key, seen, not receivers.has_culled, is_lasting=held.key == key))
    if instrumentation.listener:
        instrumentation.listener.drew_shadow_map(started, graph, light, held.key is None, held.camera != seen)


def _casters_key(graph: GpuGraph, casters: DrawList) -> object:
    """Return a value that stays equal for as long as these casters keep their shapes and their transforms."""
    return (
        graph.token,
        casters.instances.tobytes(),
        casters.draws.tobytes(),
        [(batch.shaders, batch.state, ranges[-1].last) for batch, ranges in casters.groups],
        graph.instances.changed_at[casters.instances[:, 0]].max(initial=0),
        graph.assets.materials.shaped_at[casters.instances[:, 1]].max(initial=0),
        [
            (each.textures.version, each.last)
            for batch, ranges in casters.groups
            if batch.shaders.may_discard
            for each in ranges
        ],
    )


def _place_tiles(graph: GpuGraph, camera: View, layout: AtlasLayout) -> list[LightTiles]:
    bounds = ShadowBounds(graph, camera)
    return [_place_light(graph.lights, index, bounds, camera, layout) for index in graph.lights.casting]


def _place_light(lights: Lights, index: int, seen: ShadowBounds, camera: View, layout: AtlasLayout) -> LightTiles:
    record, position, axis = lights.records[index], lights.positions[index], lights.axes[index]
    if seen.depths is None or not (axis.any() or record["kind"] == POINT):
        return LightTiles([])
    is_local = record["kind"] != DIRECTIONAL
    bounds = seen.for_light(position if is_local else axis, is_local)
    if not (bounds.casters.size and bounds.subjects.size):
        return LightTiles([])
    if is_local:
        angle = math.acos(record["cosOuter"]) if record["kind"] == SPOT else math.pi
        reach = float(record["range"]) if record["range"] < 1e30 else math.inf
        views = light_views.local_light(position, axis, angle, reach, bounds, layout.size)
    else:
        views = light_views.cascades(axis, bounds, camera, seen.depths, layout.size)
    return LightTiles(layout.place(views), views.ends, float(bounds.casters[4].max()))
