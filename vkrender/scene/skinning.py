"""Skinning: the joints that deform a mesh, and their matrices."""

import copy
from collections.abc import Iterable

from numpy.typing import ArrayLike

from vkrender.common.checks import Array
from vkrender.scene import world_transforms
from vkrender.scene.handles import NodeHandle, NodeRefs
from vkrender.scene.hierarchy import Hierarchy
from vkrender.scene.mesh import Mesh
from vkrender.spatial import affine


class Skin:
    """The joint nodes that a mesh's `joints` index. By default, each joint is bound in its current pose.

    As in glTF, a vertex moves to the weighted sum of `joint.world_matrix @ inverse_bind_matrix @ vertex`.
    """

    def __init__(self, joints: Iterable[NodeHandle], inverse_bind_matrices: ArrayLike | None = None) -> None:
        self._joints = NodeRefs.to(joints, "joints")
        if inverse_bind_matrices is None:
            bind_pose = world_transforms.updated_matrices(self._joints.graph, self._joints.rows)
            inverse_bind_matrices = affine.inverse(bind_pose, "a joint")
        self._inverse_binds = affine.checked(inverse_bind_matrices, "inverse_bind_matrices", (len(self._joints.rows),))

    def _copied(self, graph: Hierarchy, new_rows: Array) -> Skin:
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
