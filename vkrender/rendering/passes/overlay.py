"""The overlay phase, which draws text and sprites over the finished image, in pixel coordinates."""

from vkrender.rendering.passes.base import FrameContext


def draw_overlay(frame: FrameContext) -> None:
    if (visible := frame.overlay) is None:
        return
    frame.encoder.label = "overlay"
    frame.encoder.set_viewport(visible.view.area)
    visible.draw_shaded(frame.encoder, visible.draw_list.groups, (("GAMMA", visible.graph.assets.gamma),))
