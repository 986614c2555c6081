"""Draws the opaque scene into the image that transmissive surfaces sample. Its mip levels serve the rough ones."""

from vkrender.gpu.attachments import Attachment, Attachments
from vkrender.rendering.attachment_pool import HALF_FORMAT
from vkrender.rendering.passes.base import FrameContext, RenderPass
from vkrender.rendering.passes.opaque import draw_opaque_and_skybox, needs_depth_prepass
from vkrender.rendering.resources.uniforms import LINEAR_OUTPUT

# The background colour is left out, because transmissive surfaces add it after tone mapping.
_CLEAR = (0, 0, 0, 0)


class TransmissionPass(RenderPass):
    name = "clear"  # As in the main pass, each phase has its own label.
    reads = ("shadow maps",)
    writes = ("transmission source",)

    def is_enabled(self, frame: FrameContext) -> bool:
        return any(visible.draw_list.has_transmission for visible in frame.views)

    def bundle_key(self, frame: FrameContext) -> object:
        return frame.products.get("shadow maps"), [needs_depth_prepass(visible, 1) for visible in frame.views]

    def record(self, frame: FrameContext) -> None:
        encoder, pool = frame.encoder, frame.attachments
        uses, levels = ("sampled", "transfer_src", "transfer_dst"), max(pool.size).bit_length()
        source = pool.color("transmission source", HALF_FORMAT, *uses, levels=levels)
        constants = frame.gpu_scene.constants + LINEAR_OUTPUT
        with encoder.begin_pass(
            Attachments((Attachment(source, _CLEAR),), Attachment(pool.depth(), (0.0,), store=False))
        ):
            for index, visible in enumerate(frame.views):
                inputs = self.bindings.pass_inputs(encoder.commands, frame.shadow_maps[index])
                draw_opaque_and_skybox(frame, visible, inputs, constants, _CLEAR if index else None)
        encoder.commands.label("transmissive")
        source.generate_mipmaps(encoder.commands)
        source.transition(encoder.commands, "sampled")
        frame.products["transmission source"] = source
