"""Repairs facing in glTF, whose specification says what the winding means, and so leaves less to guess."""

import copy
from collections.abc import Sequence
from typing import Literal

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats import assembly, facing, polygons, twins
from vkrender.formats.gltf.entries import Entry
from vkrender.scene.materials import Material, PbrMaterial
from vkrender.scene.mesh import Mesh

Rewinding = Literal["never", "solids", "always"]

# This is the volume of a sheet about a thousandth as thick as it is wide, over its area to the power of 1.5.
_LEAST_VOLUME = 2e-4
# Foliage has normals that are bent on purpose, and many of them point behind their faces.
_LEAST_OPPOSED = 0.9


def rewinding(material: Material) -> Rewinding:
    """Say which faces may be reversed. A sky is unlit or glows, and is wound on purpose to be seen from inside."""
    if not isinstance(material, PbrMaterial):
        return "never"
    return "always" if material.cull == "none" else "never" if any(material.emissive[:3]) else "solids"


def rewound(positions: Array, normals: Array, triangles: Array, rule: Rewinding, primitive: Entry) -> Array | None:
    """Return the triangles wound to agree with their normals, or None unless nearly all of them oppose those."""
    if not facing.is_flawed(positions, triangles, normals, triangles):
        return None
    is_reversed = facing.examine(positions, triangles, normals, triangles, None).is_reversed
    triangles = facing.reverse(triangles, is_reversed)
    if is_reversed.mean() < _LEAST_OPPOSED or (rule == "solids" and not _is_solid(positions, triangles)):
        return None
    primitive.resources.warn_once(primitive.where, facing.REWOUND)
    return triangles


def _is_solid(positions: Array, triangles: Array) -> bool:
    """Return True if the triangles face away from a volume that they surround."""
    fronts, corners = polygons.area_normals(positions, triangles), positions[triangles[:, 0]].astype(np.float64)
    volume = np.einsum("ij,ij->", fronts, corners - corners.mean(axis=0)) / 6
    return bool(volume > _LEAST_VOLUME * (np.linalg.norm(fronts, axis=1).sum() / 2) ** 1.5)


def without_hidden_backs(primitives: Sequence[tuple[Mesh, Material]]) -> dict[int, tuple[Mesh, list[Material]]]:
    """Return replacements, by index, for the double-sided primitives of one mesh that lie back to back."""
    sided = {n: pair for n, pair in enumerate(primitives) if pair[1].cull == "none" and pair[0].triangle_count}
    if len({id(material) for _, material in sided.values()}) < 2:
        return {}
    meshes = [mesh for mesh, _ in sided.values()]
    firsts = np.cumsum([0, *(len(mesh.positions) for mesh in meshes[:-1])])
    triangles = np.concatenate([mesh.primitives + first for mesh, first in zip(meshes, firsts, strict=True)])
    is_twin = twins.find(np.concatenate([mesh.positions for mesh in meshes]), triangles)
    parts = np.split(is_twin, np.cumsum([mesh.triangle_count for mesh in meshes[:-1]]))
    replacements = {}
    for (number, (mesh, material)), flags in zip(sided.items(), parts, strict=True):
        if flags.all():
            replacements[number] = mesh, [assembly.with_cull(material, "back")]
        elif flags.any():
            divided = copy.copy(mesh)
            divided.subsets = flags.astype(np.intp)
            replacements[number] = divided, [material, assembly.with_cull(material, "back")]
    return replacements
