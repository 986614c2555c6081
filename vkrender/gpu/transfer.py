"""Copies between host and device. They go through staging memory, because a GPU's own is rarely host-visible."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vkrender.common.checks import Array
from vkrender.gpu import barriers
from vkrender.gpu.api import vk
from vkrender.gpu.buffers import Buffer, BufferRange
from vkrender.gpu.commands import CommandBuffer
from vkrender.gpu.images import Image
from vkrender.gpu.queue import Queue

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
        staged = staging(queue, texels.nbytes)
        staged.mapped.view(texels.dtype).reshape(texels.shape)[:] = texels
        region, layout = _region(image, level, staged.offset), barriers.layout("copy target")
        vk.CmdCopyBufferToImage(queue.commands.handle, staged.buffer.handle, image.handle, layout, 1, region)
    if len(levels) < image.levels:
        image.generate_mipmaps(queue.commands)
    image.transition(queue.commands, "sampled")


def download_image(commands: CommandBuffer, image: Image, target: Buffer, offset: int) -> None:
    """Copy the top level, with no padding. `target.read()` has it once the submission has finished."""
    image.transition(commands, "copy source")
    layout = barriers.layout("copy source")
    vk.CmdCopyImageToBuffer(commands.handle, image.handle, layout, target.handle, 1, _region(image, 0, offset))
    commands.barrier(("copies",), ("host", "copies"))


def _region(image: Image, level: int, offset: int) -> object:
    subresource = image.subresource(level)
    return vk.ffi.new("VkBufferImageCopy*", (offset, 0, 0, subresource, (0, 0, 0), image.level_size(level)))
