"""What one view sees of one graph, staged on the device and ready to be drawn for any purpose."""

from __future__ import annotations

from collections.abc import Callable

from vkrender.common.checks import Array
from vkrender.gpu import instrumentation as probe
from vkrender.gpu.buffers import Span
from vkrender.gpu.pipelines import Constants, Program
from vkrender.gpu.render_encoder import Drawing, State
from vkrender.rendering.resources.batches import Batch, Stage
from vkrender.rendering.resources.bindings import FRAME_SET, TEXTURE_SET, Bindings
from vkrender.rendering.resources.graphs import ResidentGraph
from vkrender.rendering.view import View
from vkrender.rendering.visibility.draw_list import Plan, Run
from vkrender.scene.scene import Scene

Purpose = Callable[[Batch], tuple[Program, State]]


def in_color(batch: Batch) -> tuple[Program, State]:
    return batch.programs.color, batch.state


class Sight:
    """`projection` replaces the view's own, for a light that looks at billboards which face a camera."""

    def __init__(
        self,
        bindings: Bindings,
        scene: Scene,
        graph: ResidentGraph,
        view: View,
        plan: Plan,
        projection: Array | None = None,
    ) -> None:
        if probe.listener:
            probe.listener.stage("record")
        self.graph, self.view, self.plan = graph, view, plan
        commands = bindings.device.queue.commands
        self._resources = bindings.frame.fill(
            [
                graph.frame_block.write(commands, scene, view, graph.lights, projection),
                graph.node_table.buffer.texels("R32G32B32A32_UINT"),
                graph.assets.materials.table.buffer.texels("R32G32B32A32_SFLOAT"),
                graph.assets.geometry.bending.buffer.texels("R32G32B32A32_SFLOAT"),
                Span(graph.pose_table.buffer, 0, graph.pose_table.buffer.size),
            ]
        )
        commands.afterwards(self._resources.release)
        self._instances, self._draws = commands.stage(plan.instances), commands.stage(plan.draws)

    def runs(self, stage: Stage) -> list[Run]:
        return [run for run in self.plan.runs if run.batch.stage is stage]

    def bind(self, drawing: Drawing) -> None:
        drawing.bind(FRAME_SET, self._resources)

    def draw(self, drawing: Drawing, runs: list[Run], constants: Constants, purpose: Purpose = in_color) -> None:
        if not runs:
            return
        self.bind(drawing)
        indices = self.graph.assets.geometry.indices.buffer
        previous = None
        for batch, first, last in runs:
            # Neighbours often differ only in their textures.
            if (kind := (batch.programs, batch.state, batch.vertices)) != previous:
                program, state = purpose(batch)
                drawing.use(program, constants, state)
                drawing.geometry(batch.vertices.buffer, indices, self._instances)
                previous = kind
            drawing.bind(TEXTURE_SET, batch.textures.descriptors)
            drawing.draw_many(self.plan.draws, self._draws, first, last)
            if last in self.plan.share_ends:
                drawing.commands.start_rasterising()
