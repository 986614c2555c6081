"""Turns files, Pillow images and arrays into RGBA, top row first."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common.checks import Array, finite, numeric, whole_numbers
from vkrender.common.errors import FileError
from vkrender.images.channels import full_scale, to_rgba
from vkrender.images.image_data import ImageData

if TYPE_CHECKING:
    from PIL import Image

__all__ = ["decode", "from_array", "from_pillow", "full_scale"]

# This maps a file's signature to the module that reads it. Each module is imported on first use.
_READERS = {
    b"DDS ": "dds",
    b"\xabKTX 20\xbb": "ktx2",
    b"#?": "radiance",
    b"\x76\x2f\x31\x01": "exr",
    **dict.fromkeys((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "tiff"),
}


def decode(data: bytes, name: str) -> ImageData:
    """Return the image in a file's bytes, detecting the format from its content. `name` is for messages."""
    data = bytes(data)
    if not data:
        raise FileError(f"{name}: the file is empty")
    if data.startswith(b"\xabKTX 11\xbb"):
        raise FileError(f"{name}: KTX 1 is not supported: convert it to KTX2")
    reader = next((module for start, module in _READERS.items() if data.startswith(start)), "pillow")
    try:
        image: ImageData = importlib.import_module(f"vkrender.images.{reader}").read(data)
    except FileError as error:
        raise FileError(f"{name}: {error}") from None
    except MemoryError:
        raise FileError(f"{name}: there is not enough memory for the image") from None
    return image


def from_pillow(image: Image.Image) -> Array:
    """Return an H×W×4 copy of an image of any mode."""
    from vkrender.images import pillow

    if 0 in image.size:
        raise ValueError(f"the image is empty: {image.width}×{image.height}")
    return pillow.pixels_of(image)


def from_array(source: ArrayLike) -> Array:
    """Return an H×W×4 copy of grey, grey with alpha, RGB or RGBA pixels: uint8, uint16 or float32."""
    array = numeric(source, "pixels")
    if array.ndim == 2:
        array = array[..., None]
    if array.ndim != 3 or not 1 <= array.shape[2] <= 4 or array.size == 0:
        raise ValueError(f"pixels must have the shape (H, W) or (H, W, 1 to 4), not {np.shape(source)}")
    if array.dtype.kind in "bf":
        array = finite(array, "pixels", dtype=np.float32)
    elif array.dtype.kind == "u" and array.dtype.itemsize == 2:
        array = array.astype(np.uint16, copy=False)
    elif array.dtype != np.uint8:
        array = whole_numbers(array, "pixels", 256, "use 0 to 255, uint16, or floats").astype(np.uint8)
    return to_rgba(array, ("L", "LA", "RGB", "RGBA")[array.shape[2] - 1])
