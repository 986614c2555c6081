"""glTF's cameras. Their aspect ratio is left out, because that is the renderer's."""

from __future__ import annotations

import math

from vkrender.formats.gltf.entries import Entry
from vkrender.scene.cameras import Camera, OrthographicCamera, PerspectiveCamera


def read(entry: Entry) -> Camera | None:
    """The camera, or None with a warning if its numbers describe none: the model is still worth drawing."""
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
