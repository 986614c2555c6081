"""Where points of the world fall in an image."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.rendering.view import View
from vkrender.scene.node import Node

_side = checks.integer(1)


def project(points: ArrayLike, camera: Node, width: int, height: int) -> Array:
    """Pixel x, pixel y and depth of (..., 3) world points, as the node `camera` sees them in an image of this size.

    As in OpenCV, the centre of the top-left pixel is (0, 0): round to index a frame, and add 0.5 for the overlay.
    Depth is in metres along the camera's axis. x and y are NaN for a point that is not in front of a perspective
    camera, and all three are for a point that is NaN, as those of `frame.points()` may be.
    """
    given = checks.numeric(points, "points")
    is_missing = np.isnan(given)
    world = checks.finite(np.where(is_missing, 0, given), "points", (..., 3))
    world[is_missing] = np.nan
    view = View.of(camera, (0, 0, _side(width, "width"), _side(height, "height")))
    x, y, z = np.moveaxis((world - view.eye) @ view.axes, -1, 0)
    spread = np.where(z < 0, -z, np.nan) if view.is_perspective else 1.0
    left, right, bottom, top = view.window
    across, down = (x / spread - left) / (right - left), (top - y / spread) / (top - bottom)
    return np.stack([across * width - 0.5, down * height - 0.5, -z], axis=-1)
