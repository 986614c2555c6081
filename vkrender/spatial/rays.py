"""Tests a ray against boxes and triangles, in ray space: there the ray starts at the origin and runs along +Z.

Geometry is taken to the ray and nothing is inverted, so a node that is scaled flat can still be hit. Single matrices
are plain floats, because a call to NumPy costs more than their arithmetic does.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array

type Matrix = Sequence[Sequence[float]]
"""The three rows of a 3×4 matrix."""

_THICKNESS = 1e-12  # For boxes, a ray is widened by this share of its distance, to cover rounding.
_OVERLAP = 1e-8  # Triangles are widened by this share of their size, so that no ray slips between two.
_NEXT, _ONES = np.array([1, 2, 0]), np.ones(3)


class Crossing(NamedTuple):
    """`weights` are barycentric. It `is_counter_clockwise` if the triangle looks so from the ray's origin."""

    depth: float
    triangle: int
    weights: tuple[float, float, float]
    is_counter_clockwise: bool


def to_ray_space(axes: Matrix, origin: Sequence[float], to_world: Matrix) -> Matrix:
    """Return the matrix from a node's space to that of a ray, whose right-handed `axes` end with its direction."""
    (a, b, c, x), (d, e, f, y), (g, h, i, z) = to_world
    x, y, z = x - origin[0], y - origin[1], z - origin[2]
    return [
        (u * a + v * d + w * g, u * b + v * e + w * h, u * c + v * f + w * i, u * x + v * y + w * z) for u, v, w in axes
    ]


def box_test(to_ray: Matrix) -> Array:
    """Return the 8×7 matrix that takes a box (centre, 1, half size) to its least depth and then 7 separations.

    The ray meets the box if none of those is positive. Three planes each hold the ray and an axis of the box, and give
    a separation for either side. The last is positive for a box that is behind the origin.
    """
    (a, b, c, x), (d, e, f, y), (g, h, i, z) = to_ray
    room = _THICKNESS * (abs(a) + abs(b) + abs(c) + abs(d) + abs(e) + abs(f)) * (abs(x) + abs(y) + abs(z))
    # This is the ray's direction in the box's space, and its moment about that space's origin.
    u, v, w = b * f - c * e, c * d - a * f, a * e - b * d
    p, q, r = d * x - a * y, e * x - b * y, f * x - c * y
    su, sv, sw, sg, sh, si = -abs(u), -abs(v), -abs(w), -abs(g), -abs(h), -abs(i)
    entries = (
        *(g, h, i, z, sg, sh, si),
        *(0.0, -w, v, p - room, 0.0, sw, sv),
        *(0.0, w, -v, -p - room, 0.0, sw, sv),
        *(w, 0.0, -u, q - room, sw, 0.0, su),
        *(-w, 0.0, u, -q - room, sw, 0.0, su),
        *(-v, u, 0.0, r - room, sv, su, 0.0),
        *(v, -u, 0.0, -r - room, sv, su, 0.0),
        *(-g, -h, -i, -z, sg, sh, si),
    )
    return np.fromiter(entries, np.float64, 56).reshape(8, 7)


def cross_triangles(to_ray: Matrix, corners: Array, numbers: Array, limit: float) -> list[Crossing]:
    """Return the crossings up to the depth `limit`, nearest first. `corners` has 3 rows for each of `numbers`."""
    (a, b, c, x), (d, e, f, y), (g, h, i, z) = to_ray
    # As complex numbers, one product gives the area between the ray and each edge.
    flat = corners.dot(np.array((a, d, b, e, c, f)).reshape(3, 2)).view(np.complex128).reshape(-1, 3) + complex(x, y)
    areas = (flat.conj() * flat.take(_NEXT, axis=1)).imag
    inside = (np.abs(areas).dot(_ONES) < np.abs(areas.dot(_ONES)) * (1 + _OVERLAP)).nonzero()[0]
    crossings = []
    for at in inside.tolist():
        (w, u, v), (p, q, r) = areas[at].tolist(), flat[at].tolist()
        total = u + v + w
        u, v, w = u / total, v / total, w / total
        # The areas of a triangle that is edge-on are rounding errors, and may agree though the ray passes beside it.
        if abs(u * p + v * q + w * r) > 1e-6 * (abs(p - q) + abs(p - r)):
            continue
        first, second, third = (g * j + h * k + i * m for j, k, m in corners[3 * at : 3 * at + 3].tolist())
        if 0 <= (depth := first + v * (second - first) + w * (third - first) + z) <= limit:
            crossings.append(Crossing(depth, numbers.item(at), (u, v, w), total < 0))
    return sorted(crossings)
