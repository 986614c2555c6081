"""Encodes RGBA arrays as picture files."""

from __future__ import annotations

import io
from pathlib import Path

from vkrender.common.checks import Array
from vkrender.common.files import PathLike, replacing

_WITHOUT_ALPHA = {"JPEG", "BMP", "PPM", "PDF", "EPS", "PCX"}


def format_of(path: PathLike) -> str:
    """Pillow's name for the format that the file's extension asks for."""
    from PIL import Image

    suffix = Path(path).suffix.lower()
    name = "PNG" if suffix == ".png" else Image.registered_extensions().get(suffix)
    if name is None or (name != "PNG" and name not in Image.SAVE):
        raise ValueError(f"{path}: the extension must name a picture format, such as .png, .jpg or .webp")
    return name


def encode(pixels: Array, format_name: str) -> bytes:
    """The file for H×W×4 uint8 pixels. A format with no alpha shows them over white."""
    from PIL import Image

    image = Image.fromarray(pixels)
    if format_name in _WITHOUT_ALPHA:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")
    stream = io.BytesIO()
    image.save(stream, format_name, **({"quality": 95} if format_name in ("JPEG", "WEBP") else {}))
    return stream.getvalue()


def save(pixels: Array, path: PathLike) -> None:
    format_name = format_of(path)
    with replacing(path) as scratch:
        scratch.write_bytes(encode(pixels, format_name))
