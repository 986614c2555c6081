"""Encodes the part of an image that a browser lacks: as JPEG while much is moving, and otherwise as PNG."""

import io
from typing import Any, NamedTuple

import numpy as np

from vkrender.common.checks import Array

_JPEG_QUALITY = 80
_MAX_SHARP_PIXELS = 256 * 256  # A change this small, such as a highlighted button, is never blurred.


class Box(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int

    def union(self, other: Box | None) -> Box:
        if other is None:
            return self
        lefts, tops, rights, bottoms = zip(self, other, strict=True)
        return Box(min(lefts), min(tops), max(rights), max(bottoms))

    @property
    def area(self) -> int:
        return (self.right - self.left) * (self.bottom - self.top)


def changed_box(old: Array | None, new: Array) -> Box | None:
    """Return the smallest box that holds every pixel in which two RGBA images differ."""
    if old is new:
        return None
    if old is None or old.shape != new.shape:
        return Box(0, 0, new.shape[1], new.shape[0])
    differs = old.view(np.uint32)[..., 0] != new.view(np.uint32)[..., 0]
    rows, columns = np.flatnonzero(differs.any(axis=1)), np.flatnonzero(differs.any(axis=0))
    return Box(int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1) if len(rows) else None


def encode(image: Array, is_lossless: bool) -> bytes:
    from PIL import Image

    rgb, file = Image.fromarray(image).convert("RGB"), io.BytesIO()
    if is_lossless:
        rgb.save(file, "PNG", compress_level=1)
    else:
        rgb.save(file, "JPEG", quality=_JPEG_QUALITY)
    return file.getvalue()


class Mirror:
    """What one browser shows."""

    def __init__(self) -> None:
        self.image: Array | None = None
        self._blurred: Box | None = None

    def patch(self, image: Array, is_still: bool) -> tuple[dict[str, Any], bytes] | None:
        """Return the message that brings the browser up to `image`, or None if it needs none."""
        if self.image is not None and self.image.shape != image.shape:
            self._blurred = None
        box, self.image = changed_box(self.image, image), image
        if is_still and self._blurred is not None:
            box, self._blurred = self._blurred.union(box), None
        if box is None:
            return None
        is_lossless = is_still or box.area <= _MAX_SHARP_PIXELS
        if not is_lossless:
            self._blurred = box.union(self._blurred)
        header = {"type": "frame", "width": image.shape[1], "height": image.shape[0], "x": box.left, "y": box.top}
        data = encode(image[box.top : box.bottom, box.left : box.right], is_lossless)
        return header | {"sharp": self._blurred is None}, data
