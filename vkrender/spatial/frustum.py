"""View frustums, as six planes."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.spatial.products import lengths
from vkrender.spatial.vectors import basis
from vkrender.spatial.volumes import Plane, Solid, Sphere


class Frustum:
    """The space inside six `planes` that face inwards: left, right, bottom, top, near and far."""

    __slots__ = ("_planes",)

    def __init__(self, planes: Plane) -> None:
        self._planes: Plane = checks.instance_of(Plane)(planes, "planes")
        if planes.shape != (6,):
            raise ValueError(f"planes must be an array of 6 planes, but it has the shape {planes.shape}")

    @property
    def planes(self) -> Plane:
        """The six planes. A far plane at infinity has an infinite offset."""
        return self._planes

    @classmethod
    def from_matrix(cls, view_projection: ArrayLike, *, depth_range: ArrayLike = (0, 1)) -> Frustum:
        """Return the frustum of `projection @ view`, for column vectors.

        `depth_range` is z/w at the near and the far plane: (-1, 1) for OpenGL, and (1, 0) for reversed depth.
        """
        x, y, z, w = matrix = checks.finite(view_projection, "view_projection", (4, 4))
        near, far = checks.floats(depth_range, "depth_range", 2)
        if near == far:
            raise ValueError(f"depth_range must be two different numbers, not {near:g} twice")
        if np.linalg.slogdet(matrix)[0] == 0:
            raise ValueError("view_projection is singular, so it encloses no space")
        depth = (z - near * w) / (far - near)
        rows = np.array([w + x, w - x, w + y, w - y, depth, w - depth])
        at_infinity = lengths(rows[:, :3]) <= 1e-14 * lengths(w[:3])
        normals = np.where(at_infinity[:, None], -w[:3], rows[:, :3])
        scales = lengths(normals)
        return cls._of(normals / scales[:, None], np.where(at_infinity, np.inf, rows[:, 3] / scales))

    @classmethod
    def from_camera(cls, node: Any, width: int, height: int) -> Frustum:
        """Return the frustum of the camera at `node`, for this image size. An unset near is 0, and far is infinite."""
        camera: Any = getattr(node, "content", None)
        if not hasattr(camera, "window"):
            raise TypeError(f"node must be a node that holds a camera, as scene.add(camera) returns, not {node!r}")
        left, right, bottom, top = camera.window(checks.integer(1)(width, "width"), checks.integer(1)(height, "height"))
        normals = np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, -1), (0, 0, 1)], float)
        near, far = camera.near or 0, math.inf if camera.far is None else camera.far
        offsets = np.array([-left, right, -bottom, top, -near, far], float)
        if camera.is_perspective:
            normals[:4, 2], offsets[:4] = -offsets[:4], 0
        world = np.asarray(node.world_matrix)
        if not world[:3, 1:3].any(axis=0).all():
            raise ValueError("the camera's node has a scale of zero, so it faces no way")
        normals = normals / lengths(normals)[:, None] @ basis(tuple(world[:3, 2]), tuple(world[:3, 1]))
        return cls._of(normals, offsets - normals @ world[:3, 3])

    @classmethod
    def _of(cls, normals: Array, offsets: Array) -> Frustum:
        planes = object.__new__(Plane)  # Its constructor refuses an infinite offset.
        planes._store(normal=(normals, 1), offset=(offsets, 0))
        return cls(planes)

    def contains(self, shapes: Solid | ArrayLike) -> Array:
        """Return whether each point, sphere or box is wholly inside."""
        return self._inside_every_plane(shapes, -1)

    def intersects(self, shapes: Solid | ArrayLike) -> Array:
        """Return whether each point, sphere or box may be partly inside. This is the test for frustum culling.

        False means that it is wholly behind one plane. A shape just outside an edge or a corner gives True.
        """
        return self._inside_every_plane(shapes, 1)

    def _inside_every_plane(self, shapes: Solid | ArrayLike, reach_sign: int) -> Array:
        if isinstance(shapes, Plane):
            raise TypeError("a frustum tests points, spheres and boxes, not planes")
        solid = shapes if isinstance(shapes, Solid) else Sphere(checks.finite(shapes, "points", (..., 3)), 0)
        distances = solid.center @ self._planes.normal.T + self._planes.offset
        reaches = np.stack([solid._reach(normal) for normal in self._planes.normal], axis=-1)
        inside: Array = np.all(distances + reach_sign * reaches >= 0, axis=-1)
        return inside
