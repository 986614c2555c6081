"""Spheres, planes and boxes: read-only, one at a time or in arrays."""

import functools
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common.checks import Array, finite, frozen
from vkrender.spatial import affine, quaternion
from vkrender.spatial.products import dot, lengths
from vkrender.spatial.vectors import unit


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """Return the shape to which the named array shapes broadcast."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        counts = " and ".join(f"{shape} of {name}" for name, shape in shapes.items())
        raise ValueError(f"the counts do not broadcast together: {counts}") from None


class Shapes:
    """Arrays that share their leading axes. `shape` is those axes, and indexing selects along them."""

    shape: tuple[int, ...]
    _fields: tuple[str, ...]

    def _store(self, **fields: tuple[Array, int]) -> None:
        """Store the fields. Each comes with the number of trailing axes that one shape occupies."""
        leading = {name: array.shape[: array.ndim - own] for name, (array, own) in fields.items()}
        shape = common_shape(**leading)
        vars(self).update(shape=shape, _fields=tuple(fields))
        for name, (array, _) in fields.items():
            vars(self)[name] = np.broadcast_to(array, shape + array.shape[len(leading[name]) :])

    def __getitem__(self, index: Any) -> Self:
        if not self.shape:
            raise TypeError(f"this is one {type(self).__name__}, not an array of them")
        where = index if isinstance(index, tuple) else (index,)
        fields = {}
        for name in self._fields:
            array = getattr(self, name)
            own = array.ndim - len(self.shape)
            fields[name] = array[where + (slice(None),) * own], own
        picked = object.__new__(type(self))
        picked._store(**fields)
        return picked

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is read-only: make a new one")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Freeze the arrays again, because pickling and copying make them writable."""
        vars(self).update(state, **{name: frozen(state[name]) for name in state["_fields"]})

    def __repr__(self) -> str:
        if self.shape:
            return f"<{type(self).__name__} array of shape {self.shape}>"
        values = (f"{name}={getattr(self, name).tolist()}" for name in self._fields)
        return f"{type(self).__name__}({', '.join(values)})"


class Plane(Shapes):
    """The points p where `normal` · p + `offset` is 0. Both are scaled so that the normal has length 1."""

    normal: Array
    offset: Array

    def __init__(self, normal: ArrayLike, offset: ArrayLike = 0) -> None:
        direction = unit(normal, "normal")
        self._store(normal=(direction, 1), offset=(finite(offset, "offset"), 0))
        self._store(normal=(direction, 1), offset=(self.offset / dot(direction, np.asarray(normal)), 0))

    @classmethod
    def from_point_normal(cls, point: ArrayLike, normal: ArrayLike) -> Plane:
        """Return the plane through `point` that faces along `normal`."""
        direction = unit(normal, "normal")
        return cls(direction, 0.0 - dot(direction, finite(point, "point", (..., 3))))

    @classmethod
    def from_points(cls, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Plane:
        """Return the plane through three points. It faces the side from which they run counter-clockwise."""
        corner = finite(a, "a", (..., 3))
        first, second = finite(b, "b", (..., 3)) - corner, finite(c, "c", (..., 3)) - corner
        normal = np.cross(first, second)
        if (lengths(normal) <= 1e-12 * lengths(first) * lengths(second)).any():
            raise ValueError("the three points lie on one line, so they give no plane")
        return cls.from_point_normal(corner, normal)

    def distance(self, points: ArrayLike) -> Array:
        """Return the signed distance of `points`: positive on the side that the normal points to."""
        distances: Array = dot(self.normal, finite(points, "points", (..., 3))) + self.offset
        return distances


class Sphere(Shapes):
    """A solid ball of `radius` about `center`."""

    center: Array
    radius: Array

    def __init__(self, center: ArrayLike, radius: ArrayLike) -> None:
        self._store(center=(finite(center, "center", (..., 3)), 1), radius=(_sizes(radius, "radius"), 0))

    def _reach(self, direction: Array) -> Array:
        """Return how far the shape extends from its centre along a unit direction."""
        return self.radius


class AABB(Shapes):
    """A solid axis-aligned box, from its minimum corner `low` to its maximum corner `high`."""

    low: Array
    high: Array

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        self._store(low=(finite(low, "low", (..., 3)), 1), high=(finite(high, "high", (..., 3)), 1))
        if (self.low > self.high).any():
            raise ValueError("low must not be greater than high on any axis")

    @classmethod
    def from_bounds(cls, bounds: ArrayLike) -> AABB:
        """Return the box for a 2×3 array of its two corners, such as `node.bounds`."""
        corners = finite(bounds, "bounds", (..., 2, 3))
        return cls(corners[..., 0, :], corners[..., 1, :])

    @classmethod
    def from_points(cls, points: ArrayLike) -> AABB:
        """Return the smallest box around N×3 points."""
        cloud = finite(points, "points", (..., None, 3))
        if not cloud.shape[-2]:
            raise ValueError("points must hold at least one point")
        return cls(cloud.min(axis=-2), cloud.max(axis=-2))

    @property
    def center(self) -> Array:
        """The point halfway between `low` and `high`."""
        return np.broadcast_to((self.low + self.high) / 2, self.low.shape)

    @property
    def half_size(self) -> Array:
        """The offset from the centre to `high`."""
        return np.broadcast_to((self.high - self.low) / 2, self.low.shape)

    @property
    def _axes(self) -> Array:
        return np.eye(3)

    def _reach(self, direction: Array) -> Array:
        return dot(np.abs(direction), self.half_size)


class OBB(Shapes):
    """A solid box that extends `half_size` from its `center` along each axis, rotated by the quaternion `rotation`."""

    center: Array
    half_size: Array
    rotation: Array

    def __init__(self, center: ArrayLike, half_size: ArrayLike, rotation: ArrayLike = quaternion.IDENTITY) -> None:
        self._store(
            center=(finite(center, "center", (..., 3)), 1),
            half_size=(_sizes(half_size, "half_size", (..., 3)), 1),
            rotation=(unit(rotation, "rotation", 4), 1),
        )

    @classmethod
    def from_bounds(cls, bounds: ArrayLike, matrix: ArrayLike) -> OBB:
        """Return a 2×3 box such as `mesh.bounds`, transformed by a matrix such as `node.world_matrix`.

        If the matrix shears, the result is a box around the sheared one.
        """
        box, matrices = AABB.from_bounds(bounds), affine.checked(matrix, "matrix", (...,))
        common_shape(bounds=box.shape, matrix=matrices.shape[:-2])
        linear = matrices[..., :3, :3]
        rotation = affine.decompose(linear.reshape(-1, 3, 3))[0].reshape(*linear.shape[:-2], 4)
        unturned = affine.rotation_matrices(rotation).swapaxes(-1, -2) @ linear
        center = dot(linear, box.center[..., None, :]) + matrices[..., :3, 3]
        return cls(center, dot(np.abs(unturned), box.half_size[..., None, :]), rotation)

    @functools.cached_property
    def _axes(self) -> Array:
        """The box's own X, Y and Z, as rows."""
        return affine.rotation_matrices(self.rotation).swapaxes(-1, -2)

    def _reach(self, direction: Array) -> Array:
        return dot(np.abs(dot(self._axes, direction[..., None, :])), self.half_size)


Box = AABB | OBB
Solid = Sphere | Box


def _sizes(value: ArrayLike, name: str, shape: tuple[Any, ...] | None = None) -> Array:
    sizes = finite(value, name, shape)
    if (sizes < 0).any():
        raise ValueError(f"{name} must be at least 0, not {sizes.min():g}")
    return sizes
