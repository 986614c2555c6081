"""Records depth, normals and ids: one pass with one sample a pixel, so that they agree and are never blended."""

from __future__ import annotations

from vkrender.gpu.drawing import Drawing, State
from vkrender.gpu.passes import Attachments, Slot
from vkrender.gpu.pipelines import Program
from vkrender.rendering.batches import Batch
from vkrender.rendering.bindings import PASS_SET, Bindings
from vkrender.rendering.canvas import Canvas
from vkrender.rendering.programs import MEASURES
from vkrender.rendering.sight import Sight
from vkrender.rendering.targets import Outputs

_NOTHING = (0.0, 0.0, 0.0, 0.0)


def draw(drawing: Drawing, bindings: Bindings, canvas: Canvas, sights: list[Sight], outputs: Outputs) -> None:
    if not (names := frozenset(outputs.keys() & MEASURES.keys())):
        return

    def purpose(batch: Batch) -> tuple[Program, State]:
        # An opaque thing that writes no depth hides nothing in the picture, and so it hides nothing here.
        writes = batch.state.depth_write or batch.programs.color.blend is not None
        return batch.programs.measuring(names), batch.state._replace(depth_write=writes)

    colors = tuple(Slot(outputs[name], _NOTHING) if name in names else None for name in MEASURES)
    with drawing.into(Attachments(colors, Slot(canvas.flat_depth, _NOTHING, is_kept=False))):
        drawing.bind(PASS_SET, bindings.no_pass)
        for sight in sights:
            drawing.viewport(sight.view.area)
            if sight is not sights[0]:
                drawing.clear(sight.view.area, _NOTHING)
            sight.draw(drawing, [run for run in sight.plan.runs if _is_measured(run.batch)], (), purpose)


def _is_measured(batch: Batch) -> bool:
    return batch.pass_index == 0 and batch.programs.color.blend != "add"
