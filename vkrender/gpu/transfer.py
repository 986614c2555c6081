"""Copies between host and device. They go through staging memory, because a GPU's own is rarely host-visible."""

from collections.abc import Sequence

import numpy as np

from vkrender.common.checks import Array
from vkrender.gpu import barriers
from vkrender.gpu.api import vk
from vkrender.gpu.attachments import Rectangle
from vkrender.gpu.buffers import Buffer, BufferRange
from vkrender.gpu.commands import CommandBuffer, Commands
from vkrender.gpu.images import Image
from vkrender.gpu.queue import Queue
from vkrender.images.areas import Area

_WORTH_A_SUBMIT, _STAGING_BUDGET = 8 << 20, 96 << 20


def staging(queue: Queue, size: int) -> BufferRange:
    """Return memory to upload from, for the command buffer that is open after this call.

    Earlier uploads are submitted first if the device is idle, or if a big scene would otherwise be held twice.
    """
    staged = queue.commands.transient.used_bytes
    if queue.may_submit_early and (0 < staged > _STAGING_BUDGET - size or (staged > _WORTH_A_SUBMIT and queue.is_idle)):
        queue.submit()
    queue.uploaded_bytes += size
    return queue.commands.transient.reserve(size)


def copy_buffer(commands: CommandBuffer, source: Buffer, target: Buffer, regions: Array) -> None:
    """Each row of `regions` is a source offset, a target offset and a size."""
    table = vk.ffi.from_buffer("VkBufferCopy[]", np.ascontiguousarray(regions, np.uint64))
    commands.barrier(("draws", "copies"), ("copies",))
    vk.CmdCopyBuffer(commands.handle, source.handle, target.handle, len(regions), table)
    commands.barrier(("copies",), ("draws",))


def upload_image(queue: Queue, image: Image, levels: Sequence[Array]) -> None:
    """Fill `image` from one array for each level, or from the first alone, and leave it ready to be sampled."""
    image.transition(queue.commands, "copy target", discard=True)
    for level, texels in enumerate(levels):
        write_image(queue, image, level, range(image.layers), [texels])
    if len(levels) < image.levels:
        image.generate_mipmaps(queue.commands)
    image.transition(queue.commands, "sampled")


def write_image(
    queue: Queue, image: Image, level: int, layers: range, texels: Sequence[Array], area: Area | None = None
) -> None:
    """Upload an area of a level, or all of it, in one copy. `texels` are joined, and `image` must be a copy target."""
    left, top, right, bottom = area or (0, 0, *image.level_size(level)[:2])
    staged, first = staging(queue, sum(each.nbytes for each in texels)), texels[0]
    np.concatenate(texels, out=staged.mapped.view(first.dtype).reshape(-1, *first.shape[1:]))
    place = image.subresource(level, layers), (left, top, 0), (right - left, bottom - top, 1)
    region, layout = vk.ffi.new("VkBufferImageCopy*", (staged.offset, 0, 0, *place)), barriers.layout("copy target")
    vk.CmdCopyBufferToImage(queue.commands.handle, staged.buffer.handle, image.handle, layout, 1, region)


def copy_layers(commands: CommandBuffer, source: Image, target: Image, runs: Sequence[tuple[range, range]]) -> None:
    """Copy every level of some layers. Each of `runs` is a range of the source's layers, and one of the target's."""
    source.transition(commands, "copy source")
    target.transition(commands, "copy target")
    regions = [
        (source.subresource(level, old), (0, 0, 0), target.subresource(level, new), (0, 0, 0), source.level_size(level))
        for old, new in runs
        for level in range(source.levels)
    ]
    reading, writing = barriers.layout("copy source"), barriers.layout("copy target")
    table = vk.ffi.new("VkImageCopy[]", regions)
    vk.CmdCopyImage(commands.handle, source.handle, reading, target.handle, writing, len(regions), table)


def download_image(commands: CommandBuffer, image: Image, target: Buffer, offset: int) -> None:
    """Copy the top level, with no padding. `target.read()` has it once the submission has finished."""
    image.transition(commands, "copy source")
    layout = barriers.layout("copy source")
    if (region := image.cache.get("download")) is None:
        whole = 0, 0, 0, image.subresource(0), (0, 0, 0), image.level_size(0)
        region = image.cache["download"] = vk.ffi.new("VkBufferImageCopy*", whole)
    region.bufferOffset = offset
    vk.CmdCopyImageToBuffer(commands.handle, image.handle, layout, target.handle, 1, region)
    commands.barrier(("copies",), ("host", "copies"))


def download_area(commands: Commands, image: Image, area: Rectangle, target: Buffer, offset: int) -> None:
    """Copy a rectangle of the top level, as `download_image` copies all of it."""
    image.transition(commands, "copy source")
    region = vk.ffi.new("VkBufferImageCopy*", (offset, 0, 0, image.subresource(0), (*area[:2], 0), (*area[2:], 1)))
    vk.CmdCopyImageToBuffer(commands.handle, image.handle, barriers.layout("copy source"), target.handle, 1, region)
    commands.barrier(("copies",), ("host", "copies"))
