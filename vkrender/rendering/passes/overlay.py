"""The overlay phase, which draws text and sprites over the finished image, in pixel coordinates."""

from __future__ import annotations

from vkrender.rendering.passes.base import FrameContext
from vkrender.rendering.view import View


def draw_overlay(frame: FrameContext) -> None:
    if (graph := frame.gpu_scene.overlay) is None:
        return
    encoder, view = frame.encoder, View.of_pixels(*frame.attachments.size)
    visible = frame.visibility.cull(frame.scene, graph, view)
    encoder.label = "overlay"
    encoder.set_viewport(view.area)
    visible.draw_shaded(encoder, visible.draw_list.groups, (("GAMMA", graph.assets.gamma),))
