"""Converts premultiplied colour to straight alpha. Only a frame with a transparent background needs this."""

from vkrender.gpu.attachments import Attachment, Attachments
from vkrender.rendering.passes.base import COLOR_OUTPUTS, FrameContext, RenderPass
from vkrender.rendering.resources.techniques import draw_fullscreen
from vkrender.rendering.resources.uniforms import LINEAR_OUTPUT


class ResolvePass(RenderPass):
    name = "resolve"
    reads = ("premultiplied",)
    writes = COLOR_OUTPUTS

    def is_enabled(self, frame: FrameContext) -> bool:
        return frame.keeps_alpha and frame.gpu_scene.clear_color[3] < 1

    def bundle_key(self, frame: FrameContext) -> object:
        return ()

    def record(self, frame: FrameContext) -> None:
        encoder = frame.encoder
        frame.views[0].bind(encoder)  # A bundle of this pass alone inherits no bindings.
        for name, source in frame.products["premultiplied"].items():
            source.transition(encoder.commands, "sampled")
            with encoder.begin_pass(Attachments((Attachment(frame.outputs[name], (0, 0, 0, 0)),))):
                textures = self.bindings.source_textures(encoder.commands, source)
                draw_fullscreen(encoder, "straighten", textures, LINEAR_OUTPUT * (name == "linear"))
