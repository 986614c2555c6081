"""Device memory, suballocated from a few blocks: a GPU may allow only 4,096 allocations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import DeviceError
from vkrender.common.ranges import Ranges, round_up
from vkrender.gpu.api import WHOLE_SIZE, Handle, VulkanError, vk

if TYPE_CHECKING:
    from vkrender.gpu.device import Device

Purpose = Literal["device", "upload", "readback"]

_FIRST_BLOCK_SIZE, _LARGEST_BLOCK_SIZE = 8 << 20, 128 << 20


@dataclass(eq=False)
class Block:
    handle: Handle
    size: int
    ranges: Ranges
    mapped: Array | None
    is_coherent: bool
    pool: list[Block]


@dataclass(frozen=True)
class Allocation:
    block: Block
    offset: int
    size: int


class Memory:
    def __init__(self, device: Device) -> None:
        self._device = device
        found = vk.get(vk.GetPhysicalDeviceMemoryProperties, "VkPhysicalDeviceMemoryProperties", device.adapter)
        self._flags = [found.memoryTypes[index].propertyFlags for index in range(found.memoryTypeCount)]
        self._pools: dict[tuple[int, Purpose, bool], list[Block]] = {}
        self.used_bytes = 0

    @property
    def block_count(self) -> int:
        return sum(map(len, self._pools.values()))

    def allocate(self, requirements: Any, purpose: Purpose, is_image: bool) -> Allocation:
        """Images and buffers never share a block, which satisfies any bufferImageGranularity."""
        failure = DeviceError(f"{self._device.info.name} has no kind of memory for {purpose} use")
        for kind in memory_types(self._flags, requirements.memoryTypeBits, purpose):
            pool = self._pools.setdefault((kind, purpose, is_image), [])
            try:
                return self._take(pool, requirements) or self._take_from_new_block(pool, kind, purpose, requirements)
            except VulkanError as error:
                failure = error  # this heap is full, but a slower one may not be
        raise failure

    def _take(self, blocks: list[Block], requirements: Any) -> Allocation | None:
        for block in blocks:
            offset = block.ranges.take(requirements.size, requirements.alignment)
            if offset + requirements.size <= block.size:
                self.used_bytes += requirements.size
                return Allocation(block, offset, requirements.size)
            block.ranges.give_back(offset, requirements.size)
        return None

    def _take_from_new_block(self, pool: list[Block], kind: int, purpose: Purpose, requirements: Any) -> Allocation:
        device = self._device
        size = max(min(_FIRST_BLOCK_SIZE << len(pool), _LARGEST_BLOCK_SIZE), round_up(requirements.size, 256))
        info = vk.new("MemoryAllocateInfo", allocationSize=size, memoryTypeIndex=kind)
        handle = device.own("DeviceMemory", vk.get(vk.AllocateMemory, "VkDeviceMemory", device.handle, info, vk.NULL))
        mapped = None
        if purpose != "device":
            address = vk.get(vk.MapMemory, "void*", device.handle, handle, 0, WHOLE_SIZE, 0)
            mapped = np.frombuffer(vk.ffi.buffer(address, size), np.uint8)
        coherent = bool(self._flags[kind] & vk.MEMORY_PROPERTY_HOST_COHERENT_BIT)
        pool.append(Block(handle, size, Ranges(), mapped, coherent, pool))
        allocation = self._take(pool[-1:], requirements)
        assert allocation is not None
        return allocation

    def free(self, allocation: Allocation) -> None:
        block = allocation.block
        block.ranges.give_back(allocation.offset, allocation.size)
        self.used_bytes -= allocation.size
        if block.ranges.end == 0:
            block.pool.remove(block)
            self._device.destroy(block.handle)

    def invalidate(self, allocation: Allocation) -> None:
        """Make what the device wrote visible to the host."""
        if not allocation.block.is_coherent:
            whole = vk.new("MappedMemoryRange", memory=allocation.block.handle, size=WHOLE_SIZE)
            vk.InvalidateMappedMemoryRanges(self._device.handle, 1, whole)


def memory_types(flags: list[int], allowed: int, purpose: Purpose) -> list[int]:
    """The indices of the memory types that serve `purpose`, best first."""
    local, visible = vk.MEMORY_PROPERTY_DEVICE_LOCAL_BIT, vk.MEMORY_PROPERTY_HOST_VISIBLE_BIT
    coherent, cached = vk.MEMORY_PROPERTY_HOST_COHERENT_BIT, vk.MEMORY_PROPERTY_HOST_CACHED_BIT
    # Every device has a coherent type for buffers, so uploads never need a flush.
    needed, liked, disliked = {
        "device": (0, local, visible),
        "upload": (visible | coherent, 0, local),
        "readback": (visible, cached, local),
    }[purpose]
    ordinary = local | visible | coherent | cached  # the other kinds need features that we do not enable
    fitting = [i for i, has in enumerate(flags) if allowed >> i & 1 and has & needed == needed and not has & ~ordinary]
    return sorted(fitting, key=lambda i: (flags[i] & liked != liked, bool(flags[i] & disliked)))
