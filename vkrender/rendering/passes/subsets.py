"""Draws some of a view's items, for the passes that treat parts of a scene differently."""

from vkrender.common.checks import Array
from vkrender.rendering.passes.base import FrameContext
from vkrender.rendering.visibility.cluster_culling import ClusterTest
from vkrender.rendering.visibility.draw_list import build_draw_list
from vkrender.rendering.visibility.visible_set import VisibleSet


def subset(frame: FrameContext, visible: VisibleSet, items: Array, keeps_back_faces: bool = False) -> VisibleSet:
    """Return a set of `items`, which are in drawing order, as the view of `visible` sees them."""
    draw_list = build_draw_list(visible.graph, items, None if keeps_back_faces else ClusterTest(visible.view))
    return frame.visibility.upload(frame.scene, visible.graph, visible.view, draw_list)
