"""Applies skinning and morph targets on the CPU, for bounds and picking. The renderer does the same in shaders."""

from __future__ import annotations

import numpy as np

from vkrender.common import legacy
from vkrender.common.checks import Array
from vkrender.scene.graph import Graph
from vkrender.scene.morphing import morph_weights
from vkrender.scene.renderables import Renderable
from vkrender.scene.skinning import joint_matrices


def deforms(renderable: Renderable) -> bool:
    return renderable.skinned or bool(renderable.mesh.morphs)


def drawn_positions(graph: Graph, row: int) -> Array:
    """Return the deformed vertices that a node draws, in mesh space. The world state must be up to date."""
    mesh = graph.renderables[graph.renderable.item(row)].mesh
    positions = mesh.positions
    for morph, weight in zip(mesh.morphs, morph_weights(graph, row).tolist(), strict=True):
        if weight and morph.positions is not None:
            positions = positions + weight * morph.positions
    if (skin := graph.skins.get(row)) is not None:
        joints = skin._joint_rows(mesh)
        assert mesh.joints is not None
        matrices = joint_matrices(graph, np.array([row]), np.zeros(len(joints), int), joints, skin._inverse_binds)
        pulls = zip(mesh.joints.T, np.asarray(mesh.weights).T, strict=True)
        blended = sum(matrices.take(joint, axis=0, mode="clip") * weight[:, None, None] for joint, weight in pulls)
        positions = np.einsum("nij,nj->ni", blended, np.column_stack([positions, np.ones(len(positions))]))
    return mesh._used(positions)


legacy.add_released_names(__name__)
