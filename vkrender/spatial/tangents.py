"""Generates tangents for normal maps by the rules of MikkTSpace, in which most maps are baked.

The rules are from Mikkelsen, "Simulation of Wrinkled Surfaces Revisited", 2008. Around a vertex, triangles that share
edges and whose textures are not mirrored against each other share a tangent. It is the mean of their own tangents, each
projected across the normal and weighted by the angle of its corner. Vectors here are 3×N, which is faster in NumPy.
"""

from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array

_TRIANGLES_AT_ONCE = 1 << 13


class Tangents(NamedTuple):
    """A mesh in which each vertex that needs several tangents has been split."""

    rows: Array
    """The index of the original vertex that each vertex is a copy of."""
    triangles: Array
    tangents: Array
    """N×4, as in glTF: the bitangent, `cross(normal, xyz) * w`, points up the image."""


def generate(positions: Array, normals: Array | None, uvs: Array, triangles: Array) -> Tangents:
    """Return tangents for at least one triangle (N×3 indices). Without `normals`, the faces are flat."""
    if normals is None:
        rows = triangles.ravel()
        flat = np.repeat(_face_normals(positions, triangles), 3, axis=0)
        split = generate(positions[rows], flat, uvs[rows], np.arange(len(rows)).reshape(-1, 3))
        return split._replace(rows=rows[split.rows])

    places, directions, coordinates = (
        np.array(values.T, np.float64, order="C") for values in (positions, normals, uvs)
    )
    directions = _unit(directions)
    shares, signs = np.empty((3, len(triangles), 3), np.float32), np.empty(len(triangles))
    for start in range(0, len(triangles), _TRIANGLES_AT_ONCE):
        part = slice(start, start + _TRIANGLES_AT_ONCE)
        shares[:, part], signs[part] = _shares(places, directions, coordinates, triangles[part].T)

    welded = _welded(np.hstack([_narrowed(positions), normals, uvs], dtype=np.float32))[triangles]
    # A triangle with no area in the texture has no handedness of its own, and takes that of its neighbours.
    votes = np.bincount(welded.ravel(), np.repeat(signs, 3))
    is_upright = np.where(signs == 0, votes[welded].sum(axis=1), signs) >= 0
    fans = _fans(2 * welded + is_upright[:, None])
    sums = np.array([np.bincount(fans, axis.ravel()) for axis in shares])

    rows, corners, examples = _split(triangles.ravel(), fans, len(positions))
    tangents = _across(sums[:, fans[examples]], directions[:, rows])
    if (lost := ~tangents.any(axis=0)).any():
        normal = directions[:, rows[lost]]
        tangents[:, lost] = _across(np.eye(3)[:, np.abs(normal).argmin(axis=0)], normal)
    handedness = np.where(is_upright[examples // 3], 1, -1)
    return Tangents(rows, corners.reshape(-1, 3), np.array([*tangents, handedness], np.float32).T)


class Follower:
    """Gives the offsets that make generated tangents follow morph targets. The arrays are those of the `split` mesh."""

    def __init__(self, positions: Array, normals: Array | None, uvs: Array, split: Tangents) -> None:
        self._positions, self._normals, self._uvs, self._split = positions, normals, uvs, split
        values = np.hstack([positions, self._normals_at(positions), uvs, split.tangents], dtype=np.float32)
        self._fans = _welded(values)

    def _normals_at(self, positions: Array) -> Array:
        if self._normals is not None:
            return self._normals
        normals = np.zeros(positions.shape)
        normals[self._split.triangles] = _face_normals(positions, self._split.triangles)[:, None]
        return normals

    def offsets(self, positions: Array | None, normals: Array | None) -> Array | None:
        """Return the N×3 offsets of the tangents for these offsets, or None if nothing moves."""
        triangles, fans = self._split.triangles, self._fans
        is_moved = np.zeros(len(fans), bool)
        for moves in (positions, normals):
            is_moved |= False if moves is None else moves.any(axis=1)
        if not is_moved.any():
            return None
        # Most targets move a small part of a mesh, so only the fans that touch it are summed again.
        is_changed = np.zeros(len(fans), bool)
        is_changed[fans[triangles[is_moved[triangles].any(axis=1)]]] = True
        near, rows = triangles[is_changed[fans][triangles].any(axis=1)], np.flatnonzero(is_changed[fans])
        places = self._positions.astype(np.float64) + (0 if positions is None else positions)
        directions = _unit((self._normals_at(places) + (0.0 if normals is None else normals)).T.astype(np.float64))
        shares, _ = _shares(places.T.copy(), directions, np.array(self._uvs.T, np.float64, order="C"), near.T)
        sums = np.array([np.bincount(fans[near].ravel(), axis.ravel(), len(fans)) for axis in shares])
        turned = _across(sums[:, fans[rows]], directions[:, rows]).T
        offsets = np.zeros((len(fans), 3), np.float32)
        offsets[rows] = np.where(turned.any(axis=1, keepdims=True), turned - self._split.tangents[rows, :3], 0)
        return offsets


def _face_normals(positions: Array, triangles: Array) -> Array:
    a, b, c = positions[triangles.T].astype(np.float64)
    return _unit(np.cross(b - a, c - a).T).T


def _narrowed(positions: Array) -> Array:
    """Return positions that stay distinct in 32 bits, even if they are map coordinates."""
    return positions - positions[0] if positions.itemsize > 4 else positions


def _shares(places: Array, normals: Array, uvs: Array, corners: Array) -> tuple[Array, Array]:
    """Return each corner's weighted tangent (axis × triangle × corner), and each triangle's handedness, or 0."""
    points, normal, (u, v) = places.take(corners, axis=1), normals.take(corners, axis=1), uvs.take(corners, axis=1)
    u, v = u[1:] - u[0], v[0] - v[1:]  # MikkTSpace's v runs up the image, and glTF's down.
    signs = np.sign(u[0] * v[1] - u[1] * v[0])
    edges = np.roll(points, -1, axis=1) - points
    along_u = (v[1] * edges[:, 0] + v[0] * edges[:, 2]) * signs
    cosines = -(_across(edges, normal) * _across(np.roll(edges, 1, axis=1), normal)).sum(axis=0)
    is_whole = edges.any(axis=0).all(axis=0)
    weights = np.arccos(cosines.clip(-1, 1)) * is_whole
    return (_across(along_u[:, None], normal) * weights).transpose(0, 2, 1), signs * is_whole


def _welded(vertices: Array) -> Array:
    """Return a label for each vertex, which is the same for vertices with equal values."""
    exact = np.ascontiguousarray(vertices + np.float32(0))  # Adding 0 turns -0 into 0.
    labels: Array = np.unique(exact.view(f"V{exact.strides[0]}").ravel(), return_inverse=True)[1].astype(np.int64)
    return labels


def _fans(triangles: Array) -> Array:
    """Return a label for each corner, shared by the corners at one vertex that are joined through shared edges."""
    own, following, before = (np.roll(triangles, shift, axis=1).ravel() for shift in (0, -1, 1))
    span = int(own.max()) + 1
    leaving, arriving = own * span + following, own * span + before
    # A corner's neighbour is the one whose incoming edge is its outgoing edge. Sorting makes both quick to find.
    by_leaving, by_arriving = leaving.argsort(), arriving.argsort()
    leaving, arriving = leaving[by_leaving], arriving[by_arriving]
    match = np.minimum(np.searchsorted(arriving, leaving), len(own) - 1)
    onward = np.empty(len(own), np.intp)
    onward[by_leaving] = np.where(arriving[match] == leaving, by_arriving[match], by_leaving)
    # Each walk ends at a border or in a loop. Steps that double in length find the least corner of that end.
    labels = np.arange(len(own))
    for _ in range(int(np.bincount(own).max()).bit_length()):
        labels, onward = np.minimum(labels, labels[onward]), onward[onward]
    return labels[onward]


def _split(corners: Array, fans: Array, count: int) -> tuple[Array, Array, Array]:
    """Copy a vertex for each extra fan. Return each vertex's source, the new corners, and one corner per vertex."""
    examples = np.zeros(count, np.intp)
    examples[corners] = np.arange(len(corners))
    others = np.flatnonzero(fans != fans[examples[corners]])
    _, first, copy = np.unique(fans[others] * count + corners[others], return_index=True, return_inverse=True)
    moved = corners.astype(np.int64)
    moved[others] = count + copy
    return np.append(np.arange(count), corners[others[first]]), moved, np.append(examples, others[first])


def _across(vectors: Array, normals: Array) -> Array:
    """Return each vector's normalised component perpendicular to its normal, or zero if only rounding is left."""
    along = (vectors * normals).sum(axis=0)
    return _unit(vectors - normals * along, 1e-7 * np.abs(along))


def _unit(vectors: Array, noise: Array | float = 0) -> Array:
    lengths = np.sqrt((vectors * vectors).sum(axis=0))
    unit: Array = vectors / np.where(lengths > noise, lengths, np.inf)
    return unit
