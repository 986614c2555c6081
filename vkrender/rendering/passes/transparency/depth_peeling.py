"""Exact transparency by depth peeling, for a device whose fragment shaders cannot write to memory.

To peel a layer, a depth pass finds in each sample the furthest surface that is nearer than the last layer. A colour
pass then blends all that lies at exactly that depth, so each fragment is shaded once, and coincident surfaces are kept.
"""

from contextlib import nullcontext

from vkrender.gpu.attachments import Attachment, Attachments
from vkrender.gpu.pipelines import Constants
from vkrender.gpu.queries import OcclusionQueries
from vkrender.gpu.render_encoder import RenderEncoder
from vkrender.rendering.passes.base import FrameContext
from vkrender.rendering.passes.transparency.method import Translucents
from vkrender.rendering.resources.bindings import PASS_SET, Bindings
from vkrender.rendering.visibility.draw_list import DrawGroup
from vkrender.rendering.visibility.visible_set import VisibleSet

MOST_LAYERS = 16

_NEAR_DEPTH = (1.0,)


class DepthPeeling:
    """It peels as many layers as the last frame needed, and occlusion queries report whether they were enough."""

    def __init__(self, bindings: Bindings, samples: int, constants: Constants) -> None:
        self._bindings, self._queries, self._samples = bindings, OcclusionQueries(bindings.gpu), samples
        self._shader, self._constants = "depth_peel.frag" if samples == 1 else "depth_peel_multisampled.frag", constants
        self._layers = 2
        self._last_layer_was_used: bool | None = None
        self._had_more_layers = False

    def draw(self, frame: FrameContext, work: Translucents) -> None:
        visible, groups, _, shadows, constants, color, depth = work
        encoder, area = frame.encoder, visible.view.area
        inputs = self._bindings.pass_inputs(encoder.commands, shadows, frame.products.get("transmission source"))
        previous = depth
        for layer in range(self._layers):
            peeled = frame.attachments.depth(self._samples, f"peeled depth {layer % 2}")
            previous.transition(encoder.commands, "sampled")
            with (
                self._queries.around(self._note_last_layer) if layer == self._layers - 1 else nullcontext(),
                encoder.begin_pass(Attachments(depth=Attachment(peeled, _NEAR_DEPTH), area=area)),
            ):
                encoder.bind(PASS_SET, self._bindings.pass_inputs(encoder.commands, image=previous))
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


def _blend(
    encoder: RenderEncoder, visible: VisibleSet, groups: list[DrawGroup], constants: Constants, test: str
) -> None:
    for group in groups:
        visible.draw(encoder, group, group.batch.shaders.color, constants, group.batch.state._replace(comparison=test))
