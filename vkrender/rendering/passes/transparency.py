"""Exact transparency, by peeling layers of depth from far to near.

A depth pass finds, in each sample, the furthest surface that is nearer than the last. A colour pass then blends all
that lies at exactly that depth, so each fragment is shaded once, and surfaces that coincide are all kept.
"""

from __future__ import annotations

from contextlib import nullcontext

from vkrender.gpu.attachments import Attachments, Slot
from vkrender.gpu.descriptors import DescriptorSet
from vkrender.gpu.driver_profile import quirks
from vkrender.gpu.pipelines import Constants, Program
from vkrender.gpu.queries import Occlusion
from vkrender.gpu.render_encoder import Drawing, State
from vkrender.rendering.attachment_pool import Canvas
from vkrender.rendering.resources.batches import Batch
from vkrender.rendering.resources.bindings import PASS_SET, Bindings
from vkrender.rendering.visibility.draw_list import Run
from vkrender.rendering.visibility.visible_set import Purpose, Sight

MOST_LAYERS = 16

_NEAREST = (1.0,)


def needs_peeling(runs: list[Run]) -> bool:
    """Light that is only added comes out the same in any order, and cards are in their exact order already."""
    blends = any(run.batch.programs.color.blend == "blend" for run in runs)
    return blends and not are_cards(runs)


def are_cards(runs: list[Run]) -> bool:
    return all(run.batch.is_card for run in runs)


class Peeler:
    """It peels as many layers as the last frame needed, and the device reports whether they were enough."""

    def __init__(self, bindings: Bindings, samples: int) -> None:
        self._bindings, self._occlusion = bindings, Occlusion(bindings.device)
        device = bindings.device
        driver = quirks(device.info)
        shades_samples = "sampleRateShading" in device.features and not driver.shares_sample_depth
        self._shader = "peel.frag" if samples == 1 else "peel_samples.frag" if shades_samples else "peel_estimates.frag"
        self._constants = (
            ("SUBPIXEL_BITS", min(device.limits.subPixelPrecisionBits, 7)),
            ("MIRRORS_SAMPLES", driver.mirrors_samples),
        )
        self._layers = 2
        self._last_layer_was_used: bool | None = None
        self._fell_short = False

    def adapt(self) -> bool:
        """Take in the reports. True if a frame had more layers than were peeled, and the next will peel more."""
        self._occlusion.wait()  # or a window that draws only when it must would never learn of its last frame
        deepens = self._fell_short and self._layers < MOST_LAYERS
        if deepens:
            self._layers = min(2 * self._layers, MOST_LAYERS)
        elif self._last_layer_was_used is False:
            self._layers = max(self._layers - 1, 1)
        self._last_layer_was_used, self._fell_short = None, False
        return deepens

    def draw(
        self,
        drawing: Drawing,
        canvas: Canvas,
        sight: Sight,
        runs: list[Run],
        constants: Constants,
        lit_by: DescriptorSet,
    ) -> None:
        """Between passes. `canvas` holds what is opaque, and its depth is left as it is."""
        color, area, previous = (Slot(canvas.color),), sight.view.area, canvas.depth

        def blend(depth: Slot, comparison: str) -> None:
            with drawing.into(Attachments(color, depth, area=area)):
                drawing.bind(PASS_SET, lit_by)
                sight.draw(drawing, runs, constants, _compared(comparison))

        for layer in range(self._layers):
            peeled = canvas.peeled_depth(layer % 2)
            previous.prepare(drawing.commands, "sampled")
            is_last = layer == self._layers - 1
            with (
                self._occlusion.watching(drawing.commands, self._note_last_layer) if is_last else nullcontext(),
                drawing.into(Attachments(depth=Slot(peeled, _NEAREST), area=area)),
            ):
                drawing.bind(PASS_SET, self._bindings.pass_set(earlier=previous))
                sight.draw(drawing, runs, (*constants, *self._constants, ("IS_FIRST_LAYER", layer == 0)), self._peeling)
            blend(Slot(peeled), "equal")
            previous = peeled
        # Whatever is left is blended in the order of its objects.
        with self._occlusion.watching(drawing.commands, self._note_remainder):
            blend(Slot(previous), "greater")

    def _peeling(self, batch: Batch) -> tuple[Program, State]:
        return batch.programs.depth_only(self._shader), batch.state._replace(
            depth_write=True, comparison="less_or_equal"
        )

    def _note_last_layer(self, was_used: bool) -> None:
        self._last_layer_was_used = bool(self._last_layer_was_used) or was_used

    def _note_remainder(self, was_drawn: bool) -> None:
        self._fell_short |= was_drawn


def _compared(comparison: str) -> Purpose:
    return lambda batch: (batch.programs.color, batch.state._replace(comparison=comparison))
