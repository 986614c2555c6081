"""Packs each vertex's joints, weights and morph targets, as include/skinning.glsl reads them."""

from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.rendering.resources.vertices import Point, relative_positions
from vkrender.scene.mesh import Mesh
from vkrender.scene.morphs import MORPHED

_UNUSED = (0, 0, 0, -1)


class JointBounds(NamedTuple):
    """Bounding spheres of all of a mesh's vertices, of each joint's vertices, and of each morph target's offsets.

    The first two are relative to `anchor`, as the vertices on the device are.
    """

    anchor: Point
    whole: Array
    joints: Array
    morphs: Array

    def spheres(self, count: int, is_skinned: bool) -> Array:
        if not is_skinned:
            return self.whole
        return np.vstack([self.joints[:count], np.tile(_UNUSED, (max(count - len(self.joints), 0), 1))])


class SkinningLayout(NamedTuple):
    """`constants` tell the shader the layout of the texels."""

    constants: tuple[tuple[str, int], ...]
    bounds: JointBounds


def pack(mesh: Mesh, anchor: Point) -> tuple[SkinningLayout, Array]:
    """The texels of a vertex are its joints and weights, two pairs to each, and then the offsets of each morph."""
    positions, count, blocks = relative_positions(mesh, anchor), len(mesh.positions), []
    joint_spheres = np.zeros((0, 4))
    if mesh.joints is not None and mesh.weights is not None:
        pairs = np.zeros((count, -(-mesh.joints.shape[1] // 2) * 2, 2), np.float32)
        pairs[:, : mesh.joints.shape[1]] = np.stack([mesh.joints * (mesh.weights > 0), mesh.weights], axis=-1)
        blocks.append(pairs.reshape(count, -1, 4))
        vertex, column = mesh.weights.nonzero()
        joint_spheres = _spheres(positions[vertex], mesh.joints[vertex, column])
    used = [i + 1 for morph in mesh.morphs for i, field in enumerate(MORPHED) if getattr(morph, field) is not None]
    offsets = np.zeros((count, len(mesh.morphs), max(used, default=1), 4), np.float32)
    for index, morph in enumerate(mesh.morphs):
        for slot, field in enumerate(MORPHED):
            if (given := getattr(morph, field)) is not None:
                offsets[:, index, slot, :3] = given
    constants = (
        ("INFLUENCE_TEXELS", sum(block.shape[1] for block in blocks)),
        ("MORPH_COUNT", len(mesh.morphs)),
        ("MORPH_TEXELS", offsets.shape[2]),
    )
    together = np.zeros(count, int)
    moves = [_spheres(offsets[:, index, 0, :3], together) for index in range(len(mesh.morphs))]
    bounds = JointBounds(anchor, _spheres(positions, together), joint_spheres, np.reshape(moves, (-1, 4)))
    return SkinningLayout(constants, bounds), np.concatenate([*blocks, offsets.reshape(count, -1, 4)], axis=1)


def _spheres(points: Array, groups: Array) -> Array:
    """Return a bounding sphere for each numbered group of points."""
    order = np.argsort(groups, kind="stable")
    points, groups = points[order].astype(np.float64), groups[order]
    present, starts = np.unique(groups, return_index=True)
    spheres = np.tile(np.array(_UNUSED, float), (int(groups[-1]) + 1, 1))
    spheres[present, :3] = (np.minimum.reduceat(points, starts) + np.maximum.reduceat(points, starts)) / 2
    spheres[present, 3] = np.maximum.reduceat(np.linalg.norm(points - spheres[groups, :3], axis=1), starts)
    return spheres
