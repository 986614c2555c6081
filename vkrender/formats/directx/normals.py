"""Reads a mesh's normals, or computes smooth ones if it has none."""

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats import polygons
from vkrender.formats.directx.objects import DataObject
from vkrender.formats.directx.values import Faces, Values


def read(mesh: DataObject, faces: Faces, vertex_count: int) -> tuple[Array, Array] | None:
    """Return the normals of MeshNormals, and the index among them of each corner of `faces`."""
    if (item := mesh.part("meshnormals")) is None:
        return None
    values = Values(item)
    count = values.count_before_faces("the count of normals")
    normals = values.finite_or_zero(count, 3, "the normals")
    own = values.faces(count, "normal", "normals")
    values.finish()
    if np.array_equal(own.counts, faces.counts):
        return normals, own.indices
    if not len(own.counts) and count == vertex_count:
        return normals, faces.indices
    if count:
        item.warn("the normals are left out, and smooth ones made: their faces differ from the mesh's")
    return None


def smooth(positions: Array, triangles: Array) -> Array:
    """Return normals as Direct3D made them, averaged over the faces at a vertex and weighted by their angles."""
    return unit(polygons.smooth_normals(positions, triangles, triangles, len(positions)))


def unit(vectors: Array) -> Array:
    """Return the vectors normalised. A zero vector stays zero."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    result: Array = vectors / np.where(lengths > 0, lengths, 1)
    return result
