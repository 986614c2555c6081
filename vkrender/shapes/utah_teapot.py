"""Martin Newell's teapot of 1975, in its usual form: 32 bicubic Bézier patches, the base included.

Each table holds the rows of control points along one part. Symmetry gives the rest of each row.
"""

import numpy as np

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.scene.mesh import Mesh
from vkrender.shapes.grids import Grid, join, uv_grid

# Each point is a distance from the axis and a height.
_LID = ((0, 3.15), (0.8, 3.15), (0, 2.85), (0.2, 2.7), (0.4, 2.55), (1.3, 2.55), (1.3, 2.4))
_RIM = ((1.4, 2.4), (1.3375, 2.53125), (1.4375, 2.53125))
_BODY = ((1.5, 2.4), (1.75, 1.875), (2, 1.35), (2, 0.9), (2, 0.45), (1.5, 0.225), (1.5, 0.15))
_BASE = ((1.5, 0.075), (1.425, 0), (0, 0))

# Each row is the two points (x, y) where the tube meets the plane of symmetry, and its half-width across that plane.
_HANDLE = (
    (-1.6, 2.025, -1.5, 2.25, 0.3),
    (-2.3, 2.025, -2.5, 2.25, 0.3),
    (-2.7, 2.025, -3, 2.25, 0.3),
    (-2.7, 1.8, -3, 1.8, 0.3),
    (-2.7, 1.575, -3, 1.35, 0.3),
    (-2.5, 1.125, -2.65, 0.9375, 0.3),
    (-2, 0.9, -1.9, 0.6, 0.3),
)
_SPOUT = (
    (2.8, 2.4, 3.2, 2.4, 0.15),
    (2.9, 2.475, 3.45, 2.5125, 0.15),
    (2.8, 2.475, 3.525, 2.49375, 0.25),
    (2.7, 2.4, 3.3, 2.4, 0.25),
    (2.3, 2.1, 2.4, 2.025, 0.25),
    (2.6, 1.425, 3.1, 0.825, 0.66),
    (1.7, 1.425, 1.7, 0.6, 0.66),
)


def teapot(size: float = 1, *, segments: int = 10) -> Mesh:
    """Return the Utah teapot, `size` long from handle to spout, which points to +X.

    `segments` subdivide each side of a patch. As in the original, it has no inside, and there is a gap around the lid.
    """
    size, segments = checks.positive(size, "size"), checks.integer(2)(segments, "segments")
    nets = _revolved(_LID), _revolved(_RIM + _BODY + _BASE), _tube(_HANDLE)[:, ::-1], _tube(_SPOUT)
    parts = [_evaluate(net, segments) for net in nets]
    points = np.concatenate([part.positions.reshape(-1, 3) for part in parts])
    low, high = points.min(axis=0), points.max(axis=0)
    scale = size / (high - low).max()
    return join([part._replace(positions=(part.positions - (low + high) / 2) * scale) for part in parts])


def _revolved(profile: tuple[tuple[float, float], ...]) -> Array:
    """Return the control points of four patches around the axis, starting at -Z."""
    radius, y = np.array(profile).T
    arm = np.where(radius == 0.8, 0.45, 0.56 * radius)  # Newell rounded this one value, on the knob.
    zero = np.zeros_like(y)
    x = np.array([zero, -arm, -radius, -radius, -radius, -arm, zero, arm, radius, radius, radius, arm, zero]).T
    z = x[:, (np.arange(13) + 3) % 12]
    return np.stack(np.broadcast_arrays(x, y[:, None], z), axis=-1)


def _tube(rows: tuple[tuple[float, ...], ...]) -> Array:
    """Return the control points of two patches around a tube."""
    table = np.array(rows)
    xy = table[:, :4].reshape(-1, 2, 2)[:, [0, 0, 1, 1, 1, 0, 0]]
    return np.dstack([xy, table[:, 4:] * (0, 1, 1, 0, -1, -1, 0)])


def _evaluate(net: Array, segments: int) -> Grid:
    (rows, row_slopes), (columns, column_slopes) = (_weights(count, segments) for count in net.shape[:2])

    def blend(down: Array, across: Array) -> Array:
        blended: Array = across @ np.tensordot(down, net, axes=1)
        return blended.round(12)  # Rounding makes the points of a pole equal.

    downwards, sideways = blend(row_slopes, columns), blend(rows, column_slopes)
    # At a pole the sideways tangent vanishes. Its rate of change down the grid gives its limit.
    twist = blend(row_slopes, column_slopes)
    for row, sign in ((0, 1), (-1, -1)):
        if not sideways[row].any():
            sideways[row] = sign * twist[row]
    normals = np.cross(downwards, sideways)
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    return Grid(blend(rows, columns), normals, uv_grid(np.linspace(0, 1, len(columns)), np.linspace(0, 1, len(rows))))


def _weights(count: int, segments: int) -> tuple[Array, Array]:
    """Return the matrices that map the `count` control points of a cubic spline to its points and tangents."""
    t = np.linspace(0, 1, segments + 1)
    s = 1 - t
    cubic = np.column_stack([s**3, 3 * s * s * t, 3 * s * t * t, t**3])
    slope = 3 * np.column_stack([-s * s, s * s - 2 * s * t, 2 * s * t - t * t, t * t])
    curves = count // 3
    weights = np.zeros((2, curves * segments + 1, count))
    for curve in range(curves):
        samples = weights[:, curve * segments : (curve + 1) * segments + 1]
        samples[:] = 0
        samples[..., 3 * curve : 3 * curve + 4] = cubic, slope
    return weights[0], weights[1]
