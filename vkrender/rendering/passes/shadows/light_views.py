"""The views from which shadow maps are drawn: cascades for directional lights, and a cone or a cube for the rest."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.rendering.passes.shadows.bounds import Depths, LightBounds
from vkrender.rendering.view import View
from vkrender.spatial.vectors import Vector, basis

_MOST_CASCADES = 5  # include/shadows.glsl holds the ends of all but the last in a vec4.
_BORDER = 4  # This many texels around a tile are kept clear for the filter.
_WIDEST_CONE = math.radians(60)  # Past this, a single projection wastes most of its texels.
_USUAL_CASCADE, _WIDEST_CASCADE = 2.2, 5.0  # These are ratios of a cascade's far end to its near end.
_CUBE_FACES = ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1))


class LightViews(NamedTuple):
    """One view for a cone, six for a cube, or one for each cascade, with the depth at which each of those ends."""

    views: list[View]
    ends: tuple[float, ...] = ()


def local_light(position: Array, axis: Array, angle: float, reach: float, bounds: LightBounds, size: int) -> LightViews:
    """`angle` is the cone's half angle, or π for a point light. Each face of a cube takes a quarter of a map."""
    cones = (axis, angle), _bounding_cone(bounds.subjects, position), _bounding_cone(bounds.casters, position)
    axis, angle = min(cones, key=lambda cone: cone[1])
    if angle <= _WIDEST_CONE:
        directions, slope = [tuple(axis)], max(math.tan(angle), 1e-4)
    else:
        directions, slope, size = list(_CUBE_FACES), 1.0, size // 2
    slope *= size / (size - 2 * _BORDER)
    views = [
        View((0, 0, size, size), position.tolist(), _basis(way), (-slope, slope, -slope, slope), True)
        for way in directions
    ]
    for view in views:
        view.far = reach if 0 < reach < math.inf else None
    return LightViews(views)


def cascades(axis: Array, bounds: LightBounds, camera: View, depths: Depths, size: int) -> LightViews:
    axes = np.array(_basis(tuple(axis.tolist()))).T
    whole = _bounding_box(bounds.casters, axes)
    # The ground extends the box only towards the light, where it may stand above the other objects.
    subjects = _bounding_box(bounds.subjects, axes).clip(*whole)
    whole[0], whole[1, :2] = subjects[0], subjects[1, :2]
    near, far, far_detail, occupied = depths
    pixel = (camera.window[3] - camera.window[2]) / camera.area[3] * (near if camera.is_perspective else 1)
    # Where one map of everything is fine enough, it need not be drawn again when the camera moves.
    if (whole[1, :2] - whole[0, :2]).max() <= pixel * size * 0.75:
        return LightViews([_orthographic_view(axes, whole, size)])
    if occupied is None:
        ends = _cascade_ends(near, far_detail) if camera.is_perspective else []
        slices = list(pairwise([0 if camera.is_perspective else near, *ends, far]))
    else:
        slices = _slender_slices(occupied, camera)
        ends = [(before[1] + after[0]) / 2 for before, after in pairwise(slices)]
    views = []
    for start, end in slices:
        corners, box = camera.corners(start, end) @ axes, whole.copy()
        box[:, :2] = np.clip([corners.min(axis=0), corners.max(axis=0)], whole[0], whole[1])[:, :2]
        views.append(_orthographic_view(axes, box, size))
    return LightViews(views, tuple(ends))


def _cascade_ends(near: float, far: float) -> list[float]:
    span = far / near
    count = min(max(math.ceil(math.log(span, _USUAL_CASCADE)), 1), _MOST_CASCADES)
    return [near * min(span ** (1 / count), _WIDEST_CASCADE) ** index for index in range(1, count)]


def _slender_slices(occupied: Array, camera: View) -> list[tuple[float, float]]:
    """Cover the occupied depths with slices that are as short as their number allows, and skip the gaps between."""
    length = 2 * camera.width_at(occupied[0, 0]) or occupied[-1, 1] / 1000
    while True:
        slices: list[tuple[float, float]] = []
        start = occupied[0, 0]
        while len(slices) < _MOST_CASCADES:
            end = min(start + length, occupied[occupied[:, 0].searchsorted(start + length, "right") - 1, 1])
            slices.append((float(start), float(end)))
            if end >= occupied[-1, 1]:
                return slices
            start = max(end, occupied[occupied[:, 1].searchsorted(end, "right"), 0])
        length *= 1.5


def _bounding_box(spheres: Array, axes: Array) -> Array:
    centres = axes.T @ spheres[:3]
    return np.array([(centres - spheres[4]).min(axis=1), (centres + spheres[4]).max(axis=1)])


def _bounding_cone(spheres: Array, tip: Array) -> tuple[Array, float]:
    """Return an axis and a half angle. Both are quantised, so that shadow edges do not shimmer as objects move."""
    offsets = spheres[:3] - tip[:, None]
    distances = np.sqrt((offsets * offsets).sum(axis=0))
    if (distances <= spheres[4]).any():
        return tip, math.inf
    ways, spreads = offsets / distances, np.arcsin(spheres[4] / distances)

    def fitted(axis: Array) -> tuple[Array, float]:
        axis = axis / (np.linalg.norm(axis) or 1)
        return axis, _quantize(max(float((np.arccos((axis @ ways).clip(-1, 1)) + spreads).max()), 1e-6))

    axis, angle = fitted((ways - spreads).min(axis=1) + (ways + spreads).max(axis=1))
    return fitted(np.round(axis * 8 / angle))


def _basis(direction: tuple[float, ...]) -> Sequence[Vector]:
    return basis(tuple(-value for value in direction), (0, 1, 0))


def _orthographic_view(axes: Array, box: Array, size: int) -> View:
    """The size is quantised and the position snapped to texels, so that shadow edges do not shimmer as objects move.

    The eye is at the far end, among the subjects, because floats are finest near the eye and near a depth of 0.
    """
    extent = box[1] - box[0]
    side = _quantize(max(extent[:2].max(), extent[2] * 1e-9, 1e-30) * size / (size - 2 * _BORDER - 2))
    steps = np.array([side / size, side / size, side / 4])
    eye = np.round((*box[:, :2].mean(axis=0), box[0, 2] - side / 4) / steps) * steps
    view = View(
        (0, 0, size, size), (axes @ eye).tolist(), axes.T.tolist(), (-side / 2, side / 2, -side / 2, side / 2), False
    )
    view.near, view.far = -_quantize(extent[2] + side / 2), 0.0
    return view


def _quantize(length: float) -> float:
    return float(2 ** (math.ceil(4 * math.log2(length)) / 4))
