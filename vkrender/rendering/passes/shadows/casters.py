"""Finds the casters whose shadows cannot fall on anything that a camera sees."""

from __future__ import annotations

import math

import numpy as np

from vkrender.common.arrays import product
from vkrender.common.checks import Array
from vkrender.rendering.view import View

_FILTER_TEXELS = 4  # A texel further than this from a receiver does not darken it.
_SLACK = 1e-4  # A shader chooses the cascade in floats.


class Receivers:
    """The part of a camera's view that reads one shadow map: all of it, or a cascade's range of `depths`."""

    def __init__(self, camera: View, margin: float, light: View, depths: tuple[float, float]) -> None:
        self._light, ahead = light, -camera.axes[:, 2]
        offset, (start, end) = float(ahead @ camera.eye), depths
        planes = [*camera.planes(margin)[:4, :4]]
        planes += [np.r_[ahead, -offset - start + _SLACK * abs(start)]] * math.isfinite(start)
        planes += [np.r_[-ahead, offset + end + _SLACK * abs(end)]] * math.isfinite(end)
        self._planes, self.has_culled = np.array(planes), False

    def are_missed_by(self, spheres: Array) -> Array:
        """Return whether each sphere lies outside a plane, and its shadow leads no nearer to that plane."""
        light, planes = self._light, self._planes
        texel = _FILTER_TEXELS * (light.window[1] - light.window[0]) / light.area[2]
        if light.is_perspective:
            offsets = spheres[:3] - light.eye[:, None]
            radii = spheres[4] + texel * (np.sqrt((offsets * offsets).sum(axis=0)) + spheres[4])
            limits = np.minimum(planes[:, :3] @ light.eye + planes[:, 3], 0)
        else:
            radii = spheres[4] + texel
            limits = np.where(planes[:, :3] @ light.axes[:, 2] >= 0, 0, -np.inf)
        are_missed: Array = (product(planes, spheres[:4]) + radii < limits[:, None]).any(axis=0)
        self.has_culled |= bool(are_missed.any())
        return are_missed
