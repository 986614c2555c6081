"""Records what each view draws: opaque things, the sky, translucent things; and then the overlay."""

from __future__ import annotations

from vkrender.gpu.buffers import Span
from vkrender.gpu.descriptors import DescriptorSet, SetLayout
from vkrender.gpu.drawing import Attachments, Drawing, State
from vkrender.gpu.pipelines import Program
from vkrender.rendering import uniforms
from vkrender.rendering.batches import Batch, Stage
from vkrender.rendering.culling import Plan, cull, plan
from vkrender.rendering.frame import Stats
from vkrender.rendering.recipes import Constants
from vkrender.rendering.residency import ResidentScene
from vkrender.rendering.resident import ResidentGraph
from vkrender.rendering.techniques import built_in
from vkrender.rendering.view import View
from vkrender.scene.backgrounds import Background, Skybox
from vkrender.scene.scene import Scene

FRAME_BINDINGS = ("uniform_buffer", *["uniform_texel_buffer"] * 3, "storage_buffer")

_FRAME_SET, _TEXTURE_SET = 0, 1


class Recorder:
    def __init__(
        self, drawing: Drawing, into: Attachments, frame_layout: SetLayout, scene: Scene, stats: Stats
    ) -> None:
        self._drawing, self._into, self._frame_layout = drawing, into, frame_layout
        self._scene, self._stats = scene, stats

    def draw_view(self, resident: ResidentScene, view: View) -> None:
        graph = resident.graph
        seen = plan(graph.items, cull(graph.items, view))
        self._stats.nodes_drawn += seen.nodes
        self._stats.nodes_culled += graph.items.shown_nodes - seen.nodes
        self._stats.triangles += seen.triangles

        # The sky follows what is opaque, to shade fewer pixels, unless it would then cover some of that.
        opaque = sum(batch.stage == Stage.OPAQUE for batch, _, _ in seen.runs) if graph.items.all_write_depth else 0
        self._begin(graph, view, seen, uniforms.constants(self._scene, graph.lights))
        self._draw(graph, seen, seen.runs[:opaque])
        if resident.sky is not None:
            technique = _sky_technique(self._scene.background)
            cover(self._drawing, technique, resident.sky.descriptors, self._into, State(depth_test=True))
        self._draw(graph, seen, seen.runs[opaque:])

    def draw_overlay(self, graph: ResidentGraph) -> None:
        view = View.of_pixels(*self._into.color.size)
        seen = plan(graph.items, cull(graph.items, view))
        self._begin(graph, view, seen, (("GAMMA", graph.assets.gamma),))
        self._draw(graph, seen, seen.runs)

    def _begin(self, graph: ResidentGraph, view: View, seen: Plan, constants: Constants) -> None:
        commands = self._drawing.commands
        resources = self._frame_layout.fill(
            [
                uniforms.write(commands, self._scene, view, graph.lights),
                graph.node_table.buffer.texels("R32G32B32A32_UINT"),
                graph.assets.materials.table.buffer.texels("R32G32B32A32_SFLOAT"),
                graph.assets.geometry.bending.buffer.texels("R32G32B32A32_SFLOAT"),
                Span(graph.pose_table.buffer, 0, graph.pose_table.buffer.size),
            ]
        )
        commands.afterwards(resources.release)
        self._drawing.bind(_FRAME_SET, resources)
        self._drawing.viewport(view.area)
        self._surroundings = self._into.surroundings(constants)
        self._instances, self._draws = commands.stage(seen.instances), commands.stage(seen.draws)

    def _draw(self, graph: ResidentGraph, seen: Plan, runs: list[tuple[Batch, int, int]]) -> None:
        drawing, indices = self._drawing, graph.assets.geometry.indices.buffer
        for batch, first, last in runs:
            drawing.use(batch.program, self._surroundings, batch.state)
            drawing.bind(_TEXTURE_SET, batch.textures.descriptors)
            drawing.geometry(batch.vertices.buffer, indices, self._instances)
            drawing.draw_many(seen.draws, self._draws, first, last)


def cover(drawing: Drawing, technique: str, textures: DescriptorSet, into: Attachments, state: State) -> None:
    """Shade the whole viewport, at the far plane."""
    drawing.bind(_TEXTURE_SET, textures)
    for step in built_in(technique).passes:
        drawing.use(Program(step.vertex, step.fragment), into.surroundings(), state)
        drawing.cover()


def _sky_technique(background: Background) -> str:
    if not isinstance(background, Skybox):
        return "backdrop"
    return "sky cube" if background.texture.is_cube else "sky dome"
