"""The translucent phase: objects sorted from back to front, or exact transparency by depth peeling.

To peel a layer, a depth pass finds in each sample the furthest surface that is nearer than the last layer. A colour
pass then blends all that lies at exactly that depth, so each fragment is shaded once, and coincident surfaces are kept.
"""

from __future__ import annotations

from contextlib import nullcontext

from vkrender.gpu.attachments import Attachment, Attachments
from vkrender.gpu.descriptors import DescriptorSet
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Constants
from vkrender.gpu.queries import OcclusionQueries
from vkrender.gpu.render_encoder import RenderEncoder
from vkrender.rendering.passes.base import FrameContext, PassSettings
from vkrender.rendering.resources.batches import Phase
from vkrender.rendering.resources.bindings import PASS_SET, Bindings
from vkrender.rendering.visibility.draw_list import DrawGroup
from vkrender.rendering.visibility.visible_set import VisibleSet

MOST_LAYERS = 16

_NEAR_DEPTH = (1.0,)
_DEPTH_BIAS = (("VKR_BIASES_DEPTH", True),)


class Transparency:
    """It peels as many layers as the last frame needed, and occlusion queries report whether they were enough."""

    def __init__(self, bindings: Bindings, settings: PassSettings) -> None:
        device, self._is_exact = bindings.gpu.device, settings.transparency == "exact"
        self._bindings, self._queries, self._samples = bindings, OcclusionQueries(bindings.gpu), settings.samples
        shades_samples = "sampleRateShading" in device.features and not device.profile.shares_sample_depth
        variant = "" if settings.samples == 1 else "_per_sample" if shades_samples else "_estimated"
        self._shader = f"depth_peel{variant}.frag"
        self._constants = (
            ("SUBPIXEL_BITS", min(device.limits.subPixelPrecisionBits, 7)),
            ("MIRRORS_SAMPLES", device.profile.mirrors_samples),
        )
        self._layers = 2
        self._last_layer_was_used: bool | None = None
        self._had_more_layers = False

    def needs_peeling(self, visible: VisibleSet) -> bool:
        """Additive surfaces look the same in any order, and sorting is exact for screen-aligned ones."""
        if not self._is_exact or visible.graph.items.are_all_opaque:
            return False
        groups = _translucent(visible, writes_depth=False)
        return any(group.batch.flags.blend == "blend" for group in groups) and not _are_screen_aligned(groups)

    def draw_sorted(self, frame: FrameContext, visible: VisibleSet, constants: Constants) -> None:
        if not self._is_exact:
            visible.draw_phase(frame.encoder, Phase.TRANSLUCENT, constants)
            return
        # This follows the rules of peeling, so that an image does not change with whether any is needed.
        groups = _translucent(visible, writes_depth=False)
        visible.draw_shaded(frame.encoder, _translucent(visible, writes_depth=True), constants)
        visible.draw_shaded(frame.encoder, groups, constants + _DEPTH_BIAS * _are_screen_aligned(groups))

    def draw_peeled(
        self, frame: FrameContext, visible: VisibleSet, inputs: DescriptorSet, constants: Constants, color: Image
    ) -> None:
        """Blend the layers into `color`. This ends the open render pass, and leaves its depth as it was."""
        encoder, area, groups = frame.encoder, visible.view.area, _translucent(visible, writes_depth=False)
        visible.draw_shaded(encoder, _translucent(visible, writes_depth=True), constants)
        encoder.end_pass()
        previous = frame.attachments.depth(self._samples)
        for layer in range(self._layers):
            peeled = frame.attachments.depth(self._samples, f"peeled depth {layer % 2}")
            previous.transition(encoder.commands, "sampled")
            with (
                self._queries.around(self._note_last_layer) if layer == self._layers - 1 else nullcontext(),
                encoder.begin_pass(Attachments(depth=Attachment(peeled, _NEAR_DEPTH), area=area)),
            ):
                encoder.bind(PASS_SET, self._bindings.pass_inputs(image=previous))
                peeling = (*constants, *self._constants, ("IS_FIRST_LAYER", layer == 0))
                for group in groups:
                    state = group.batch.state._replace(depth_write=True, comparison="less_or_equal")
                    visible.draw(encoder, group, group.batch.shaders.with_fragment(self._shader), peeling, state)
            layer_attachments = Attachments((Attachment(color),), Attachment(peeled), area=area)
            with encoder.begin_pass(layer_attachments):
                encoder.bind(PASS_SET, inputs)
                _blend(encoder, visible, groups, constants, "equal")
            previous = peeled
        # Whatever is nearer than the last layer is blended in the order of its objects.
        with self._queries.around(self._note_remainder), encoder.begin_pass(layer_attachments):
            _blend(encoder, visible, groups, constants, "greater")

    def adapt(self) -> bool:
        """Set the number of layers from the queries' results. Return True if it has grown."""
        self._queries.wait()  # Otherwise a window that draws only on demand would never learn about its last frame.
        deepens = self._had_more_layers and self._layers < MOST_LAYERS
        if deepens:
            self._layers = min(2 * self._layers, MOST_LAYERS)
        elif self._last_layer_was_used is False:
            self._layers = max(self._layers - 1, 1)
        self._last_layer_was_used, self._had_more_layers = None, False
        return deepens

    def _note_last_layer(self, was_used: bool) -> None:
        self._last_layer_was_used = bool(self._last_layer_was_used) or was_used

    def _note_remainder(self, was_drawn: bool) -> None:
        self._had_more_layers |= was_drawn


def _translucent(visible: VisibleSet, writes_depth: bool) -> list[DrawGroup]:
    return [
        group for group in visible.draw_list.phases[Phase.TRANSLUCENT] if group.batch.state.depth_write == writes_depth
    ]


def _are_screen_aligned(groups: list[DrawGroup]) -> bool:
    return all(group.batch.flags.is_screen_aligned for group in groups)


def _blend(
    encoder: RenderEncoder, visible: VisibleSet, groups: list[DrawGroup], constants: Constants, test: str
) -> None:
    for group in groups:
        visible.draw(encoder, group, group.batch.shaders.color, constants, group.batch.state._replace(comparison=test))
