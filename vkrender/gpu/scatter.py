"""Uploads scattered rows of a buffer in one dispatch of a compute shader."""

from functools import cached_property

import numpy as np

from vkrender.common.checks import Array
from vkrender.gpu import transfer
from vkrender.gpu.api import Handle, vk
from vkrender.gpu.buffers import Buffer, BufferRange
from vkrender.gpu.descriptors import DescriptorSetLayout
from vkrender.gpu.device import Device
from vkrender.gpu.queue import Queue
from vkrender.shading.library import shader

_GROUP_SIZE, _HEADER_WORDS = 64, 2  # shaders/transfer/scatter.comp has the same.
_MOST_GROUPS = 65535  # Every device allows this many.


class ScatterShader:
    """It creates nothing until its first upload."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._set_layout: DescriptorSetLayout | None = None
        self._layout: Handle = None
        self._pipeline: Handle = None

    @cached_property
    def _queue_computes(self) -> bool:
        device = self._device
        families = vk.get_all(vk.GetPhysicalDeviceQueueFamilyProperties, "VkQueueFamilyProperties", device.adapter)
        return bool(families[device.queue_family].queueFlags & vk.QUEUE_COMPUTE_BIT)

    def reaches(self, end: int) -> bool:
        """Return True if it can write the first `end` bytes of a buffer. With their indices, rows take up to double."""
        return self._queue_computes and 2 * end + 4 * _HEADER_WORDS <= self._device.limit("maxStorageBufferRange")

    def upload(self, queue: Queue, target: Buffer, indices: Array, parts: list[Array]) -> None:
        """Write the bytes of `parts`, which hold one row of whole words for each of `indices`, to those rows."""
        set_layout = self._prepare()
        words, start = sum(map(len, parts)) // 4, _HEADER_WORDS + len(indices)
        row_words = words // len(indices)
        staged = transfer.staging(queue, 4 * (start + words))
        mapped = staged.mapped.view(np.uint32)
        mapped[:_HEADER_WORDS], mapped[_HEADER_WORDS:start] = (len(indices), row_words), indices
        np.concatenate(parts, out=mapped[start:].view(np.uint8))

        commands, bind_point = queue.commands, vk.PIPELINE_BIND_POINT_COMPUTE
        descriptors = set_layout.allocate([staged, BufferRange(target, 0, 4 * row_words * (indices.item(-1) + 1))])
        commands.on_completion(descriptors.release)
        commands.barrier(("draws", "copies", "scatters"), ("scatters",))
        vk.CmdBindPipeline(commands.handle, bind_point, self._pipeline)
        vk.CmdBindDescriptorSets(commands.handle, bind_point, self._layout, 0, 1, [descriptors.handle], 0, vk.NULL)
        vk.CmdDispatch(commands.handle, min(-(-words // _GROUP_SIZE), _MOST_GROUPS), 1, 1)
        commands.barrier(("scatters",), ("draws", "copies"))

    def forget_descriptors(self) -> None:
        """Call this once the device's descriptor pools have been destroyed."""
        if self._set_layout is not None:
            self._set_layout.spare.clear()

    def _prepare(self) -> DescriptorSetLayout:
        device = self._device
        if self._set_layout is None:
            self._set_layout = DescriptorSetLayout(device, [("storage_buffer", "compute")] * 2)
        if self._layout is None:
            self._layout = device.create("PipelineLayout", pSetLayouts=[self._set_layout.handle])
        if self._pipeline is None:
            code = shader("scatter.comp")
            module = device.create("ShaderModule", codeSize=len(code), pCode=code)
            stage = {"stage": vk.SHADER_STAGE_COMPUTE_BIT, "module": module, "pName": "main"}
            info = vk.new("ComputePipelineCreateInfo", stage=stage, layout=self._layout)
            try:
                self._pipeline = device.make("Pipeline", vk.CreateComputePipelines, vk.NULL, 1, info)
            finally:
                device.destroy(module)
            device.name("pipeline", self._pipeline, "scatter")
        return self._set_layout
