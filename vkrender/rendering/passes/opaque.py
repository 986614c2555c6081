"""The opaque and skybox phases, which the main pass and the transmission pass share."""

from __future__ import annotations

from vkrender.gpu.descriptors import DescriptorSet
from vkrender.gpu.pipelines import Constants
from vkrender.gpu.render_encoder import DynamicState
from vkrender.rendering.passes.base import FrameContext
from vkrender.rendering.resources.batches import Phase
from vkrender.rendering.resources.bindings import ENVIRONMENT_SET, PASS_SET
from vkrender.rendering.resources.techniques import draw_fullscreen
from vkrender.rendering.visibility.visible_set import VisibleSet
from vkrender.scene.backgrounds import Skybox

_AT_FAR_PLANE = DynamicState(depth_test=True)


def draw_opaque_and_skybox(
    frame: FrameContext,
    visible: VisibleSet,
    inputs: DescriptorSet,
    constants: Constants,
    clear: tuple[float, ...] | None,
) -> None:
    """Start a view. With `clear`, its viewport is cleared first, since an earlier view may have drawn there."""
    encoder = frame.encoder
    encoder.set_viewport(visible.view.area)
    if clear is not None:
        encoder.clear(visible.view.area, clear)
    encoder.bind(ENVIRONMENT_SET, frame.gpu_scene.environment)
    encoder.bind(PASS_SET, inputs)
    visible.bind(encoder)
    # Drawn last, the skybox shades fewer pixels. But it would then cover any opaque object that writes no depth.
    is_skybox_last = visible.graph.items.all_write_depth
    if not is_skybox_last:
        _draw_skybox(frame, constants)
    encoder.label = "opaque"
    visible.draw_phase(encoder, Phase.OPAQUE, constants)
    if is_skybox_last:
        _draw_skybox(frame, constants)


def _draw_skybox(frame: FrameContext, constants: Constants) -> None:
    if (textures := frame.gpu_scene.background) is None:
        return
    technique, background = "backdrop", frame.scene.background
    if isinstance(background, Skybox):
        technique = "sky cube" if background.texture.is_cube else "sky dome"
    frame.encoder.label = "skybox"
    draw_fullscreen(frame.encoder, technique, textures.descriptors, constants, _AT_FAR_PLANE)
