"""What the methods of exact transparency are given, and what they must do."""

from typing import NamedTuple, Protocol

from vkrender.gpu.attachments import Rectangle
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Constants
from vkrender.rendering.passes.base import FrameContext
from vkrender.rendering.resources.bindings import ShadowMaps
from vkrender.rendering.visibility.draw_list import DrawGroup
from vkrender.rendering.visibility.visible_set import VisibleSet

DEPTH_BIAS = (("VKR_BIASES_DEPTH", True),)


class Translucents(NamedTuple):
    """What an exact method must blend: `groups`, which lie within `area`, over the images `color` and `depth`."""

    visible: VisibleSet
    groups: list[DrawGroup]
    area: Rectangle
    shadows: ShadowMaps | None
    constants: Constants
    color: Image
    depth: Image


class ExactMethod(Protocol):
    def draw(self, frame: FrameContext, work: Translucents) -> None:
        """Do the work in passes of its own."""

    def adapt(self) -> bool:
        """Learn from the frames that were submitted. Return True if the last must be drawn again."""
