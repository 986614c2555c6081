"""Copies between host and device. They go through staging memory, because a GPU's own is rarely host-visible."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vkrender.common.checks import Array
from vkrender.gpu import barriers
from vkrender.gpu.api import vk
from vkrender.gpu.attachments import Rectangle
from vkrender.gpu.buffers import Buffer, BufferRange
from vkrender.gpu.commands import CommandBuffer
from vkrender.gpu.images import Image
from vkrender.gpu.queue import Queue

_WORTH_A_SUBMIT, _STAGING_BUDGET = 8 << 20, 96 << 20
_Triple = tuple[int, int, int]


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
        _write(queue, image, level, texels, (0, 0, 0), image.level_size(level))
    _finish(queue, image, len(levels))


def patch_image(queue: Queue, image: Image, old: Image, levels: Sequence[Array], area: Rectangle) -> None:
    """Do what `upload_image` does, for a 2D image that differs from `old` only within `area`."""
    old.transition(queue.commands, "copy source")
    image.transition(queue.commands, "copy target", discard=True)
    whole = [(image.subresource(level), (0, 0, 0)) * 2 + (image.level_size(level),) for level in range(len(levels))]
    source, target = barriers.layout("copy source"), barriers.layout("copy target")
    regions = vk.ffi.new("VkImageCopy[]", whole)
    vk.CmdCopyImage(queue.commands.handle, old.handle, source, image.handle, target, len(whole), regions)
    old.transition(queue.commands, "sampled")
    image.transition(queue.commands, "copy target")
    for level, texels in enumerate(levels):
        # A smaller level's filter reaches a little past the area, where a side is odd.
        scale, reach = np.divide(image.level_size(level)[:2], image.size), 3 * bool(level)
        x, y = np.maximum(scale * area[:2] - reach, 0).astype(int).tolist()
        right, bottom = (scale * np.add(area[:2], area[2:]) + reach).astype(int).tolist()
        patch = texels[0, y:bottom, x:right]
        _write(queue, image, level, patch, (x, y, 0), (patch.shape[1], patch.shape[0], 1))
    _finish(queue, image, len(levels))


def _write(queue: Queue, image: Image, level: int, texels: Array, corner: _Triple, size: _Triple) -> None:
    staged = staging(queue, texels.nbytes)
    staged.mapped.view(texels.dtype).reshape(texels.shape)[:] = texels
    region = vk.ffi.new("VkBufferImageCopy*", (staged.offset, 0, 0, image.subresource(level), corner, size))
    layout = barriers.layout("copy target")
    vk.CmdCopyBufferToImage(queue.commands.handle, staged.buffer.handle, image.handle, layout, 1, region)


def _finish(queue: Queue, image: Image, written_levels: int) -> None:
    if written_levels < image.levels:
        image.generate_mipmaps(queue.commands)
    image.transition(queue.commands, "sampled")


def download_image(commands: CommandBuffer, image: Image, target: Buffer, offset: int) -> None:
    """Copy the top level, with no padding. `target.read()` has it once the submission has finished."""
    image.transition(commands, "copy source")
    layout = barriers.layout("copy source")
    region = vk.ffi.new("VkBufferImageCopy*", (offset, 0, 0, image.subresource(0), (0, 0, 0), image.level_size(0)))
    vk.CmdCopyImageToBuffer(commands.handle, image.handle, layout, target.handle, 1, region)
    commands.barrier(("copies",), ("host", "copies"))
