"""Reads glTF's cameras. Their aspect ratio is ignored, because the renderer's size decides it."""

import math

from vkrender.formats.gltf.entries import Entry
from vkrender.scene.cameras import Camera, OrthographicCamera, PerspectiveCamera


def read(entry: Entry) -> Camera | None:
    """Return the camera, or warn and return None if its numbers are invalid. The model is still worth drawing."""
    kind = entry.choice("type", ("perspective", "orthographic"))
    lens = entry.child(kind)
    near, far = lens.number("znear", 0), lens.number("zfar", 0)
    try:
        if kind == "perspective":
            return PerspectiveCamera(lens.number("yfov"), near or None, far or math.inf)
        return OrthographicCamera(2 * abs(lens.number("ymag")), near, far or None)
    except ValueError as error:
        entry.warn(f"the camera is left out: {error}")
        return None
