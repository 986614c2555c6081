"""Collision tests between two shapes, and the minimum translation that separates them."""

from typing import NamedTuple

import numpy as np

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.spatial.products import dot, lengths
from vkrender.spatial.volumes import AABB, OBB, Box, Plane, Solid, Sphere, common_shape

# An overlap is the penetration depth (negative if apart), and the unit direction in which the first shape gets out.
Overlap = tuple[Array, Array]

_ROUNDING = 1e-12
_UP = np.array([0.0, 1.0, 0.0])
_as_shape = checks.instance_of(Sphere, Plane, AABB, OBB)


class Collision(NamedTuple):
    """Whether the shapes `hit`, and the `translation` of the first that separates them. It is true if they hit."""

    hit: Array
    translation: Array

    def __bool__(self) -> bool:
        return bool(self.hit)


def collide(a: Solid | Plane, b: Solid | Plane) -> Collision:
    """Return whether `a` and `b` overlap or touch, and the shortest translation of `a` that leaves them touching.

    The translation is zero where they miss. A plane has no thickness, and a shape leaves it by the nearer side. Two
    planes hit unless they are parallel and apart, and their translation is always zero.
    """
    shape = common_shape(a=_as_shape(a, "a").shape, b=_as_shape(b, "b").shape)
    depth, direction = _overlap(a, b)
    translation = np.maximum(depth, 0)[..., None] * direction + np.zeros((*shape, 3))
    return Collision(depth >= 0, translation)


def _overlap(a: Solid | Plane, b: Solid | Plane) -> Overlap:
    if isinstance(b, Plane):
        return _plane_plane(a, b) if isinstance(a, Plane) else _solid_plane(a, b)
    if isinstance(a, Sphere):
        return _sphere_sphere(a, b) if isinstance(b, Sphere) else _sphere_box(a, b)
    if isinstance(a, Plane) or isinstance(b, Sphere):
        depth, direction = _overlap(b, a)
        return depth, -direction
    return _box_box(a, b)


def _plane_plane(a: Plane, b: Plane) -> Overlap:
    parallel = lengths(np.cross(a.normal, b.normal)) < _ROUNDING
    same = np.isclose(a.offset, b.offset * _side(dot(a.normal, b.normal)), rtol=_ROUNDING, atol=_ROUNDING)
    return np.where(parallel & ~same, -1.0, 0.0), _UP


def _solid_plane(solid: Solid, plane: Plane) -> Overlap:
    distance = plane.distance(solid.center)
    return solid._reach(plane.normal) - np.abs(distance), plane.normal * _side(distance)[..., None]


def _sphere_sphere(a: Sphere, b: Sphere) -> Overlap:
    apart = a.center - b.center
    return a.radius + b.radius - lengths(apart), _direction(apart, _UP)


def _sphere_box(sphere: Sphere, box: Box) -> Overlap:
    local = dot(box._axes, (sphere.center - box.center)[..., None, :])
    beyond_faces = np.abs(local) - box.half_size
    outside = np.maximum(beyond_faces, 0)
    # A centre inside the box leaves through the nearest face.
    distance = lengths(outside) + np.minimum(beyond_faces.max(axis=-1), 0)
    way_out = _direction(outside, np.eye(3)[beyond_faces.argmax(axis=-1)]) * _side(local)
    return sphere.radius - distance, dot(box._axes.swapaxes(-1, -2), way_out[..., None, :])


def _box_box(a: Box, b: Box) -> Overlap:
    """Run the separating axis test. The least overlap is along a face normal, or normal to an edge of each box."""
    own, other = np.moveaxis(a._axes, -2, 0), np.moveaxis(b._axes, -2, 0)
    axes = list(own)
    if isinstance(a, OBB) or isinstance(b, OBB):
        # No direction gives less than the true depth, so nearly parallel edges need no tolerance.
        axes += [*other, *(_direction(np.cross(mine, theirs), mine) for mine in own for theirs in other)]
    apart = a.center - b.center
    depth, direction = np.array(np.inf), _UP
    for axis in axes:
        along = dot(apart, axis)
        overlap = a._reach(axis) + b._reach(axis) - np.abs(along)
        direction = np.where((overlap < depth)[..., None], axis * _side(along)[..., None], direction)
        depth = np.minimum(overlap, depth)
    return depth, direction


def _side(values: Array) -> Array:
    return np.where(values < 0, -1.0, 1.0)


def _direction(vectors: Array, otherwise: Array) -> Array:
    """Return `vectors` normalised, or `otherwise` where they are so short that their squares underflow."""
    length = lengths(vectors)[..., None]
    usable = length > 1e-150
    return np.where(usable, vectors / np.where(usable, length, 1), otherwise)
