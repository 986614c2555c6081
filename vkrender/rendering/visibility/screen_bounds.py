"""The pixels that bounding spheres can cover."""

import numpy as np

from vkrender.common.arrays import product
from vkrender.common.checks import Array
from vkrender.rendering.view import View


def screen_bounds(view: View, spheres: Array, margin: float) -> tuple[Array, Array, Array]:
    """Return the first pixel and the last of each sphere, as rows of x and y within the view, and its nearest depth.

    The rectangles are widened by `margin` pixels. A sphere that reaches the eye's plane covers the whole view.
    """
    radii, local = spheres[4], product(view.axes.T, spheres[:3] - view.eye[:, None])
    across, depths = local[:2], -local[2]
    nearest = depths - radii
    if view.is_perspective:  # These are the slopes of the planes through the eye that touch the sphere.
        is_ahead = nearest > 1e-6 * radii
        squared = np.where(is_ahead, nearest * (depths + radii), 1)
        middles = across * depths / squared
        reaches = np.where(is_ahead, radii * np.sqrt(across * across + squared) / squared, np.inf)
    else:
        middles, reaches = across, radii
    (left, right, bottom, top), (width, height) = view.window, view.area[2:]
    scale = np.array([[width / (right - left)], [height / (bottom - top)]])
    middles, reaches = (middles - [[left], [top]]) * scale, reaches * np.abs(scale) + margin
    last = [[width - 1], [height - 1]]
    firsts, lasts = np.fmin(np.fmax(middles - reaches, 0), last), np.fmax(np.fmin(middles + reaches, last), 0)
    return firsts.astype(np.intp), lasts.astype(np.intp), nearest


def covered_pixels(view: View, spheres: Array) -> Array:
    """Return the number of pixels in each sphere's rectangle."""
    firsts, lasts, _ = screen_bounds(view, spheres, 0)
    areas: Array = (lasts - firsts + 1).prod(axis=0)
    return areas
