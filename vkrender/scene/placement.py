"""Moves and re-parents rows of a graph. `Node` and `Nodes` share these."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.scene.graph import NO_PARENT, Graph
from vkrender.spatial import affine, quaternion
from vkrender.spatial.vectors import Vector, basis, unit

_space = checks.one_of("local", "parent", "world")


def translate(graph: Graph, rows: Array, offsets: Array, space: str) -> None:
    transforms = graph.transforms
    if _space(space, "space") == "local":
        transforms.decompose(rows)
        offsets = (affine.rotation_matrices(transforms.rotation[rows]) @ offsets[..., None])[..., 0]
    elif space == "world":
        offsets = (_world_to_parent(graph, rows) @ offsets[..., None])[..., 0]
    transforms.set_translations(rows, transforms.translation[rows] + offsets)


def rotate(graph: Graph, rows: Array, axes: Array, angles: Array, space: str) -> None:
    transforms = graph.transforms
    if _space(space, "space") == "world":
        to_parent = _world_to_parent(graph, rows)
        # A mirror reverses the sense of a turn.
        axes = (to_parent @ axes[..., None])[..., 0] * np.sign(affine.determinants(to_parent))[:, None]
    turn = quaternion.from_axis_angle(axes, angles)
    transforms.decompose(rows)
    own = transforms.rotation[rows]
    turned = quaternion.multiply(own, turn) if space == "local" else quaternion.multiply(turn, own)
    transforms.set_rotations(rows, unit(turned, "rotation", 4))


def look_at(graph: Graph, row: int, target: ArrayLike, up: ArrayLike) -> None:
    to, upward = checks.floats(target, "target", 3), checks.floats(up, "up", 3)
    if not any(upward):
        raise ValueError("up must not be zero")
    if (parent := graph.parent.item(row)) != NO_PARENT:
        to_parent = affine.inverse(graph.world_matrix(parent), "the node's parent")[:3]
        to, upward = (to_parent @ (*to, 1)).tolist(), (to_parent @ (*upward, 0)).tolist()
    x, y, z = graph.transforms.translation[row].tolist()
    back = (x - to[0], y - to[1], z - to[2])
    if math.hypot(*back) <= 1e-14 * math.hypot(x, y, z):
        raise ValueError("the target is at the node's own position, so it gives no direction")
    if graph.transforms.scale_of(row)[2] < 0:
        back = (-back[0], -back[1], -back[2])
    graph.transforms.turn_one(row, _quaternion_of(*basis(back, upward)))


def attach(graph: Graph, rows: Array, parent: int, keep_world: bool) -> None:
    if np.isin(rows, graph.ancestry(parent)).any():
        raise ValueError("a node cannot be attached to itself or to one of its own descendants")
    if keep_world:
        to_parent = affine.inverse(graph.world_matrix(parent), "the new parent")
        moving = rows[graph.parent[rows] != parent]
        graph.transforms.set_matrices(moving, to_parent @ world_matrices(graph, moving))
    graph.set_parent(rows, parent)


def world_matrices(graph: Graph, rows: Array) -> Array:
    if len(rows) == 1:
        return graph.world_matrix(int(rows[0]))[None]
    graph.update_world()
    return affine.square(graph.world[rows, :, :3], graph.world[rows, :, 3])


def _world_to_parent(graph: Graph, rows: Array) -> Array:
    parents = graph.parent[rows]
    linear = np.tile(np.eye(3), (len(rows), 1, 1))
    if (nested := parents != NO_PARENT).any():
        linear[nested] = affine.inverse(world_matrices(graph, parents[nested])[:, :3, :3], "the node's parent")
    return linear


def _quaternion_of(x: Vector, y: Vector, z: Vector) -> Vector:
    """`affine.rotation_quaternions` for one matrix, unscaled. Cameras do this every frame, and NumPy is slow at it."""
    rows = (
        (1 + x[0] - y[1] - z[2], x[1] + y[0], x[2] + z[0], y[2] - z[1]),
        (x[1] + y[0], 1 - x[0] + y[1] - z[2], y[2] + z[1], z[0] - x[2]),
        (x[2] + z[0], y[2] + z[1], 1 - x[0] - y[1] + z[2], x[1] - y[0]),
        (y[2] - z[1], z[0] - x[2], x[1] - y[0], 1 + x[0] + y[1] + z[2]),
    )
    diagonal = [rows[0][0], rows[1][1], rows[2][2], rows[3][3]]
    return rows[diagonal.index(max(diagonal))]
