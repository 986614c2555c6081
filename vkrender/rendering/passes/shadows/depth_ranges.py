"""The depths at which a camera sees boxes and triangles. Each function returns the nearest and the furthest of each."""

import itertools
import math
import weakref

import numpy as np

from vkrender.common.arrays import product, spans
from vkrender.common.checks import Array
from vkrender.rendering.view import View
from vkrender.scene.mesh import Mesh

_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
_EDGES = np.array([(corner, corner | bit) for corner in range(8) for bit in (1, 2, 4) if not corner & bit])
_CLUSTER_TRIANGLES, _MOST_CLIPPED_CLUSTERS = 128, 256

_known_boxes: weakref.WeakKeyDictionary[Mesh, tuple[int, Array, Array]] = weakref.WeakKeyDictionary()


def depth_of(camera: View, points: Array) -> Array:
    depths: Array = (camera.eye - points) @ camera.axes[:, 2]
    return depths


def of_boxes(camera: View, boxes: Array, world: Array, far: float) -> tuple[Array, Array]:
    """The extremes lie on an edge of a box within the view, or on an edge of the view within a box."""
    room = 1e-9 * np.ptp(boxes, axis=1).max(axis=1)[:, None, None]
    boxes = boxes + room * np.array([[-1], [1]])
    linear, origins = world[:, :, :3].transpose(0, 2, 1), world[:, None, :, 3]
    on_edges = _clipped_to_view(camera, (boxes[:, _CORNERS, range(3)] @ linear + origins)[:, _EDGES])
    rays = camera.corners(camera.near or 0, min(far, camera.far or math.inf))
    local = (rays - origins) @ np.linalg.inv(linear)
    clearances = np.concatenate([local - boxes[:, :1], boxes[:, 1:] - local], axis=2).reshape(-1, 4, 2, 6)
    return _extremes(on_edges, _clipped(depth_of(camera, rays).reshape(4, 2), clearances))


def of_mesh(camera: View, mesh: Mesh, world: Array) -> tuple[Array, Array]:
    """Return a range for each cluster in view. One that is deeper than the view is wide gives one for each triangle."""
    (centres, halves), linear, planes = _cluster_boxes(mesh), world[:, :3], camera.planes(0)
    normals, offsets = planes[:, :3] @ linear, planes[:, :3] @ world[:, 3] + planes[:, 3]  # These are in mesh space.
    seen = np.flatnonzero((centres @ normals.T + halves @ np.abs(normals).T >= -offsets).all(axis=1))
    depths = depth_of(camera, centres[seen] @ linear.T + world[:, 3])
    reaches = halves[seen] @ np.abs(camera.axes[:, 2] @ linear)
    count = min(int(np.count_nonzero(reaches > camera.width_at(depths))), _MOST_CLIPPED_CLUSTERS)
    deep, shallow = np.split(np.argsort(-reaches, kind="stable"), [count])
    rows = spans(_CLUSTER_TRIANGLES * seen[deep], np.full(count, _CLUSTER_TRIANGLES))
    corners = mesh.positions[mesh.primitives.take(rows, axis=0, mode="clip")]
    is_outside = (product(corners.reshape(-1, 3), normals.T) < -offsets).reshape(-1, 3, len(planes))
    starts, ends = _of_triangles(camera, corners[~is_outside.all(axis=1).any(axis=1)] @ linear.T + world[:, 3])
    return np.r_[starts, (depths - reaches)[shallow]], np.r_[ends, (depths + reaches)[shallow]]


def _cluster_boxes(mesh: Mesh) -> tuple[Array, Array]:
    """Return the centre and the half sizes of each run of triangles. A sphere would be far larger than a grid's row."""
    if mesh not in _known_boxes or _known_boxes[mesh][0] != mesh._edits:
        corners = mesh.positions.T.take(mesh.primitives.ravel(), axis=1)
        starts = np.arange(0, corners.shape[1], 3 * _CLUSTER_TRIANGLES)
        low, high = (each.reduceat(corners, starts, axis=1).T.astype(np.float64) for each in (np.minimum, np.maximum))
        _known_boxes[mesh] = mesh._edits, (low + high) / 2, (high - low) / 2
    return _known_boxes[mesh][1:]


def _of_triangles(camera: View, corners: Array) -> tuple[Array, Array]:
    """The extremes lie on an edge of a triangle within the view, or where an edge of the view passes through one."""
    on_edges = _clipped_to_view(camera, corners[:, [(0, 1), (1, 2), (2, 0)]])
    origins, ahead = camera.corners(0, 1).reshape(4, 2, 3).transpose(1, 0, 2)
    offsets = corners[:, None] - origins[:, None]
    weights = (np.cross(offsets[:, :, [1, 2, 0]], offsets[:, :, [2, 0, 1]]) * (ahead - origins)[:, None]).sum(axis=3)
    with np.errstate(all="ignore"):
        weights /= weights.sum(axis=2, keepdims=True)
        hits = np.where((weights >= 0).all(axis=2), (weights * depth_of(camera, corners)[:, None]).sum(axis=2), np.nan)
    return _extremes(on_edges, np.stack([hits, hits], axis=-1))


def _clipped_to_view(camera: View, segments: Array) -> Array:
    planes = camera.planes(0)
    return _clipped(depth_of(camera, segments), segments @ planes[:, :3].T + planes[:, 3])


def _clipped(depths: Array, clearances: Array) -> Array:
    """Clip segments against planes. Return the depths at the ends of what is left of each, or NaN if nothing is."""
    start, end = clearances[..., 0, :], clearances[..., 1, :]
    crossing = start / np.where(start == end, 1, start - end)
    shares = np.stack([np.where(start < 0, crossing, 0).max(axis=-1), np.where(end < 0, crossing, 1).min(axis=-1)], -1)
    is_outside = ((start < 0) & (end < 0)).any(axis=-1) | (shares[..., 0] > shares[..., 1])
    ranges: Array = np.where(
        is_outside[..., None], np.nan, depths[..., :1] + shares * (depths[..., 1:] - depths[..., :1])
    )
    return ranges


def _extremes(*depths: Array) -> tuple[Array, Array]:
    found = np.concatenate(depths, axis=1)
    return np.fmin.reduce(found, axis=(1, 2), initial=np.inf), np.fmax.reduce(found, axis=(1, 2), initial=-np.inf)
