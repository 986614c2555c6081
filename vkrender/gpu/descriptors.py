"""Descriptor sets: the resources that a shader sees."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from vkrender.gpu import barriers
from vkrender.gpu.api import Handle, vk
from vkrender.gpu.buffers import BufferRange
from vkrender.gpu.device import Device
from vkrender.gpu.images import Image

_SETS_IN_A_POOL = 64


class DescriptorSet:
    def __init__(self, handle: Handle, layout: DescriptorSetLayout, bindings: int) -> None:
        self.handle, self._layout = handle, layout
        self._held: list[Any] = [None] * bindings

    def update(self, resources: Sequence[Any]) -> None:
        """Write the bindings that differ from those it holds. No pending work may be using it."""
        for binding, (resource, held) in enumerate(zip(resources, self._held, strict=True)):
            if resource is not held and not (isinstance(resource, BufferRange) and resource == held):
                self._held[binding] = resource
                self._layout.write(self.handle, binding, resource)

    def release(self) -> None:
        self._layout.spare.append(self)


class DescriptorSetLayout:
    """A layout, and the pools that its sets come from. Each binding is a type, and "vertex", "fragment" or "both".

    As its resource, a "uniform_buffer" or "storage_buffer" takes a `BufferRange`, a "uniform_texel_buffer" takes a
    buffer view, a "storage_image" takes an image, and a "combined_image_sampler" takes an image and a sampler.
    """

    def __init__(self, device: Device, bindings: Sequence[tuple[str, str]]) -> None:
        self._device, self._kinds = device, [kind for kind, _ in bindings]
        self._is_for_draws = bindings[0][1] != "compute"
        self._types = [vk.constant("DESCRIPTOR_TYPE", kind) for kind in self._kinds]
        vertex, fragment = vk.SHADER_STAGE_VERTEX_BIT, vk.SHADER_STAGE_FRAGMENT_BIT
        stages = {
            "vertex": vertex,
            "fragment": fragment,
            "both": vertex | fragment,
            "compute": vk.SHADER_STAGE_COMPUTE_BIT,
        }
        described = [(index, self._types[index], 1, stages[stage]) for index, (_, stage) in enumerate(bindings)]
        self.handle = device.create("DescriptorSetLayout", pBindings=described)
        self.spare: list[DescriptorSet] = []
        self._writes = [_blank_write(index, kind) for index, kind in enumerate(self._kinds)]

    def allocate(self, resources: Sequence[Any]) -> DescriptorSet:
        """Return a set that holds `resources`. Release it once the work that uses it has finished.

        Every binding must be given, because lavapipe reads them all.
        """
        if not self.spare:
            self._add_pool()
        self._device.version += self._is_for_draws
        descriptors = self.spare.pop()
        descriptors.update(resources)
        return descriptors

    def write(self, target: Handle, binding: int, resource: Any) -> None:
        self._device.version += self._is_for_draws
        write = self._writes[binding]
        write.dstSet = target
        if isinstance(resource, BufferRange):
            write.pBufferInfo[0] = resource.buffer.handle, resource.offset, resource.size
        elif isinstance(resource, tuple):
            write.pImageInfo[0] = resource[1], resource[0].view, barriers.layout("sampled")
        elif isinstance(resource, Image):
            write.pImageInfo[0] = vk.NULL, resource.view, barriers.layout("storage")
        else:
            write.pTexelBufferView[0] = resource
        vk.UpdateDescriptorSets(self._device.handle, 1, write, 0, vk.NULL)

    def _add_pool(self) -> None:
        sizes = [(kind, count * _SETS_IN_A_POOL) for kind, count in Counter(self._types).items()]
        pool = self._device.create("DescriptorPool", maxSets=_SETS_IN_A_POOL, pPoolSizes=sizes)
        wanted = vk.new("DescriptorSetAllocateInfo", descriptorPool=pool, pSetLayouts=[self.handle] * _SETS_IN_A_POOL)
        handles = vk.ffi.new("VkDescriptorSet[]", _SETS_IN_A_POOL)
        vk.AllocateDescriptorSets(self._device.handle, wanted, handles)
        self.spare += [DescriptorSet(handle, self, len(self._kinds)) for handle in handles]


def _blank_write(binding: int, kind: str) -> Any:
    return vk.new(
        "WriteDescriptorSet",
        dstBinding=binding,
        descriptorCount=1,
        descriptorType=vk.constant("DESCRIPTOR_TYPE", kind),
        pBufferInfo={},
        pImageInfo={},
        pTexelBufferView=[vk.NULL],
    )
