"""Encodes RGBA arrays as image files."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.common.files import PathLike, write_bytes
from vkrender.common.terminal import plain

if TYPE_CHECKING:
    from PIL import Image

_WITHOUT_ALPHA = {"JPEG", "MPO", "BMP", "DIB", "PPM", "PDF", "EPS", "PCX"}
# Pillow lists these, but they cannot hold full colour, or allow only certain sizes, or need a plug-in.
_UNFIT = {"BLP", "BUFR", "GRIB", "HDF5", "ICNS", "MSP", "PALM", "SPIDER", "WMF", "XBM"}
_LONGEST_SIDE = {"ICO": 256, "WEBP": 16383, "JPEG": 65500, "MPO": 65500, "GIF": 65535, "TGA": 65535, "PCX": 65534}


def format_of(path: PathLike) -> str:
    """Return Pillow's name for the format that the file's extension asks for, or "J2K" for a bare codestream."""
    from PIL import Image

    suffix = Path(path).suffix.lower()
    name = "PNG" if suffix == ".png" else Image.registered_extensions().get(suffix)
    if name is None or (name != "PNG" and name not in Image.SAVE):
        raise ValueError(f"{plain(path)}: the extension must name an image format, such as .png, .jpg or .webp")
    if name in _UNFIT or suffix in (".pbm", ".pgm", ".pfm"):
        raise ValueError(f"{plain(path)}: a {suffix} file cannot hold this image: use .png, .jpg or .webp")
    return "J2K" if suffix in (".j2c", ".j2k", ".jpc") else name


def check_pixels(pixels: Array, name: str = "an image to save") -> None:
    if not isinstance(pixels, np.ndarray) or pixels.dtype != np.uint8:
        raise TypeError(f"{name} must be a uint8 array, not {getattr(pixels, 'dtype', type(pixels).__name__)}")
    if pixels.ndim != 3 or pixels.shape[2] != 4 or pixels.size == 0:
        raise ValueError(f"{name} must have the shape (H, W, 4), not {pixels.shape}")


def check_fit(pixels: Array, format_name: str) -> None:
    """Raise if the image is too large for the format."""
    (height, width), longest = pixels.shape[:2], _LONGEST_SIDE.get(format_name)
    if longest is not None and max(width, height) > longest:
        raise ValueError(f"{format_name} holds at most {longest:,} pixels a side, not {width}×{height}: use PNG")


def over_white(pixels: Array) -> Image.Image:
    """Return an RGB image, for a format with no alpha."""
    from PIL import Image

    image = Image.fromarray(pixels)
    return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")


def encode(pixels: Array, format_name: str) -> bytes:
    """Return the file for H×W×4 uint8 pixels. A format with no alpha shows them over white."""
    from PIL import Image

    check_pixels(pixels)
    check_fit(pixels, format_name)
    image = over_white(pixels) if format_name in _WITHOUT_ALPHA else Image.fromarray(pixels)
    options: dict[str, Any] = {"quality": 95} if format_name in ("JPEG", "WEBP") else {}
    if format_name == "ICO":
        options["sizes"] = [image.size]  # Otherwise Pillow scales it to the usual icon sizes.
    elif format_name == "J2K":
        format_name, options["no_jp2"] = "JPEG2000", True
    elif format_name == "GIF":
        from vkrender.images import palettes

        image = palettes.quantised(pixels, least_alpha=1)
        if not pixels[..., 3].all():
            options["transparency"] = palettes.CLEAR
    stream = io.BytesIO()
    image.save(stream, format_name, **options)
    return stream.getvalue()


def save(pixels: Array, path: PathLike) -> None:
    format_name = format_of(path)
    check_pixels(pixels)
    try:
        data = encode(pixels, format_name)
    except (ValueError, OSError, RuntimeError) as error:
        raise FileError(f"{path}: cannot be written: {error}") from None
    write_bytes(path, data)
