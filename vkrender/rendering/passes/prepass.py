"""Draws depth, normals and ids. They share one pass with one sample a pixel, so they agree and are never blended."""

from vkrender.gpu.attachments import Attachment, Attachments, Rectangle
from vkrender.gpu.images import Image
from vkrender.gpu.render_encoder import RenderEncoder
from vkrender.rendering.passes.base import FrameContext, RenderPass
from vkrender.rendering.resources.batches import Batch, PassMask
from vkrender.rendering.resources.bindings import ENVIRONMENT_SET, PASS_SET, Bindings
from vkrender.rendering.resources.shader_variants import PREPASS_OUTPUTS
from vkrender.rendering.targets import Outputs
from vkrender.rendering.visibility.visible_set import VisibleSet

_ZERO = (0.0, 0.0, 0.0, 0.0)


class Prepass(RenderPass):
    name = "measurements"
    writes = tuple(PREPASS_OUTPUTS)

    def bundle_key(self, frame: FrameContext) -> object:
        return ()

    def record(self, frame: FrameContext) -> None:
        depth = frame.attachments.depth()
        for index, visible in enumerate(frame.views):
            # The first view clears the whole image, including what no viewport covers.
            area = visible.view.area if index else None
            draw_prepass(frame.encoder, self.bindings, visible, frame.outputs, depth, area)


def draw_prepass(
    encoder: RenderEncoder,
    bindings: Bindings,
    visible: VisibleSet,
    outputs: Outputs,
    depth: Image,
    area: Rectangle | None,
    wrapper: str | None = None,
) -> None:
    """Clear `area`, or the whole image, and draw one view there. `wrapper` is a vertex shader to wrap the others in."""
    encoder.bind(ENVIRONMENT_SET, bindings.no_environment)
    encoder.bind(PASS_SET, bindings.no_inputs)
    groups = [group for group in visible.draw_list.groups if PassMask.PREPASS in group.batch.passes]
    # Only an effect's own shader knows where it discards. It writes depth first, and is then drawn where that is.
    if effects := [group for group in groups if _writes_depth_first(group.batch)]:
        with encoder.begin_pass(Attachments(depth=Attachment(depth, _ZERO), area=area)):
            encoder.set_viewport(visible.view.area, area)
            for group in effects:
                state = group.batch.state._replace(depth_write=True)
                visible.draw(encoder, group, group.batch.shaders.depth_only, (), state)
    names = tuple(name for name in PREPASS_OUTPUTS if name in outputs)
    colors = tuple(Attachment(outputs[name], _ZERO) for name in names)
    with encoder.begin_pass(Attachments(colors, Attachment(depth, None if effects else _ZERO, store=False), area=area)):
        encoder.set_viewport(visible.view.area, area)
        for group in groups:
            batch = group.batch
            comparison = "equal" if _writes_depth_first(batch) else batch.state.comparison
            state = batch.state._replace(depth_write=_occludes(batch), comparison=comparison)
            visible.draw(encoder, group, batch.shaders.prepass(names, wrapper), (), state)


def _occludes(batch: Batch) -> bool:
    """An opaque surface that writes no depth hides nothing in the image, so it hides nothing here either."""
    return batch.state.depth_write or batch.flags.blend is not None


def _writes_depth_first(batch: Batch) -> bool:
    return batch.flags.is_effect and batch.state.depth_test and _occludes(batch)
