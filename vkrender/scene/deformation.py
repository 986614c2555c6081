"""Skins and morph weights: how a node bends its mesh."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.scene.handles import NodeRefs
from vkrender.scene.mesh import Mesh
from vkrender.scene.renderables import NO_RENDERABLE, Renderable
from vkrender.spatial import affine

if TYPE_CHECKING:
    from vkrender.scene.graph import Graph
    from vkrender.scene.node import Node


class Skin:
    """The nodes that a mesh's `joints` count. As in glTF, a vertex goes to the weighted sum of
    `joint.world_matrix @ inverse_bind_matrix @ vertex`. Unset, the matrices bind each joint where it now stands.
    """

    def __init__(self, joints: Iterable[Node], inverse_bind_matrices: ArrayLike | None = None) -> None:
        self._joints = NodeRefs.to(joints, "joints")
        if inverse_bind_matrices is None:
            self._joints.graph.update_world()
            inverse_bind_matrices = affine.inverse(_square(self._joints.graph.world[self._joints.rows]), "a joint")
        self._inverse_binds = affine.checked(inverse_bind_matrices, "inverse_bind_matrices", (len(self._joints.rows),))

    def _copied(self, graph: Graph, new_rows: Array) -> Skin:
        skin = copy.copy(self)
        skin._joints = self._joints.copied(graph, new_rows)
        return skin

    def _joint_rows(self, mesh: Mesh) -> Array:
        return self._rows_for(joints_needed(mesh))

    def _rows_for(self, needed: int) -> Array:
        if needed > len(self._joints.rows):
            raise ValueError(f"the mesh uses {needed} joints, but its skin has {len(self._joints.rows)}")
        if not self._joints.alive.all():
            raise ValueError("a joint of a skin was removed from the scene. Remove the skinned mesh too, or its skin")
        return self._joints.rows

    def __repr__(self) -> str:
        return f"<Skin of {len(self._joints.rows)} joints>"


def joints_needed(mesh: Mesh) -> int:
    if mesh.joints is None or mesh.weights is None:
        raise ValueError("a skin needs a mesh with joints and weights")
    return int((mesh.joints * (mesh.weights > 0)).max(initial=0)) + 1


def set_skin(graph: Graph, row: int, skin: Skin | None) -> None:
    if graph.renderable[row] == NO_RENDERABLE:
        raise ValueError("a skin is for a node that holds a mesh")
    renderable = graph.renderables[graph.renderable.item(row)]
    if skin is None:
        graph.skins.pop(row, None)
    else:
        if checks.instance_of(Skin)(skin, "skin")._joints.graph is not graph:
            raise ValueError("the skin's joints belong to another scene")
        skin._joint_rows(renderable.mesh)
        graph.skins[row] = skin
    graph.set_renderable(row, renderable._replace(skinned=skin is not None))


def morphing_rows(graph: Graph, row: int) -> list[int]:
    """The node, if its mesh morphs; else those of its children that do, as the primitives of one glTF mesh are."""
    rows = [row] if graph.renderable[row] != NO_RENDERABLE else graph.children.get(row, ())
    return [row for row in rows if morph_count(graph, row)]


def morph_count(graph: Graph, row: int) -> int:
    return 0 if (slot := graph.renderable.item(row)) == NO_RENDERABLE else len(graph.renderables[slot].mesh.morphs)


def morph_weights(graph: Graph, row: int) -> Array:
    weights, given = np.zeros(morph_count(graph, row)), graph.morph_weights.get(row, np.zeros(0))
    weights[: len(given)] = given[: len(weights)]  # the mesh may have changed since they were set
    return weights


def set_morph_weights(graph: Graph, row: int, value: ArrayLike) -> None:
    if not (rows := morphing_rows(graph, row)):
        raise ValueError("morph_weights are for a node whose mesh has morphs")
    checked = {row: checks.finite(value, "morph_weights", (morph_count(graph, row),)) for row in rows}
    for member, weights in checked.items():
        store_morph_weights(graph, member, weights)


def store_morph_weights(graph: Graph, row: int, weights: Array) -> None:
    if not np.array_equal(weights, graph.morph_weights.get(row, ())):
        graph.morph_weights[row] = weights
        graph.transforms.touch_one(row)


def deforms(renderable: Renderable) -> bool:
    return renderable.skinned or bool(renderable.mesh.morphs)


def joint_matrices(graph: Graph, owners: Array, which: Array, joints: Array, inverse_binds: Array) -> Array:
    """The N×3×4 matrices that move a vertex within its mesh's space. `owners[which]` is each one's mesh node."""
    to_mesh = np.linalg.pinv(graph.world[owners, :, :3])[which]
    relative = graph.world[joints]
    relative[:, :, 3] -= graph.world[owners, :, 3][which]
    matrices: Array = to_mesh @ relative @ inverse_binds
    return matrices


def drawn_positions(graph: Graph, row: int) -> Array:
    """The vertices that a settled node draws, in its mesh's space."""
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


def _square(worlds: Array) -> Array:
    return affine.square(worlds[:, :, :3], worlds[:, :, 3])
