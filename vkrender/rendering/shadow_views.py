"""Where each kind of light looks from, to see all that can shadow a camera's view."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.rendering.view import View
from vkrender.spatial.vectors import basis

MOST_CASCADES = 4

_BORDER = 4  # texels kept clear round a tile, for the filter
_WIDEST_SPOT = math.radians(60)  # past this a single projection wastes most of its texels
_WIDEST_CASCADE = 3.5  # the ratio of its far end to its near end, unless it is the last
_CUBE_FACES = ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1))


class LightViews(NamedTuple):
    """One view for a spot, six for a cube, or one for each cascade, with the depth at which each of those ends."""

    views: list[View]
    ends: tuple[float, ...] = ()


def around(position: Array, axis: Array, cos_outer: float, reach: float, size: int) -> LightViews:
    """`cos_outer` is -1 for a point light. A cube's faces are a quarter of a map each."""
    if cos_outer >= math.cos(_WIDEST_SPOT):
        directions, slope = [tuple(axis)], max(math.tan(math.acos(min(cos_outer, 1))), 1e-4)
    else:
        directions, slope, size = list(_CUBE_FACES), 1.0, size // 2
    slope *= size / (size - 2 * _BORDER)
    views = [View((0, 0, size, size), position, _axes(way), (-slope, slope, -slope, slope), True) for way in directions]
    for view in views:
        view.far = reach if math.isfinite(reach) and reach > 0 else None
    return LightViews(views)


def cascades(axis: Array, casters: Array, camera: View, depths: tuple[float, float], size: int) -> LightViews:
    """`casters` are rows of x, y, z, 1 and radius. `depths` is the range over which the camera sees anything."""
    axes = _axes(tuple(axis))
    centres = axes.T @ casters[:3]
    everything = np.array([(centres - casters[4]).min(axis=1), (centres + casters[4]).max(axis=1)])
    near, far = depths
    pixel = (camera.window[3] - camera.window[2]) / camera.area[3] * (near if camera.is_perspective else 1)
    # Where one map of everything is fine enough, it need not be drawn again when the camera moves.
    if (everything[1, :2] - everything[0, :2]).max() <= pixel * size * 0.75:
        return LightViews([_parallel(axes, everything, size)])
    count = min(max(math.ceil(math.log2(far / near)), 1), MOST_CASCADES) if camera.is_perspective else 1
    ratio = min((far / near) ** (1 / count), _WIDEST_CASCADE) if camera.is_perspective else 1
    ends = [near * ratio ** (index + 1) for index in range(count - 1)]
    views = []
    for start, end in pairwise([near / _WIDEST_CASCADE if camera.is_perspective else near, *ends, far]):
        corners, box = camera.corners(start, end) @ axes, everything.copy()
        box[:, :2] = np.clip([corners.min(axis=0), corners.max(axis=0)], everything[0], everything[1])[:, :2]
        views.append(_parallel(axes, box, size))
    return LightViews(views, tuple(ends))


def _axes(direction: tuple[float, ...]) -> Array:
    return np.array(basis(tuple(-value for value in direction), (0, 1, 0))).T


def _parallel(axes: Array, box: Array, size: int) -> View:
    """Sizes go in steps and places in whole texels, so that edges hold still while things move a little."""
    extent = box[1] - box[0]
    side = _stepped(max(extent[:2].max(), extent[2] * 1e-6, 1e-30) * size / (size - 2 * _BORDER - 2))
    depth = _stepped(extent[2] * 1.5 + side * 0.01)
    steps = np.array([side / size, side / size, depth / 4])
    eye = np.round(box.mean(axis=0) / steps) * steps + (0, 0, depth / 2)
    view = View((0, 0, size, size), axes @ eye, axes, (-side / 2, side / 2, -side / 2, side / 2), False)
    view.near, view.far = 0.0, depth
    return view


def _stepped(length: float) -> float:
    return float(2 ** (math.ceil(4 * math.log2(length)) / 4))
