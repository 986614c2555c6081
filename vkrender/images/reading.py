"""Decodes pictures to RGBA arrays, top row first."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common.checks import Array, finite, numeric, whole_numbers
from vkrender.common.errors import FileError
from vkrender.images.picture import Picture

if TYPE_CHECKING:
    from PIL import Image


def decode(data: bytes, name: str) -> Picture:
    """The picture in an image file's bytes. `name` is for messages."""
    from PIL import Image, UnidentifiedImageError

    try:
        with Image.open(io.BytesIO(data)) as image:
            return Picture.of(from_pillow(image))
    except UnidentifiedImageError:
        raise FileError(f"{name}: this is not a picture in a known format") from None
    except (OSError, ValueError, SyntaxError, EOFError, Image.DecompressionBombError) as error:
        raise FileError(f"{name}: the picture cannot be decoded: {error}") from None


def from_pillow(image: Image.Image) -> Array:
    if image.mode.startswith("I"):
        return from_array(np.asarray(image).clip(0, 65535).astype(np.uint16))
    if image.mode == "F":
        return from_array(np.asarray(image))
    return np.array(image if image.mode == "RGBA" else image.convert("RGBA"))


def from_array(source: ArrayLike) -> Array:
    """An H×W×4 copy of grey, grey with alpha, RGB or RGBA pixels: uint8, uint16 or float32."""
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
    channels = array.shape[2]
    pixels = np.empty((*array.shape[:2], 4), array.dtype)
    pixels[..., :3] = array[..., :3] if channels >= 3 else array[..., :1]
    pixels[..., 3] = array[..., -1] if channels in (2, 4) else full_scale(array)
    return pixels


def full_scale(pixels: Array) -> int:
    """The value that stands for 1."""
    return 1 if pixels.dtype.kind == "f" else int(np.iinfo(pixels.dtype).max)
