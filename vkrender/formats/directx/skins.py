"""Reads SkinWeights. The file lists each bone's vertices, whereas a mesh needs each vertex's bones."""

from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats.directx.objects import DataObject
from vkrender.formats.directx.values import Values

MAX_INFLUENCES = 16
MAX_BONES = 65_535


class Bone(NamedTuple):
    frame: DataObject
    """The bone's frame, or the mesh itself for the vertices that no bone moves."""
    inverse_bind: Array


def read(mesh: DataObject, vertex_count: int) -> tuple[list[Bone], dict[str, Array]]:
    """Return the bones, and the `joints` and `weights` of `Mesh`. Both are empty if the mesh has no skin."""
    bones, vertices, weights = [], [], []
    if len(items := mesh.parts("skinweights")) > MAX_BONES:
        raise mesh.error(f"the mesh has {len(items):,} bones, over the limit of {MAX_BONES:,}")
    for item in items:
        name, moved, shares, inverse_bind = _read_bone(item, vertex_count)
        if frame := mesh.document.find(name, ("frame",), item.position):
            bones.append(Bone(frame, inverse_bind))
            vertices.append(moved[shares > 0])
            weights.append(shares[shares > 0])
        else:
            item.warn(f"the bone {name!r} is left out: no frame has that name")
    if not bones:
        return [], {}
    if len(loose := np.flatnonzero(np.bincount(np.concatenate(vertices), minlength=vertex_count) == 0)):
        bones.append(Bone(mesh, np.eye(4)))
        vertices.append(loose)
        weights.append(np.ones(len(loose)))
    joints = np.repeat(np.arange(len(bones)), [len(moved) for moved in vertices])
    return bones, _by_vertex(np.concatenate(vertices), joints, np.concatenate(weights), mesh)


def _read_bone(item: DataObject, vertex_count: int) -> tuple[str, Array, Array, Array]:
    if not item.strings:
        raise item.error(f"{item.label} lacks the name of its bone")
    values = Values(item)
    count = values.integer("the count of weights")
    vertices = values.integers(count, "the vertices")
    if (is_beyond := vertices >= vertex_count).any():
        place = int(is_beyond.argmax())
        cause = f"the bone {item.strings[0]!r} moves vertex {vertices[place]}, but the mesh has {vertex_count} vertices"
        raise values.error(place, cause)
    weights = values.floats(count, 1, "the weights")[:, 0]
    inverse_bind = values.matrix()
    values.finish()
    return item.strings[0], vertices, weights, inverse_bind


def _by_vertex(vertices: Array, joints: Array, weights: Array, mesh: DataObject) -> dict[str, Array]:
    """Return joints and weights with a row per vertex, heaviest first. Every vertex must be among `vertices`."""
    order = np.lexsort((-weights, vertices))
    vertices, joints, weights = vertices[order], joints[order], weights[order]
    counts = np.bincount(vertices)
    ranks = np.arange(len(vertices)) - (np.cumsum(counts) - counts)[vertices]
    if not (kept := ranks < MAX_INFLUENCES).all():
        mesh.warn(f"a vertex follows {counts.max()} bones, and all but the {MAX_INFLUENCES} heaviest are left out")
    shape = len(counts), min(int(counts.max()), MAX_INFLUENCES)
    table: dict[str, Array] = {"joints": np.zeros(shape, np.uint16), "weights": np.zeros(shape, np.float32)}
    table["joints"][vertices[kept], ranks[kept]] = joints[kept]
    table["weights"][vertices[kept], ranks[kept]] = (weights / np.bincount(vertices, weights)[vertices])[kept]
    return table
