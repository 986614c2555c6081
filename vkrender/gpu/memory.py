"""Suballocates device memory from a few blocks, because a GPU may allow only 4,096 allocations."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import DeviceError
from vkrender.common.ranges import Ranges, round_up
from vkrender.gpu.api import WHOLE_SIZE, Handle, VulkanError, vk
from vkrender.gpu.device import Device

Purpose = Literal["device", "upload", "stream", "readback"]
"""The host writes "stream" memory in each frame, and shaders read it in place."""

_FIRST_BLOCK_SIZE, _LARGEST_BLOCK_SIZE = 8 << 20, 128 << 20
_ATOM = 256  # No device may have a larger nonCoherentAtomSize.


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


class Allocator:
    def __init__(self, device: Device) -> None:
        self.device = device
        found = vk.get(vk.GetPhysicalDeviceMemoryProperties, "VkPhysicalDeviceMemoryProperties", device.adapter)
        self._flags = [found.memoryTypes[index].propertyFlags for index in range(found.memoryTypeCount)]
        heaps = (found.memoryTypes[index].heapIndex for index in range(found.memoryTypeCount))
        largest = device.limit("maxMemoryAllocationSize") // _ATOM * _ATOM
        self._largest_blocks = [min(found.memoryHeaps[heap].size, largest) for heap in heaps]
        self._pools: dict[tuple[int, Purpose, bool], list[Block]] = {}
        self.used_bytes = 0

    @property
    def block_count(self) -> int:
        return sum(map(len, self._pools.values()))

    def bind(self, kind: str, handle: Handle, purpose: Purpose, what: str) -> Allocation:
        """Give memory to a new "Buffer" or "Image". If that fails it is destroyed, so that nothing is left behind."""
        device, allocation = self.device, None
        try:
            needs = vk.get(getattr(vk, f"Get{kind}MemoryRequirements"), "VkMemoryRequirements", device.handle, handle)
            allocation = self._allocate(needs, purpose, kind == "Image", what)
            getattr(vk, f"Bind{kind}Memory")(device.handle, handle, allocation.block.handle, allocation.offset)
        except BaseException:
            device.destroy(handle)
            if allocation is not None:
                self.free(allocation)
            raise
        return allocation

    def _allocate(self, requirements: Any, purpose: Purpose, is_image: bool, what: str) -> Allocation:
        """Images and buffers never share a block, which satisfies any bufferImageGranularity."""
        device = self.device
        device.require("maxMemoryAllocationSize", requirements.size, what)
        kinds = memory_types(self._flags, requirements.memoryTypeBits, purpose)
        if not kinds:
            raise DeviceError(f"{device.info.name} has no kind of memory for {purpose} use")
        for kind in kinds:  # A slower heap may have room when a faster one is full.
            pool = self._pools.setdefault((kind, "upload" if purpose == "stream" else purpose, is_image), [])
            if allocation := self._take(pool, requirements) or self._take_from_new_block(
                pool, kind, purpose, requirements
            ):
                return allocation
        error = VulkanError(
            f"{what} needs {requirements.size:,} bytes, but {device.info.name} is out of memory, with "
            f"{self.used_bytes:,} in use here. Use a smaller image, fewer samples or smaller textures"
        )
        error.result = "VK_ERROR_OUT_OF_DEVICE_MEMORY"
        raise error

    def _take(self, blocks: list[Block], requirements: Any) -> Allocation | None:
        for block in blocks:
            offset = block.ranges.take(requirements.size, requirements.alignment)
            if offset + requirements.size <= block.size:
                self.used_bytes += requirements.size
                return Allocation(block, offset, requirements.size)
            block.ranges.give_back(offset, requirements.size)
        return None

    def _take_from_new_block(
        self, pool: list[Block], kind: int, purpose: Purpose, requirements: Any
    ) -> Allocation | None:
        """Allocate a new block. If the heap is nearly full, try ever smaller ones."""
        self.device.require("maxMemoryAllocationCount", self.block_count + 1, "The count of memory blocks")
        least, most = round_up(requirements.size, _ATOM), self._largest_blocks[kind]
        if least > most:
            return None
        share = round_up(most // 8, _ATOM)  # A small heap must last for several pools.
        size = min(_FIRST_BLOCK_SIZE << len(pool), _LARGEST_BLOCK_SIZE, share)
        while True:
            try:
                pool.append(self._new_block(pool, kind, purpose, max(size, least)))
                return self._take(pool[-1:], requirements)
            except VulkanError as error:
                if not error.result.endswith("_MEMORY"):
                    raise
            if size <= least:
                return None
            size = round_up(size // 2, _ATOM)

    def _new_block(self, pool: list[Block], kind: int, purpose: Purpose, size: int) -> Block:
        device = self.device
        info = vk.new("MemoryAllocateInfo", allocationSize=size, memoryTypeIndex=kind)
        handle = device.make("DeviceMemory", vk.AllocateMemory, info)
        mapped = None
        if purpose != "device":
            try:
                address = vk.get(vk.MapMemory, "void*", device.handle, handle, 0, WHOLE_SIZE, 0)
            except BaseException:
                device.destroy(handle)
                raise
            mapped = np.frombuffer(vk.ffi.buffer(address, size), np.uint8)
        coherent = bool(self._flags[kind] & vk.MEMORY_PROPERTY_HOST_COHERENT_BIT)
        return Block(handle, size, Ranges(), mapped, coherent, pool)

    def free(self, allocation: Allocation) -> None:
        block = allocation.block
        block.ranges.give_back(allocation.offset, allocation.size)
        self.used_bytes -= allocation.size
        if block.ranges.end == 0:
            block.pool.remove(block)
            self.device.destroy(block.handle)

    def invalidate(self, allocation: Allocation) -> None:
        """Make what the device wrote visible to the host."""
        if not allocation.block.is_coherent:
            start, end = allocation.offset // _ATOM * _ATOM, round_up(allocation.offset + allocation.size, _ATOM)
            part = vk.new("MappedMemoryRange", memory=allocation.block.handle, offset=start, size=end - start)
            vk.InvalidateMappedMemoryRanges(self.device.handle, 1, part)


def memory_types(flags: list[int], allowed: int, purpose: Purpose) -> list[int]:
    """Return the indices of the memory types that serve `purpose`, best first."""
    local, visible = vk.MEMORY_PROPERTY_DEVICE_LOCAL_BIT, vk.MEMORY_PROPERTY_HOST_VISIBLE_BIT
    coherent, cached = vk.MEMORY_PROPERTY_HOST_COHERENT_BIT, vk.MEMORY_PROPERTY_HOST_CACHED_BIT
    # Every device has a coherent type for buffers, so uploads never need a flush.
    needed, liked, disliked = {
        "device": (0, local, visible),
        "upload": (visible | coherent, 0, local),
        "stream": (visible | coherent, local, cached),
        "readback": (visible, cached, local),
    }[purpose]
    ordinary = local | visible | coherent | cached  # The other kinds need features that we do not enable.
    fitting = [i for i, has in enumerate(flags) if allowed >> i & 1 and has & needed == needed and not has & ~ordinary]
    return sorted(fitting, key=lambda i: (flags[i] & liked != liked, bool(flags[i] & disliked)))
