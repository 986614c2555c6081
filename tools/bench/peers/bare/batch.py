"""The nodes that share a pipeline, with their meshes in one vertex buffer and one index buffer."""

from typing import Any

import numpy as np
import vulkan as vk

from ...description import Array, Mesh, Workload
from .device import Device
from .pipelines import Pipelines

_INDEX_COUNT, _INSTANCE_COUNT, _FIRST_INDEX, _FIRST_INSTANCE = 0, 1, 2, 4  # of VkDrawIndexedIndirectCommand's words
_DRAW_WORDS = 5
_GRAPHICS = vk.VK_PIPELINE_BIND_POINT_GRAPHICS


def _vertices(mesh: Mesh) -> Array:
    return np.hstack([mesh.positions, mesh.normals, mesh.positions[:, :2] if mesh.uvs is None else mesh.uvs])


class Batch:
    def __init__(self, device: Device, pipelines: Pipelines, workload: Workload, rows: Array) -> None:
        rows = self._rows = rows[np.argsort(workload.node_mesh[rows], kind="stable")]
        shown = np.unique(workload.node_material[rows])
        images = [texels for index in shown if (texels := workload.materials[index].texture) is not None]
        self._layout, self._pipeline = pipelines.layout, pipelines.create(textures=len(images))
        self._texture = pipelines.descriptor_set(device.texture(np.stack(images))) if images else None
        tints = np.array([material.color for material in workload.materials], np.float32)
        if len(images) > 1:  # They are the layers of one image, and a tint's fourth number chooses the layer.
            tints = np.insert(tints, 3, np.searchsorted(shown, np.arange(len(tints))), axis=1)
        self._tints = tints[workload.node_material]
        radii = np.array([np.linalg.norm(mesh.positions, axis=1).max() for mesh in workload.meshes], np.float32)
        self._radii = radii[workload.node_mesh]

        used, self._slots = np.unique(workload.node_mesh[rows], return_inverse=True)
        meshes = [workload.meshes[index] for index in used]
        sizes, counts = np.array([(len(mesh.positions), mesh.indices.size) for mesh in meshes]).T
        starts = (np.cumsum(sizes) - sizes).astype(np.uint32)
        vertices = np.vstack([_vertices(mesh) for mesh in meshes])
        indices = np.concatenate([mesh.indices.ravel() + start for mesh, start in zip(meshes, starts, strict=True)])
        draws = np.zeros((len(meshes), _DRAW_WORDS), np.uint32)
        draws[:, _INDEX_COUNT], draws[:, _FIRST_INDEX] = counts, np.cumsum(counts) - counts
        self._vertex_buffer, self._index_buffer = device.buffer(vertices)[0], device.buffer(indices)[0]
        self._instance_buffer, self._instances = device.buffer(np.hstack([workload.positions[rows], self._tints[rows]]))
        self._draw_buffer, self._draws = device.buffer(draws)

    def record(self, commands: Any, positions: Array, clearances: Array) -> None:
        """`clearances` says how far inside the frustum each node's centre is."""
        seen = np.flatnonzero(clearances[self._rows] > -self._radii[self._rows])
        rows, draws = self._rows[seen], self._draws
        self._instances[: len(rows), :3], self._instances[: len(rows), 3:] = positions[rows], self._tints[rows]
        draws[:, _INSTANCE_COUNT] = np.bincount(self._slots[seen], minlength=len(draws))
        draws[:, _FIRST_INSTANCE] = np.cumsum(draws[:, _INSTANCE_COUNT]) - draws[:, _INSTANCE_COUNT]
        vk.vkCmdBindPipeline(commands, _GRAPHICS, self._pipeline)
        if self._texture is not None:
            vk.vkCmdBindDescriptorSets(commands, _GRAPHICS, self._layout, 0, 1, [self._texture], 0, None)
        vk.vkCmdBindVertexBuffers(commands, 0, 2, [self._vertex_buffer, self._instance_buffer], [0, 0])
        vk.vkCmdBindIndexBuffer(commands, self._index_buffer, 0, vk.VK_INDEX_TYPE_UINT32)
        vk.vkCmdDrawIndexedIndirect(commands, self._draw_buffer, 0, len(draws), draws.strides[0])
