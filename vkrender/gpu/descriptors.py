"""Descriptor sets: the resources that a shader sees."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from vkrender.gpu import barriers
from vkrender.gpu.api import Handle, vk

if TYPE_CHECKING:
    from vkrender.gpu.device import Device

_SETS_IN_A_POOL = 64


class DescriptorSet(NamedTuple):
    handle: Handle
    layout: SetLayout

    def release(self) -> None:
        self.layout.spare.append(self.handle)


class SetLayout:
    """Each binding is a kind, and "vertex", "fragment" or "both". The kind decides what `fill` takes for it.

    "uniform_buffer" and "storage_buffer" take a `Span`, "uniform_texel_buffer" a buffer view,
    and "combined_image_sampler" an image and a sampler.
    """

    def __init__(self, device: Device, bindings: Sequence[tuple[str, str]]) -> None:
        self._device, self._kinds = device, [kind for kind, _ in bindings]
        self._types = [vk.constant("DESCRIPTOR_TYPE", kind) for kind in self._kinds]
        vertex, fragment = vk.SHADER_STAGE_VERTEX_BIT, vk.SHADER_STAGE_FRAGMENT_BIT
        stages = {"vertex": vertex, "fragment": fragment, "both": vertex | fragment}
        described = [(index, self._types[index], 1, stages[stage]) for index, (_, stage) in enumerate(bindings)]
        self.handle = device.create("DescriptorSetLayout", pBindings=described)
        self.spare: list[Handle] = []

    def fill(self, resources: Sequence[Any]) -> DescriptorSet:
        """A set that holds `resources`. Release it once the work that uses it has finished."""
        if not self.spare:
            self._add_pool()
        handle = self.spare.pop()
        writes = [
            {"dstSet": handle, "dstBinding": binding, "descriptorCount": 1, "descriptorType": self._types[binding]}
            | _pointer(self._kinds[binding], resource)
            for binding, resource in zip(range(len(self._kinds)), resources, strict=True)  # lavapipe reads them all
        ]
        vk.UpdateDescriptorSets(self._device.handle, len(writes), vk.array("WriteDescriptorSet", writes), 0, vk.NULL)
        return DescriptorSet(handle, self)

    def _add_pool(self) -> None:
        sizes = [(kind, count * _SETS_IN_A_POOL) for kind, count in Counter(self._types).items()]
        pool = self._device.create("DescriptorPool", maxSets=_SETS_IN_A_POOL, pPoolSizes=sizes)
        wanted = vk.new("DescriptorSetAllocateInfo", descriptorPool=pool, pSetLayouts=[self.handle] * _SETS_IN_A_POOL)
        handles = vk.ffi.new("VkDescriptorSet[]", _SETS_IN_A_POOL)
        vk.AllocateDescriptorSets(self._device.handle, wanted, handles)
        self.spare.extend(handles)


def _pointer(kind: str, resource: Any) -> dict[str, Any]:
    if kind == "uniform_texel_buffer":
        return {"pTexelBufferView": [resource]}
    if kind == "combined_image_sampler":
        image, sampler = resource
        return {"pImageInfo": [(sampler, image.view, barriers.layout("sampled"))]}
    return {"pBufferInfo": [(resource.buffer.handle, resource.offset, resource.size)]}
