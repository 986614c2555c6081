"""Finds the casters whose shadows cannot fall on anything that a camera sees."""

import math

import numpy as np

from vkrender.common.arrays import product
from vkrender.common.checks import Array
from vkrender.rendering.view import View

_FILTER_TEXELS = 4  # A texel further than this from a receiver does not darken it.
_SLACK = 1e-4  # A shader chooses the cascade in floats.


def frustum_slice(camera: View, margin: float, start: float, end: float) -> Array:
    """Return the planes of a view between two depths, either of which may be infinite. They face inwards."""
    ahead, planes = -camera.axes[:, 2], [*camera.planes(margin)[:4, :4]]
    offset = float(ahead @ camera.eye)
    if math.isfinite(start):
        planes.append(np.array([*ahead, -offset - start + _SLACK * abs(start)]))
    if math.isfinite(end):
        planes.append(np.array([*-ahead, offset + end + _SLACK * abs(end)]))
    return np.array(planes)


def shadows_miss(planes: Array, spheres: Array, radii: Array, light: Array, is_local: bool) -> Array:
    """Return whether each sphere's shadow stays out of a convex volume. `light` is a position, or a direction.

    A shadow is its sphere swept away from the light, so its clearance from each plane changes at a steady rate.
    """
    clearances = product(planes, spheres[:4]) + radii
    rates = planes[:, :3] @ light[:, None]
    if is_local:
        rates = clearances - rates - planes[:, 3:]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        crossings = -clearances / rates
    enters = np.where(clearances < 0, np.where(rates > 0, crossings, np.inf), 0).max(axis=0)
    leaves = np.where(rates < 0, crossings, np.inf).min(axis=0)
    misses: Array = (enters > leaves) | (enters == np.inf)
    return misses


class Receivers:
    """The part of a camera's view that reads one shadow map: all of it, or a cascade's range of `depths`."""

    def __init__(self, camera: View, margin: float, light: View, depths: tuple[float, float]) -> None:
        self._light, self._planes, self.has_culled = light, frustum_slice(camera, margin, *depths), False

    def are_missed_by(self, spheres: Array) -> Array:
        light = self._light
        texel = _FILTER_TEXELS * (light.window[1] - light.window[0]) / light.area[2]
        if light.is_perspective:
            offsets = spheres[:3] - light.eye[:, None]
            source, margins = light.eye, texel * (np.sqrt((offsets * offsets).sum(axis=0)) + spheres[4])
        else:
            source, margins = -light.axes[:, 2], texel
        are_missed = shadows_miss(self._planes, spheres, spheres[4] + margins, source, light.is_perspective)
        self.has_culled |= bool(are_missed.any())
        return are_missed
