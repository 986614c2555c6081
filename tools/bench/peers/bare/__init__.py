"""Vulkan with no scene graph: the yardstick for what the driver alone costs.

A frame is frustum culling in NumPy, one multi-draw for each pipeline, one submit and one copy.
"""

import numpy as np
import vulkan as vk

from ...description import FAR, FOV_Y_DEGREES, NEAR, Array, Vector, Workload, pose
from .batch import Batch
from .device import ALL_COMMANDS, COLOR_FORMAT, DEPTH_FORMAT, GENERAL, Device, copy_region
from .pipelines import PUSH_BYTES, PUSH_STAGES, Pipelines

SHADING = "Blinn-Phong per pixel, shader generated for the workload; no scene graph"

_COLOR_USAGE = vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | vk.VK_IMAGE_USAGE_TRANSFER_SRC_BIT
_DEPTH_USAGE = vk.VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT


def _projection(width: int, height: int) -> Array:
    """With reversed depth."""
    focal, depth = 1 / np.tan(np.radians(FOV_Y_DEGREES / 2)), NEAR / (FAR - NEAR)
    return np.array([[focal * height / width, 0, 0, 0], [0, -focal, 0, 0], [0, 0, depth, depth * FAR], [0, 0, -1, 0]])


def _frustum_planes(to_clip: Array) -> Array:
    x, y, z, w = to_clip[0], to_clip[1], to_clip[2], to_clip[3]
    planes = np.array([w + x, w - x, w + y, w - y, z, w - z])
    unit: Array = planes / np.linalg.norm(planes[:, :3], axis=1, keepdims=True)
    return unit.astype(np.float32)


class Peer:
    def __init__(self, workload: Workload) -> None:
        size, device = workload.size, Device()
        self._device, self._positions, self._projection = device, workload.positions, _projection(*size)
        self._color, color_view = device.image(COLOR_FORMAT, size, _COLOR_USAGE, vk.VK_IMAGE_ASPECT_COLOR_BIT)
        _, depth_view = device.image(DEPTH_FORMAT, size, _DEPTH_USAGE, vk.VK_IMAGE_ASPECT_DEPTH_BIT)
        self._readback, self._pixels = device.buffer(np.zeros((size[1], size[0], 4), np.uint8))
        cleared = {"imageLayout": GENERAL, "loadOp": vk.VK_ATTACHMENT_LOAD_OP_CLEAR}
        self._depth = vk.VkRenderingAttachmentInfo(
            imageView=depth_view, storeOp=vk.VK_ATTACHMENT_STORE_OP_DONT_CARE, **cleared
        )
        self._rendering = vk.VkRenderingInfo(
            renderArea=vk.VkRect2D(extent=vk.VkExtent2D(*size)),
            layerCount=1,
            pDepthAttachment=self._depth,
            pColorAttachments=[vk.VkRenderingAttachmentInfo(imageView=color_view, **cleared)],
        )
        self._region = copy_region(size, 0)
        self._barrier = vk.VkMemoryBarrier(
            srcAccessMask=vk.VK_ACCESS_MEMORY_WRITE_BIT, dstAccessMask=vk.VK_ACCESS_MEMORY_READ_BIT
        )
        self._pipelines = Pipelines(device, workload)
        textured = np.array([material.texture is not None for material in workload.materials])[workload.node_material]
        self._batches = [
            Batch(device, self._pipelines, workload, np.flatnonzero(textured == kind)) for kind in np.unique(textured)
        ]

    def move(self, positions: Array) -> None:
        self._positions = positions

    def frame(self, eye: Vector, target: Vector) -> Array:
        to_clip = self._projection @ np.linalg.inv(pose(eye, target))
        planes = _frustum_planes(to_clip)
        clearances = (planes[:, :3] @ self._positions.T + planes[:, 3:]).min(0)
        commands = self._device.begin()
        vk.vkCmdBeginRendering(commands, self._rendering)
        constants = vk.ffi.from_buffer(np.array([*to_clip.T.ravel(), *eye, 0], np.float32))
        vk.vkCmdPushConstants(commands, self._pipelines.layout, PUSH_STAGES, 0, PUSH_BYTES, constants)
        for batch in self._batches:
            batch.record(commands, self._positions, clearances)
        vk.vkCmdEndRendering(commands)
        vk.vkCmdPipelineBarrier(commands, ALL_COMMANDS, ALL_COMMANDS, 0, 1, self._barrier, 0, None, 0, None)
        vk.vkCmdCopyImageToBuffer(commands, self._color, GENERAL, self._readback, 1, self._region)
        self._device.run()
        return self._pixels.copy()
