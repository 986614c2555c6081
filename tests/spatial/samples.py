"""Seeded random shapes, and their corners by SciPy's arithmetic."""

import itertools

import numpy as np
from scipy.spatial.transform import Rotation

from vkrender.spatial.geometry import AABB, OBB, Plane, Sphere

SIGNS = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))


def random_shapes(kind, count, seed, spread=1.5):
    rng = np.random.default_rng(seed)
    centers, sizes = rng.uniform(-spread, spread, (count, 3)), rng.uniform(0.1, 1.5, (count, 3))
    if kind is Plane:
        return Plane.from_point_normal(centers, rng.normal(size=(count, 3)))
    if kind is Sphere:
        return Sphere(centers, sizes[:, 0])
    return AABB(centers - sizes, centers + sizes) if kind is AABB else OBB(centers, sizes, rng.normal(size=(count, 4)))


def core(shape):
    """The points whose convex hull, grown by the radius, is the shape."""
    if isinstance(shape, Sphere):
        return shape.center[None], float(shape.radius)
    if isinstance(shape, AABB):
        return np.where(SIGNS < 0, shape.low, shape.high), 0.0
    return shape.center + Rotation.from_quat(shape.rotation.copy()).apply(SIGNS * shape.half_size), 0.0
