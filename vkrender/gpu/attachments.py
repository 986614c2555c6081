"""What one pass draws into."""

from __future__ import annotations

from typing import Any, NamedTuple

from vkrender.gpu import barriers
from vkrender.gpu.api import vk
from vkrender.gpu.commands import Commands
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Formats

Rectangle = tuple[int, int, int, int]

_MOST_REMEMBERED = 64


class Slot(NamedTuple):
    """One level and layer of an image, as an attachment. It is cleared to `clear`, or loaded if that is None."""

    image: Image
    clear: tuple[float, ...] | None = None
    is_kept: bool = True
    level: int = 0
    layer: int = 0


class Attachments(NamedTuple):
    """The first of `colors` is resolved into `resolved`, if there is one. Unset, `area` is everything."""

    colors: tuple[Slot | None, ...] = ()
    depth: Slot | None = None
    resolved: Image | None = None
    area: Rectangle | None = None

    def begin(self, commands: Commands) -> tuple[Formats, Rectangle]:
        slots = [(slot, "color") for slot in self.colors if slot] + [(self.depth, "depth")] * bool(self.depth)
        for slot, use in slots:
            assert slot is not None
            is_whole = self.area is None and slot.image.levels == slot.image.faces == 1
            slot.image.prepare(commands, use, discard=is_whole and slot.clear is not None)
        if self.resolved is not None:
            self.resolved.prepare(commands, "color", discard=self.area is None)
        # Building the structures takes longer than a small frame's drawing. They last as long as the image does.
        known = self._first.image.remembered
        if self not in known:
            if len(known) >= _MOST_REMEMBERED:
                known.clear()
            known[self] = self._describe()
        info, formats, area = known[self]
        vk.CmdBeginRendering(commands.handle, info)
        return formats, area

    @property
    def _first(self) -> Slot:
        return next(filter(None, (*self.colors, self.depth)))

    def _describe(self) -> tuple[Any, Formats, Rectangle]:
        first = self._first
        area = self.area or (0, 0, *first.image.level_size(first.level)[:2])
        colors = [_attachment(slot) for slot in self.colors]
        if self.resolved is not None:
            colors[0].update(resolveImageView=self.resolved.view, resolveImageLayout=barriers.layout("color"))
            colors[0].update(resolveMode=vk.RESOLVE_MODE_AVERAGE_BIT)
        info = vk.new(
            "RenderingInfo",
            renderArea=(area[:2], area[2:]),
            layerCount=1,
            pColorAttachments=colors,
            pDepthAttachment=self.depth and _attachment(self.depth),
        )
        *color_formats, depth_format = (
            slot.image.format if slot else "UNDEFINED" for slot in (*self.colors, self.depth)
        )
        return info, Formats(tuple(color_formats), depth_format, first.image.samples), area


def _attachment(slot: Slot | None) -> dict[str, Any]:
    if slot is None:
        return {}
    return {
        "imageView": slot.image.part(slot.level, slot.layer),
        "imageLayout": barriers.layout("color"),
        "loadOp": vk.ATTACHMENT_LOAD_OP_LOAD if slot.clear is None else vk.ATTACHMENT_LOAD_OP_CLEAR,
        "storeOp": vk.ATTACHMENT_STORE_OP_STORE if slot.is_kept else vk.ATTACHMENT_STORE_OP_DONT_CARE,
        "clearValue": {"color": {"float32": slot.clear or ()}},  # depth shares its first float
    }
