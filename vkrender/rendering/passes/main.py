"""The main pass, which shades the image.

Its phases share one render pass, because separate ones would store and reload the multisampled attachments, which is
slow on tiled GPUs. They run view by view, because a later viewport covers an earlier one's translucent objects.
"""

from vkrender.gpu.attachments import Attachment, Attachments
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Constants
from vkrender.rendering import inspection
from vkrender.rendering.attachment_pool import HALF_FORMAT
from vkrender.rendering.passes.base import COLOR_OUTPUTS, FrameContext, PassSettings, RenderPass
from vkrender.rendering.passes.opaque import draw_opaque_and_skybox, needs_depth_prepass
from vkrender.rendering.passes.outline import draw_outline
from vkrender.rendering.passes.overlay import draw_overlay
from vkrender.rendering.passes.transparency.phase import Transparency
from vkrender.rendering.resources.batches import Phase
from vkrender.rendering.resources.bindings import PASS_SET, Bindings
from vkrender.rendering.resources.uniforms import LINEAR_OUTPUT

_FAR_DEPTH = (0.0,)


class ColorPass(RenderPass):
    """A pass that draws the whole image, once for each colour output."""

    writes = (*COLOR_OUTPUTS, "premultiplied")

    def record(self, frame: FrameContext) -> None:
        clear = frame.clear_color()
        constants = (*frame.gpu_scene.constants, ("BACKGROUND_ALPHA", round(255 * clear[3])))
        for name in COLOR_OUTPUTS:
            if (output := frame.outputs.get(name)) is None:
                continue
            if clear[3] < 1:  # Eight premultiplied bits would lose the colour of what is nearly transparent.
                output = frame.attachments.color(f"premultiplied {name}", HALF_FORMAT, "sampled")
                frame.products.setdefault("premultiplied", {})[name] = output
            is_linear = name == "linear"
            self.draw(frame, output, clear, constants + LINEAR_OUTPUT * is_linear, has_overlay=not is_linear)

    def draw(
        self, frame: FrameContext, output: Image, clear: tuple[float, ...], constants: Constants, has_overlay: bool
    ) -> None:
        raise NotImplementedError

    def multisampled(self, frame: FrameContext, output: Image) -> Image:
        """Return the image to draw into, which is `output` itself with one sample."""
        samples = self.settings.samples
        return output if samples == 1 else frame.attachments.color("multisampled", output.format, samples=samples)


class MainPass(ColorPass):
    name = "clear"  # Each phase has its own label, so this one covers only the clear.
    reads = ("shadow maps", "transmission source", "outline")

    def __init__(self, bindings: Bindings, settings: PassSettings) -> None:
        super().__init__(bindings, settings)
        self._transparency = Transparency(bindings, settings)

    def is_enabled(self, frame: FrameContext) -> bool:
        return frame.scene not in inspection.debug_views

    def bundle_key(self, frame: FrameContext) -> object:
        if any(self._transparency.unsorted_areas(frame)):
            return None
        depth_first = [needs_depth_prepass(each, self.settings.samples) for each in frame.views]
        return frame.products.get("shadow maps"), frame.products.get("outline"), depth_first

    def draw(
        self, frame: FrameContext, output: Image, clear: tuple[float, ...], constants: Constants, has_overlay: bool
    ) -> None:
        encoder, samples, transparency = frame.encoder, self.settings.samples, self._transparency
        color = self.multisampled(frame, output)
        # Starting from the occluders' depth saves shading what is behind them.
        keeps_depth = (
            len(frame.views) == len(frame.outputs.keys() & COLOR_OUTPUTS) == 1 and frame.views[0].has_occluder_depth
        )
        depth = frame.attachments.depth(samples, "occluders" if keeps_depth else "depth")
        shadow_maps, source = frame.shadow_maps, frame.products.get("transmission source")
        areas = transparency.unsorted_areas(frame)

        encoder.label = self.name
        encoder.begin_pass(
            color_attachments(color, depth, output, clear, is_last=not any(areas), keeps_depth=keeps_depth)
        )
        for index, visible in enumerate(frame.views):
            inputs = self.bindings.pass_inputs(encoder.commands, shadow_maps[index], source)
            draw_opaque_and_skybox(frame, visible, inputs, constants, clear if index else None)
            if not visible.graph.items.are_all_opaque:
                encoder.label = "transmissive"
                visible.draw_phase(encoder, Phase.TRANSMISSIVE, constants)
                encoder.label = "translucent"
                if areas[index]:
                    transparency.draw_exact(frame, index, constants, color, depth)
                    encoder.begin_pass(
                        color_attachments(color, depth, output, None, is_last=not any(areas[index + 1 :]))
                    )
                    encoder.set_viewport(visible.view.area)
                    encoder.bind(PASS_SET, inputs)
                else:
                    transparency.draw_sorted(frame, visible, constants)
                encoder.label = "on top"
                visible.draw_phase(encoder, Phase.ON_TOP, constants)
            if has_overlay:
                draw_outline(frame, self.bindings, index)
        if has_overlay:
            draw_overlay(frame)
        encoder.end_pass()

    def needs_redraw(self) -> bool:
        return self._transparency.adapt()


def color_attachments(
    color: Image, depth: Image, output: Image, clear: tuple[float, ...] | None, is_last: bool, keeps_depth: bool = True
) -> Attachments:
    """Exact transparency interrupts the render pass. Only its last part resolves the samples, and may discard them."""
    resolve = output if is_last and output is not color else None
    colors = (Attachment(color, clear, store=resolve is None),)
    return Attachments(colors, Attachment(depth, None if keeps_depth else _FAR_DEPTH, store=not is_last), resolve)
