"""Records depth, normals and ids: one pass with one sample a pixel, so that they agree and are never blended."""

from __future__ import annotations

import functools

from vkrender.gpu.attachments import Attachments, Slot
from vkrender.gpu.pipelines import Program
from vkrender.gpu.render_encoder import Drawing, State
from vkrender.rendering.attachment_pool import Canvas
from vkrender.rendering.resources.batches import Batch
from vkrender.rendering.resources.bindings import ENVIRONMENT_SET, PASS_SET, Bindings
from vkrender.rendering.resources.shader_variants import MEASURES
from vkrender.rendering.targets import Outputs
from vkrender.rendering.visibility.visible_set import Sight
from vkrender.shading.instructions import instructions, reassemble
from vkrender.shading.reflection import reflect

_NOTHING = (0.0, 0.0, 0.0, 0.0)
_DECORATE, _LOCATION = 71, 30


def draw(drawing: Drawing, bindings: Bindings, canvas: Canvas, sights: list[Sight], outputs: Outputs) -> None:
    if not (names := frozenset(outputs.keys() & MEASURES.keys())):
        return

    def measured(batch: Batch) -> tuple[Program, State]:
        state = batch.state._replace(comparison="equal") if _finds_own_holes(batch) else batch.state
        program = batch.programs.measuring(names)
        return program._replace(fragment=_without_gaps(program.fragment)), state._replace(depth_write=_hides(batch))

    colors = tuple(Slot(outputs[name], _NOTHING) for name in MEASURES if name in names)
    drawing.bind(PASS_SET, bindings.no_pass)
    for sight in sights:
        area = None if sight is sights[0] else sight.view.area  # the first also clears what no viewport covers
        runs = [run for run in sight.plan.runs if _is_measured(run.batch)]
        # Only an effect's own shader knows where it discards. It lays down depth, and is measured where that stayed.
        if effects := [run for run in runs if _finds_own_holes(run.batch)]:
            drawing.bind(ENVIRONMENT_SET, bindings.no_environment)
            with drawing.into(Attachments(depth=Slot(canvas.flat_depth, _NOTHING), area=area)):
                drawing.viewport(sight.view.area)
                sight.draw(drawing, effects, (), _depth_alone)
        depth = Slot(canvas.flat_depth, None if effects else _NOTHING, is_kept=False)
        with drawing.into(Attachments(colors, depth, area=area)):
            drawing.viewport(sight.view.area)
            sight.draw(drawing, runs, (), measured)


@functools.cache
def _without_gaps(fragment: bytes) -> bytes:
    """Numbers the shader's outputs from 0. Validation objects to an attachment that is left out between others."""
    places = {item.id: place for place, (_, item) in enumerate(sorted(reflect(fragment).outputs.items()))}

    def renumbered(opcode: int, operands: tuple[int, ...]) -> tuple[int, ...]:
        is_place = opcode == _DECORATE and operands[0] in places and operands[1] == _LOCATION
        return (*operands[:2], places[operands[0]]) if is_place else operands

    return reassemble(fragment, ((each[0], renumbered(*each)) for each in instructions(fragment)))


def _is_measured(batch: Batch) -> bool:
    return batch.pass_index == 0 and batch.programs.color.blend != "add"


def _hides(batch: Batch) -> bool:
    """An opaque thing that writes no depth hides nothing in the image, and so it hides nothing here."""
    return batch.state.depth_write or batch.programs.color.blend is not None


def _finds_own_holes(batch: Batch) -> bool:
    return ("IS_EFFECT", True) in batch.programs.constants and batch.state.depth_test and _hides(batch)


def _depth_alone(batch: Batch) -> tuple[Program, State]:
    return batch.programs.shadow, batch.state._replace(depth_write=True)
