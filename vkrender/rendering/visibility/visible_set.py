"""What one view sees, on the device and ready for any pass to draw."""

import functools
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

from vkrender.common.checks import Array
from vkrender.gpu import instrumentation
from vkrender.gpu.pipelines import Constants, Program
from vkrender.gpu.render_encoder import DynamicState, RenderEncoder
from vkrender.rendering.resources.batches import Phase
from vkrender.rendering.resources.bindings import TEXTURE_SET, VIEW_SET, Bindings
from vkrender.rendering.resources.draw_items import DrawItems
from vkrender.rendering.resources.graphs import GpuGraph
from vkrender.rendering.resources.uniforms import NO_LIGHTS
from vkrender.rendering.view import View
from vkrender.rendering.visibility.cluster_culling import ClusterTest
from vkrender.rendering.visibility.depth_tiles import DepthTiles
from vkrender.rendering.visibility.draw_list import DrawGroup, DrawList, build_draw_list
from vkrender.rendering.visibility.view_buffer import ViewBuffer
from vkrender.scene.scene import Scene
from vkrender.spatial.clusters import CLUSTER_TRIANGLES

_IDLE_FRAMES = 8


@dataclass(slots=True)
class CulledView:
    """The `items` in a view's frustum, and the depth that may hide some. `index` tells the views of one image apart."""

    view: View
    items: Array
    index: int = 0
    tiles: DepthTiles | None = None


class VisibleSet(NamedTuple):
    graph: GpuGraph
    view: View
    draw_list: DrawList
    buffer: ViewBuffer
    has_occluder_depth: bool = False
    """Whether the depth of its largest occluders has been drawn, into the attachments named "occluders"."""

    def commands_key(self) -> object:
        """Return a value that stays equal while the same commands would draw this set from its buffer."""
        graph, view, draw_list, _, has_occluder_depth = self
        direct_draws = None if graph.assets.gpu.device.has_multi_draw else draw_list.draws.tobytes()
        traits = graph.items.all_write_depth, graph.items.are_all_opaque, has_occluder_depth
        return view.area, draw_list.groups, direct_draws, traits

    def bind(self, encoder: RenderEncoder) -> None:
        encoder.bind(VIEW_SET, self.buffer.descriptors)

    def draw_phase(self, encoder: RenderEncoder, phase: Phase, constants: Constants) -> None:
        self.draw_shaded(encoder, self.draw_list.phases[phase], constants)

    def draw_shaded(self, encoder: RenderEncoder, groups: list[DrawGroup], constants: Constants) -> None:
        """Draw groups with their materials' own shaders and state."""
        for group in groups:
            self.draw(encoder, group, group.batch.shaders.color, constants, group.batch.state)

    def draw_depth(self, encoder: RenderEncoder, groups: list[DrawGroup]) -> None:
        for group in groups:
            self.draw(encoder, group, group.batch.shaders.depth_only, NO_LIGHTS, group.batch.state)

    def draw(
        self, encoder: RenderEncoder, group: DrawGroup, program: Program, constants: Constants, state: DynamicState
    ) -> None:
        graph, _, draw_list, buffer, _ = self
        encoder.bind(VIEW_SET, buffer.descriptors)
        encoder.set_pipeline(program, constants, state)
        if encoder.log is not None:
            encoder.log.append((encoder.label, self, group, program))
        encoder.set_geometry(group.batch.vertices.buffer, graph.assets.meshes.indices.buffer, buffer.instances)
        for textures, first, last, wakes_rasterizers in group.ranges:
            encoder.bind(TEXTURE_SET, textures.descriptors)
            encoder.draw_indexed(draw_list.draws, buffer.draws, first, last)
            if wakes_rasterizers:
                encoder.commands.wake_rasterizers()


class Visibility:
    """Makes visible sets. It keeps each view's draw list and buffer from one frame to the next."""

    def __init__(self, bindings: Bindings) -> None:
        self._bindings, self._frame = bindings, 0
        self._draw_lists: WeakKeyDictionary[DrawItems, dict[int, tuple[bytes, DrawList]]] = WeakKeyDictionary()
        self._free: list[tuple[ViewBuffer, int]] = []
        """Each with the frame of its last use. They return in reverse order, so a view gets the same one again."""

    def prepare(self, scene: Scene, graph: GpuGraph, culled: CulledView) -> VisibleSet:
        """Return a camera's set of the items in its frustum, less those that are hidden."""
        items, view, visible, tiles, rejects = graph.items, culled.view, culled.items, culled.tiles, None
        if tiles is not None:
            with instrumentation.stage("cull"):
                triangles = items.draw_triangles[items.draw[visible]] * (is_solid := items.is_solid[visible])
                visible = visible[~(tiles.hides(items.spheres[:, visible], triangles) & is_solid)]
            rejects = functools.partial(_hidden_clusters, tiles, items)
        if items.has_clusters:
            draw_list = build_draw_list(graph, visible, ClusterTest(view, rejects=rejects))
        else:
            draw_list = self._kept_draw_list(graph, view, visible, culled.index)
        visible_set = self.upload(scene, graph, view, draw_list)
        return visible_set if tiles is None else visible_set._replace(has_occluder_depth=True)

    def _kept_draw_list(self, graph: GpuGraph, view: View, visible: Array, index: int) -> DrawList:
        """Without clusters, a list depends only on which items are in view, and a moving camera often keeps those."""
        with instrumentation.stage("batch"):
            items = graph.items
            if (kept := self._draw_lists.get(items)) is None:
                kept = self._draw_lists[items] = {}
            key = visible.tobytes()
            if index not in kept or kept[index][0] != key:
                kept[index] = key, build_draw_list(graph, visible, ClusterTest(view))
        return kept[index][1]

    def upload(
        self, scene: Scene, graph: GpuGraph, view: View, draw_list: DrawList, projection: Array | None = None
    ) -> VisibleSet:
        """`projection` replaces the view's own, for a light that looks at billboards which face a camera."""
        commands = self._bindings.gpu.queue.commands
        buffer = self._free.pop()[0] if self._free else ViewBuffer(self._bindings)
        commands.on_completion(functools.partial(self._free.append, (buffer, self._frame)))
        buffer.write(graph, graph.uniforms.of(scene, view, graph.lights, projection), draw_list)
        return VisibleSet(graph, view, draw_list, buffer)

    def end_frame(self) -> None:
        self._frame += 1
        while self._free and self._frame - self._free[0][1] > _IDLE_FRAMES:
            self._free.pop(0)[0].destroy()


def _hidden_clusters(tiles: DepthTiles, items: DrawItems, spheres: Array, owners: Array) -> Array:
    is_solid = items.is_solid[owners]
    is_hidden: Array = tiles.hides(spheres, CLUSTER_TRIANGLES * is_solid) & is_solid
    return is_hidden
