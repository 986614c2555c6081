"""Applies skinning and morph targets on the CPU, for bounds and picking. The renderer does the same in shaders."""

import numpy as np

from vkrender.common import legacy
from vkrender.common.arrays import product
from vkrender.common.checks import Array
from vkrender.scene.graph import Graph
from vkrender.scene.morphing import morph_weights
from vkrender.scene.renderables import Renderable


def deforms(renderable: Renderable) -> bool:
    return renderable.skinned or bool(renderable.mesh.morphs)


def world_positions(graph: Graph, row: int) -> Array:
    """Return the deformed vertices that a node draws, in world space. The world state must be up to date."""
    mesh = graph.renderables[graph.renderable.item(row)].mesh
    positions = mesh.positions.astype(np.float64)
    for morph, weight in zip(mesh.morphs, morph_weights(graph, row).tolist(), strict=True):
        if weight and morph.positions is not None:
            positions += weight * morph.positions
    if (skin := graph.skins.get(row)) is None:
        return np.add(product(mesh._used(positions), graph.world[row, :, :3].T), graph.world[row, :, 3])
    matrices = graph.world[skin._joint_rows(mesh)] @ skin._inverse_binds
    assert mesh.joints is not None
    weights = np.array(mesh.weights, np.float64)
    weights /= weights.sum(axis=1, keepdims=True)  # An error of one part in 10⁷ is half a metre at map coordinates.
    pulls = zip(mesh.joints.T, weights.T, strict=True)
    blended = sum(matrices.take(joint, axis=0, mode="clip") * weight[:, None, None] for joint, weight in pulls)
    return mesh._used(np.einsum("nij,nj->ni", blended, np.column_stack([positions, np.ones(len(positions))])))


legacy.add_released_names(__name__)
