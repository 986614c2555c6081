"""Moves, rotates and reparents nodes."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.scene import world_transforms
from vkrender.scene.handles import NodeHandle, row_in
from vkrender.scene.hierarchy import NO_PARENT, Hierarchy
from vkrender.spatial import affine, quaternion
from vkrender.spatial.vectors import basis, unit

_space = checks.one_of("local", "parent", "world")


class Movable:
    """The methods that `Node` and `Nodes` share."""

    __slots__ = ()
    _graph: Hierarchy

    @property
    def _rows(self) -> Array:
        raise NotImplementedError

    def _checked(self, value: ArrayLike, name: str, shape: tuple[int, ...]) -> Array:
        """Check that `value` has `shape`. A batch also accepts one such value per node."""
        return checks.finite(value, name, shape) if shape else np.array(checks.real(value, name))

    def translate(self, offset: ArrayLike, space: str = "local") -> Self:
        """Move by `offset` along the "local" axes, ignoring scale, or along those of the "parent" or the "world"."""
        rows, offsets, transforms = self._rows, self._checked(offset, "offset", (3,)), self._graph.transforms
        if _space(space, "space") == "local":
            transforms.decompose(rows)
            offsets = (affine.rotation_matrices(transforms.rotation[rows]) @ offsets[..., None])[..., 0]
        elif space == "world":
            offsets = (_world_to_parent(self._graph, rows) @ offsets[..., None])[..., 0]
        transforms.set_translations(rows, transforms.translation[rows] + offsets)
        return self

    def rotate(self, axis: ArrayLike, angle: ArrayLike, space: str = "local") -> Self:
        """Rotate in place by `angle` radians, about an axis in "local", "parent" or "world" space."""
        rows, transforms = self._rows, self._graph.transforms
        axes, angles = self._checked(axis, "axis", (3,)), self._checked(angle, "angle", ())
        if _space(space, "space") == "world":
            to_parent = _world_to_parent(self._graph, rows)
            # A mirroring parent reverses the direction of rotation.
            axes = (to_parent @ axes[..., None])[..., 0] * np.sign(affine.determinants(to_parent))[:, None]
        change = quaternion.from_axis_angle(axes, angles)
        transforms.decompose(rows)
        own = transforms.rotation[rows]
        rotated = quaternion.multiply(own, change) if space == "local" else quaternion.multiply(change, own)
        transforms.set_rotations(rows, unit(rotated, "rotation", 4))
        return self

    def attach(self, parent: NodeHandle | None, keep_world: bool = False) -> Self:
        """Make the node `parent` the new parent. `keep_world` keeps the world transform instead of the local one."""
        graph, rows = self._graph, self._rows
        if not len(rows):
            return self
        parent_row = row_in(graph, parent, "parent")
        # A leaf is nobody's ancestor, so attaching one needs no walk up the tree.
        is_leaf = len(rows) == 1 and rows.item() not in graph.children
        if rows.item() == parent_row if is_leaf else np.isin(rows, graph.ancestry(parent_row)).any():
            raise ValueError("a node cannot be attached to itself or to one of its own descendants")
        if keep_world:
            to_parent = affine.inverse(world_transforms.matrix_of(graph, parent_row), "the new parent")
            moving = rows[graph.parent[rows] != parent_row]
            graph.transforms.set_matrices(moving, to_parent @ world_matrices(graph, moving))
        graph.set_parent(rows, parent_row)
        return self

    def detach(self) -> Self:
        """Leave the parent, and keep the world transform."""
        return self.attach(None, keep_world=True)


def look_at(graph: Hierarchy, row: int, target: ArrayLike, up: ArrayLike) -> None:
    to, upward = checks.floats(target, "target", 3), checks.floats(up, "up", 3)
    if not any(upward):
        raise ValueError("up must not be zero")
    if (parent := graph.parent.item(row)) != NO_PARENT:
        to_parent = affine.inverse(world_transforms.matrix_of(graph, parent), "the node's parent")[:3]
        to, upward = (to_parent @ (*to, 1)).tolist(), (to_parent @ (*upward, 0)).tolist()
    x, y, z = graph.transforms.translation_of(row)
    back = (x - to[0], y - to[1], z - to[2])
    if math.hypot(*back) <= 1e-14 * math.hypot(x, y, z):
        raise ValueError("the target is at the node's own position, so it gives no direction")
    if graph.transforms.scale_of(row)[2] < 0:
        back = (-back[0], -back[1], -back[2])
    graph.transforms.turn_one(row, *checks.floats(affine.basis_quaternion(*basis(back, upward)), "rotation", 4))


def world_matrices(graph: Hierarchy, rows: Array) -> Array:
    if len(rows) == 1:
        return world_transforms.matrix_of(graph, int(rows[0]))[None]
    return world_transforms.updated_matrices(graph, rows)


def _world_to_parent(graph: Hierarchy, rows: Array) -> Array:
    parents = graph.parent[rows]
    linear = np.tile(np.eye(3), (len(rows), 1, 1))
    if (nested := parents != NO_PARENT).any():
        linear[nested] = affine.inverse(world_matrices(graph, parents[nested])[:, :3, :3], "the node's parent")
    return linear
