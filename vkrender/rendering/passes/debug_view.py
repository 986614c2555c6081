"""The debug views. This pass takes the main pass's place, and draws the same batches with other fragment shaders.

No material is replaced, so depth, ids, picks and ray casts are what they are without it.
"""

from vkrender.gpu.attachments import Attachment, Attachments
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Constants
from vkrender.gpu.render_encoder import DynamicState, RenderEncoder
from vkrender.rendering import inspection
from vkrender.rendering.passes.base import FrameContext
from vkrender.rendering.passes.main import ColorPass, color_attachments
from vkrender.rendering.passes.opaque import draw_opaque_and_skybox
from vkrender.rendering.passes.outline import draw_outline
from vkrender.rendering.passes.overlay import draw_overlay
from vkrender.rendering.passes.subsets import subset
from vkrender.rendering.resources.batches import Phase
from vkrender.rendering.resources.bindings import ENVIRONMENT_SET, PASS_SET
from vkrender.rendering.resources.techniques import draw_fullscreen
from vkrender.rendering.resources.uniforms import NO_LIGHTS
from vkrender.rendering.visibility.draw_list import DrawGroup
from vkrender.rendering.visibility.frustum_culling import cull
from vkrender.rendering.visibility.visible_set import VisibleSet

_COUNT_FORMAT = "R16_SFLOAT"  # Every device can blend it, and it counts exactly up to 2,048.
_FRONT_BIAS = 1 / 16


class DebugViewPass(ColorPass):
    name = "debug view"
    reads = ("outline",)

    def is_enabled(self, frame: FrameContext) -> bool:
        return frame.scene in inspection.debug_views

    def draw(
        self, frame: FrameContext, output: Image, clear: tuple[float, ...], constants: Constants, has_overlay: bool
    ) -> None:
        encoder, (name, root) = frame.encoder, inspection.debug_views[frame.scene]
        is_inspected = inspection.subtree_mask(frame.scene, [root])[frame.gpu_scene.graph.items.node]
        constants = tuple((dict(constants) | {"HAS_SHADOWS": False}).items())
        # The views' own lists lack the hidden items and the clusters of back faces, which some debug views show.
        inspected = [
            subset(frame, each, cull(each.graph.items, each.view, is_inspected), keeps_back_faces=name == "back faces")
            for each in frame.views
        ]
        counts = [self._count_layers(frame, *each) for each in enumerate(inspected)] if name == "overdraw" else []

        color, depth = self.multisampled(frame, output), frame.attachments.depth(self.settings.samples)
        encoder.label = self.name
        with encoder.begin_pass(color_attachments(color, depth, output, clear, is_last=True, keeps_depth=False)):
            for index, visible in enumerate(inspected):
                others = subset(frame, visible, cull(visible.graph.items, visible.view, ~is_inspected))
                draw_opaque_and_skybox(frame, others, self.bindings.no_inputs, constants, clear if index else None)
                encoder.label = self.name
                if counts:
                    textures = self.bindings.source_textures(encoder.commands, counts[index])
                    draw_fullscreen(encoder, "overdraw", textures, constants)
                else:
                    _draw_values(encoder, visible, name)
                for phase in (Phase.TRANSMISSIVE, Phase.TRANSLUCENT, Phase.ON_TOP):
                    others.draw_phase(encoder, phase, constants)
                if has_overlay:
                    draw_outline(frame, self.bindings, index)
            if has_overlay:
                draw_overlay(frame)

    def _count_layers(self, frame: FrameContext, index: int, visible: VisibleSet) -> Image:
        """Return how many fragments each pixel gets with no depth test. Culled faces and cut-outs do not count."""
        encoder, counts = frame.encoder, frame.attachments.color(f"layers {index}", _COUNT_FORMAT, "sampled")
        encoder.bind(ENVIRONMENT_SET, self.bindings.no_environment)
        encoder.bind(PASS_SET, self.bindings.no_inputs)
        with encoder.begin_pass(Attachments((Attachment(counts, (0, 0, 0, 0)),))):
            encoder.set_viewport(visible.view.area)
            for group in visible.draw_list.groups:
                state = group.batch.state._replace(depth_test=False, depth_write=False)
                visible.draw(encoder, group, group.batch.shaders.coverage._replace(blend="add"), NO_LIGHTS, state)
        counts.transition(encoder.commands, "sampled")
        return counts


def _draw_values(encoder: RenderEncoder, visible: VisibleSet, name: str) -> None:
    """Draw the first pass of each material. Blended surfaces are drawn as opaque, so that values are never mixed."""
    view = ("VKR_DEBUG_VIEW", inspection.DEBUG_VIEWS.index(name))
    constants = (*NO_LIGHTS, ("GAMMA", visible.graph.assets.gamma), view)
    for group in visible.draw_list.groups:
        batch = group.batch
        if batch.pass_index:
            continue
        state = batch.state._replace(depth_write=batch.state.depth_write or batch.flags.blend is not None)
        if name == "back faces" and batch.flags.draws_faces:
            # Front faces win ties, so that a wall made of two opposed faces is not speckled with red.
            _draw(encoder, visible, group, constants, state._replace(cull="front"))
            biased = (*constants, ("VKR_BIASES_DEPTH", True))
            _draw(encoder, visible, group, biased, state._replace(cull="back"), _FRONT_BIAS)
        else:
            _draw(encoder, visible, group, constants, state)


def _draw(
    encoder: RenderEncoder,
    visible: VisibleSet,
    group: DrawGroup,
    constants: Constants,
    state: DynamicState,
    slope_bias: float = 0.0,
) -> None:
    shaders = group.batch.shaders
    # Only an effect's own shader knows where it discards. It writes depth first, and is then drawn where that is.
    if group.batch.flags.is_effect and state.depth_test:
        program = shaders.coverage._replace(slope_bias=slope_bias)
        visible.draw(encoder, group, program, constants, state._replace(depth_write=True))
        state = state._replace(comparison="equal")
    visible.draw(encoder, group, shaders.debug_view._replace(slope_bias=slope_bias), constants, state)
