"""The selection outline. Its pass measures distances from the selection, and a phase of the main pass draws it.

The pass has its own depth and samples, so the outline is the same with any sample count, transparency or debug view.
"""

import math
import struct
from typing import NamedTuple

from vkrender.common.checks import Array
from vkrender.gpu.attachments import Attachment, Attachments, Rectangle
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Program
from vkrender.gpu.render_encoder import DynamicState
from vkrender.rendering import inspection
from vkrender.rendering.passes.base import FrameContext, RenderPass
from vkrender.rendering.passes.subsets import subset
from vkrender.rendering.resources.batches import Batch, Phase
from vkrender.rendering.resources.bindings import ENVIRONMENT_SET, PASS_SET, TEXTURE_SET, Bindings
from vkrender.rendering.resources.uniforms import NO_LIGHTS
from vkrender.rendering.visibility.frustum_culling import cull
from vkrender.rendering.visibility.screen_bounds import screen_bounds
from vkrender.rendering.visibility.visible_set import VisibleSet
from vkrender.shading.library import shader

_SAMPLES = 4  # Every device has this count.
_MASK_FORMAT, _DISTANCE_FORMAT = "R8G8_UNORM", "R8G8B8A8_UNORM"
_WIDEST = 250.0  # A distance is stored in a byte.
_AREA_OFFSET = 8  # This is the offset of `area` in shaders/passes/outline.glsl.
_ZERO = (0.0, 0.0, 0.0, 0.0)
_FLUSH_BIAS = -1 / 16  # With the selection's own bias, this keeps a neighbour that is flush with it from hiding it.


class Distances(NamedTuple):
    """The result of outline_rows.frag, which is valid within `area`."""

    image: Image
    area: Rectangle
    width: float


class OutlinePass(RenderPass):
    name = "outline"
    writes = ("outline",)

    def is_enabled(self, frame: FrameContext) -> bool:
        return frame.scene in inspection.outlines and "color" in frame.outputs

    def record(self, frame: FrameContext) -> None:
        nodes, width = inspection.outlines[frame.scene]
        is_selected = inspection.subtree_mask(frame.scene, nodes)
        frame.products["outline"] = [
            self._measure(frame, index, is_selected, min(width, _WIDEST)) for index in range(len(frame.views))
        ]

    def _measure(self, frame: FrameContext, index: int, is_selected: Array, width: float) -> Distances | None:
        encoder, visible = frame.encoder, frame.views[index]
        items, view = visible.graph.items, visible.view
        # The view's own list lacks what occlusion culling found to be hidden.
        if not len(selected := cull(items, view, among=is_selected[items.node])):
            return None
        margin = items.widest_line / 2 + 1
        firsts, lasts, _ = screen_bounds(view, items.spheres[:, selected], margin + math.ceil(width))
        first, last = firsts.min(axis=1, keepdims=True), lasts.max(axis=1, keepdims=True)
        area = (view.area[0] + first.item(0), view.area[1] + first.item(1), *(last - first + 1).ravel().tolist())

        others = visible.draw_list.items[~is_selected[items.node[visible.draw_list.items]]]
        firsts, lasts, _ = screen_bounds(view, items.spheres[:, others], margin)
        others = others[((firsts <= last) & (lasts >= first)).all(axis=0)]
        mask = self._draw_mask(frame, visible, selected, others, area)

        mask.transition(encoder.commands, "sampled")
        image = frame.attachments.color(f"outline distances {index}", _DISTANCE_FORMAT, "sampled")
        with encoder.begin_pass(Attachments((Attachment(image, _ZERO),), area=area)):
            _filter(frame, self.bindings, "outline_rows.frag", Distances(mask, area, width), None)
        image.transition(encoder.commands, "sampled")
        return Distances(image, area, width)

    def _draw_mask(
        self, frame: FrameContext, visible: VisibleSet, selected: Array, others: Array, area: Rectangle
    ) -> Image:
        """Return an image whose red is the selection's coverage, and whose green is that of its visible part."""
        encoder, pool = frame.encoder, frame.attachments
        debug_view = inspection.debug_views.get(frame.scene)
        shows_backs = debug_view is not None and debug_view.name == "back faces"
        selection, neighbours = (subset(frame, visible, each, shows_backs) for each in (selected, others))

        samples = Attachment(pool.color("outline samples", _MASK_FORMAT, samples=_SAMPLES), _ZERO, store=False)
        depth = Attachment(pool.depth(_SAMPLES), _ZERO, store=False)
        mask = pool.color("outline mask", _MASK_FORMAT, "sampled")
        encoder.bind(ENVIRONMENT_SET, self.bindings.no_environment)
        encoder.bind(PASS_SET, self.bindings.no_inputs)
        with encoder.begin_pass(Attachments((samples,), depth, mask, area)):
            encoder.set_viewport(visible.view.area, area)
            # What has no depth test comes last, because nothing hides it.
            steps = [(selection, group) for group in selection.draw_list.groups if group.batch.state.depth_test]
            steps += [(neighbours, group) for group in neighbours.draw_list.groups if _hides(group.batch)]
            steps += [(selection, group) for group in selection.draw_list.phases[Phase.ON_TOP]]
            for items, group in steps:
                shaders, state, hides = group.batch.shaders, group.batch.state, items is neighbours
                state = state._replace(cull="none" if shows_backs else state.cull, depth_write=not hides)
                program = (
                    shaders.coverage._replace(blend="min", slope_bias=_FLUSH_BIAS) if hides else shaders.silhouette
                )
                bias = ("VKR_BIASES_DEPTH", not hides)
                items.draw(encoder, group, program, (*NO_LIGHTS, bias, ("VKR_CLEARS_GREEN", hides)), state)
        return mask


def draw_outline(frame: FrameContext, bindings: Bindings, index: int) -> None:
    """Blend the outline over the view numbered `index`, in the open pass."""
    if (outlines := frame.products.get("outline")) and (distances := outlines[index]):
        frame.encoder.label = "outline"
        _filter(frame, bindings, "outline.frag", distances, "blend")


def _filter(frame: FrameContext, bindings: Bindings, fragment: str, source: Distances, blend: str | None) -> None:
    encoder, (x, y, width, height) = frame.encoder, source.area
    encoder.set_viewport(source.area)
    encoder.bind(TEXTURE_SET, bindings.source_textures(encoder.commands, source.image))
    program = Program(shader("fullscreen.vert"), shader(fragment), blend=blend, technique="outline")
    encoder.set_pipeline(program, (("GAMMA", frame.gpu_scene.assets.gamma),), DynamicState(size=source.width))
    encoder.push_constants(_AREA_OFFSET, struct.pack("4H", x, x + width - 1, y, y + height - 1))
    encoder.draw_fullscreen_triangle()


def _hides(batch: Batch) -> bool:
    """The selection can be seen through what is blended or transmissive, and what leaves no depth for it to fail."""
    is_opaque = batch.flags.blend is None and not batch.flags.transmits
    return is_opaque and (batch.state.depth_write or not batch.state.depth_test)
