"""The opaque and skybox phases, which the main pass and the transmission pass share."""

import math

from vkrender.gpu.descriptors import DescriptorSet
from vkrender.gpu.pipelines import Constants
from vkrender.gpu.render_encoder import DynamicState
from vkrender.rendering.passes.base import FrameContext
from vkrender.rendering.resources.batches import Phase
from vkrender.rendering.resources.bindings import ENVIRONMENT_SET, PASS_SET
from vkrender.rendering.resources.techniques import draw_fullscreen
from vkrender.rendering.visibility.screen_bounds import covered_pixels
from vkrender.rendering.visibility.visible_set import VisibleSet
from vkrender.scene.backgrounds import Skybox

PIXELS_FOR_A_TRIANGLE = 3

_FILLED = 0.25  # A mesh fills about this share of its bounding sphere's rectangle.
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
    if needs_depth_prepass(visible, encoder.samples):
        visible.draw_depth(
            encoder, [group for group in visible.draw_list.phases[Phase.OPAQUE] if group.batch.flags.is_costly]
        )
    visible.draw_phase(encoder, Phase.OPAQUE, constants)
    if is_skybox_last:
        _draw_skybox(frame, constants)


def needs_depth_prepass(visible: VisibleSet, samples: int) -> bool:
    """Return True if costly materials cover so many pixels that drawing their depth first is cheap beside shading."""
    items, drawn = visible.graph.items, visible.draw_list.items
    if samples > 1 or not items.has_costly or not visible.graph.assets.gpu.device.profile.draws_depth_first:
        return False
    costly = drawn[items.is_costly[drawn]]
    pixels = min(
        _FILLED * covered_pixels(visible.view, items.spheres[:, costly]).sum(), math.prod(visible.view.area[2:])
    )
    return bool(pixels > PIXELS_FOR_A_TRIANGLE * items.draw_triangles[items.draw[costly]].sum())


def _draw_skybox(frame: FrameContext, constants: Constants) -> None:
    if (textures := frame.gpu_scene.background) is None:
        return
    technique, background = "backdrop", frame.scene.background
    if isinstance(background, Skybox):
        technique = "sky cube" if background.texture.is_cube else "sky dome"
    frame.encoder.label = "skybox"
    draw_fullscreen(frame.encoder, technique, textures.descriptors, constants, _AT_FAR_PLANE)
