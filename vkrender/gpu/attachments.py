"""The attachments of one render pass."""

from typing import Any, NamedTuple

from vkrender.gpu import barriers
from vkrender.gpu.api import vk
from vkrender.gpu.commands import Commands
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import AttachmentFormats

Rectangle = tuple[int, int, int, int]

_MOST_CACHED = 64


class Attachment(NamedTuple):
    """One level and layer of an image. It is cleared to `clear`, or loaded if that is None."""

    image: Image
    clear: tuple[float, ...] | None = None
    store: bool = True
    level: int = 0
    layer: int = 0


class Attachments(NamedTuple):
    """The first of `colors` is resolved into `resolve`, if that is set. An unset `area` is the whole image."""

    colors: tuple[Attachment, ...] = ()
    depth: Attachment | None = None
    resolve: Image | None = None
    area: Rectangle | None = None

    def begin(self, commands: Commands) -> tuple[AttachmentFormats, Rectangle]:
        attachments = (*self.colors, self.depth) if self.depth else self.colors
        for image, clear, *_ in attachments:
            is_whole = self.area is None and image.levels == image.layers == 1
            image.transition(commands, "depth" if image.is_depth else "color", discard=is_whole and clear is not None)
        if self.resolve is not None:
            self.resolve.transition(commands, "color", discard=self.area is None)
        # Building the structures takes longer than drawing a small frame, so they are kept with the first image.
        cache = attachments[0].image.cache
        if (described := cache.get(self)) is None:
            if len(cache) >= _MOST_CACHED:
                cache.clear()
            described = cache[self] = self._describe(attachments[0])
        info, formats, area = described
        vk.CmdBeginRendering(commands.handle, info)
        return formats, area

    def _describe(self, first: Attachment) -> tuple[Any, AttachmentFormats, Rectangle]:
        area = self.area or (0, 0, *first.image.level_size(first.level)[:2])
        colors = [_attachment_info(attachment) for attachment in self.colors]
        if self.resolve is not None:
            colors[0].update(resolveImageView=self.resolve.view, resolveImageLayout=barriers.layout("color"))
            colors[0].update(resolveMode=vk.RESOLVE_MODE_AVERAGE_BIT)
        info = vk.new(
            "RenderingInfo",
            renderArea=(area[:2], area[2:]),
            layerCount=1,
            pColorAttachments=colors,
            pDepthAttachment=self.depth and _attachment_info(self.depth),
        )
        color_formats = tuple(attachment.image.format for attachment in self.colors)
        depth_format = self.depth.image.format if self.depth else "UNDEFINED"
        return info, AttachmentFormats(color_formats, depth_format, first.image.samples), area


def _attachment_info(attachment: Attachment) -> dict[str, Any]:
    return {
        "imageView": attachment.image.attachment_view(attachment.level, attachment.layer),
        "imageLayout": barriers.layout("color"),
        "loadOp": vk.ATTACHMENT_LOAD_OP_LOAD if attachment.clear is None else vk.ATTACHMENT_LOAD_OP_CLEAR,
        "storeOp": vk.ATTACHMENT_STORE_OP_STORE if attachment.store else vk.ATTACHMENT_STORE_OP_DONT_CARE,
        "clearValue": {"color": {"float32": attachment.clear or ()}},  # In this union, depth is the first float.
    }
