"""Reads the formats that Pillow supports, and works around what it drops or rejects in them."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from PIL import Image, UnidentifiedImageError

from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.common.locks import process_lock
from vkrender.images import repairs
from vkrender.images.channels import finite_floats, full_scale, to_rgba
from vkrender.images.image_data import ImageData
from vkrender.images.limits import MAX_PIXELS, check_size

# Opening one of these would run another program on the file.
_POSTSCRIPT = (b"%!PS", b"\xc5\xd0\xd3\xc6")
# Pillow cannot identify these, unless a plug-in is installed, and they should not be called damaged.
_UNSUPPORTED = {
    rb"\xff\x0a|\0\0\0\x0cJXL ": "JPEG XL",
    rb"....ftyp(hei[cxms]|hev[cx])": "HEIC",
    rb"....ftypavi[fs]": "AVIF, in this build of Pillow,",
    rb"P7\s": "PAM",
    rb"PF\s": "colour PFM",
    rb"8BPS\0(\x02|\x01.{16}\0[\x10\x20])": "PSB, or PSD with more than 8 bits a channel,",
    rb"(<\?xml.{,400}?)?<svg": "SVG",
}
_limit_lock = process_lock()


def read(data: bytes) -> ImageData:
    if data.startswith(_POSTSCRIPT):
        raise FileError("PostScript is not read: save it as PNG")
    return guarded(decode, data)


def guarded(decoder: Callable[[bytes], Array], data: bytes) -> ImageData:
    """Run a decoder that uses Pillow, under our limit on size, and turn its failures into `FileError`."""
    try:
        with _without_warnings():
            try:
                return ImageData.of(decoder(data))
            except Image.DecompressionBombError:
                with _our_limit():
                    return ImageData.of(decoder(data))
    except FileError, MemoryError:
        raise
    except UnidentifiedImageError:
        if kind := _unsupported_kind(data):
            raise FileError(f"{kind} is not supported: save it as PNG") from None
        raise FileError("this is not an image in a known format, or its header is damaged") from None
    except Image.DecompressionBombError:
        raise FileError(f"the header declares more than the limit of {MAX_PIXELS:,} pixels") from None
    except Exception as error:  # Pillow's decoders raise errors of nearly every type on damaged files.
        raise FileError(f"the image cannot be decoded: {str(error) or type(error).__name__}") from None


def _unsupported_kind(data: bytes) -> str | None:
    if bits := repairs.jpeg_bits(data):
        return None if bits == 8 else f"{bits}-bit JPEG"
    return next((kind for start, kind in _UNSUPPORTED.items() if re.match(start, data, re.DOTALL)), None)


def pixels_of(image: Image.Image) -> Array:
    """Return the H×W×4 pixels of an image of any mode."""
    if image.mode == "F":
        return to_rgba(finite_floats(np.asarray(image))[..., None], "L")
    if image.mode.startswith("I"):
        grey = np.asarray(image).clip(0, 65535).astype(np.uint16)
        return _keyed(to_rgba(grey[..., None], "L"), image.info.get("transparency"))
    if image.format == "PNG" and image.mode == "L" and "transparency" in image.info:
        # Pillow stretches 2-bit and 4-bit grey to 8 bits, but not the key. Its bits above the depth do not count.
        largest = {"L;2": 3, "L;4": 15}.get(_raw_mode(image), 255)
        key = (image.info["transparency"] & largest) * (255 // largest)
        return _keyed(to_rgba(np.asarray(image)[..., None], "L"), key)
    if image.format == "PNG" and image.mode == "1" and "transparency" in image.info:
        # Pillow gives a white key as 1 or as 255, depending on its release.
        levels = np.asarray(image).astype(np.uint8) * np.uint8(255)
        return _keyed(to_rgba(levels[..., None], "L"), 255 if image.info["transparency"] else 0)
    if image.mode == "La":
        image = image.convert("LA")
    # The result is read-only, which saves a copy of what may be a very large image.
    return np.asarray(image if image.mode == "RGBA" else image.convert("RGBA"))


@contextmanager
def _without_warnings() -> Iterator[None]:
    # Unlike warnings.catch_warnings, this is safe when several threads decode at once.
    filters: Any = warnings.filters
    entry = ("ignore", None, Warning, re.compile(r"PIL\."), 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        with suppress(ValueError):
            filters.remove(entry)


@contextmanager
def _our_limit() -> Iterator[None]:
    """Raise Pillow's global size limit, which is too low for 16,384×16,384. Pillow rejects at twice its value."""
    with _limit_lock:
        previous, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, MAX_PIXELS // 2
        try:
            yield
        finally:
            Image.MAX_IMAGE_PIXELS = previous


def decode(data: bytes) -> Array:
    if data.startswith(b"BM") and (pixels := repairs.bmp_with_masks(data)) is not None:
        return _opaque_if_unused(pixels)
    if data.startswith(repairs.PNG_SIGNATURE):
        data = repairs.png_without_metadata(data)
    with Image.open(io.BytesIO(data)) as image:
        check_size(*image.size)
        if image.format == "TGA":
            return _opaque_if_unused(_tga(data, image))
        if image.format == "PNG" and (pixels := _sixteen_bit_color(data, image)) is not None:
            return pixels
        if image.mode == "RGB" and "transparency" not in image.info:
            image.putalpha(255)  # This works in place, whereas converting would copy.
        return pixels_of(image)


def _opaque_if_unused(pixels: Array) -> Array:
    """Make an all-zero alpha channel opaque. Many TGA and BMP writers fill an unused one with zeros."""
    if not pixels[..., 3].any():
        pixels = pixels.copy()
        pixels[..., 3] = full_scale(pixels)
    return pixels


def _keyed(pixels: Array, key: int | tuple[int, ...] | None) -> Array:
    """Clear the alpha of the one colour that a PNG may name as transparent."""
    if key is not None:
        pixels[(pixels[..., :3] == key).all(axis=-1), 3] = 0
    return pixels


def _raw_mode(image: Any) -> str:
    """Return how a PNG's pixels are stored. Pillow forgets that once it has loaded them."""
    return str(image.tile[0][3]) if image.tile else ""


def _sixteen_bit_color(data: bytes, image: Image.Image) -> Array | None:
    """Return 16-bit pixels. Pillow keeps only the high bytes, but gives the low ones if told the other byte order."""
    raw_mode = _raw_mode(image)
    if raw_mode == "LA;16B":
        return to_rgba(_unpacked_as(data, "RGBA").view(">u2").astype(np.uint16), "LA")
    if raw_mode not in ("RGB;16B", "RGBA;16B"):
        return None
    values = np.asarray(image).astype(np.uint16) << 8 | _unpacked_as(data, f"{image.mode};16L")
    return _keyed(to_rgba(values, image.mode), image.info.get("transparency"))


def _unpacked_as(data: bytes, raw_mode: str) -> Array:
    image: Any
    with Image.open(io.BytesIO(data)) as image:
        (tile,) = image.tile
        image.tile = [tile._replace(args=raw_mode) if hasattr(tile, "_replace") else (*tile[:3], raw_mode)]
        return np.asarray(image)


def _tga(data: bytes, image: Image.Image) -> Array:
    try:
        pixels = pixels_of(image)
    except OSError:
        if not data[2] & 8:
            raise
        with Image.open(io.BytesIO(repairs.tga_without_rle(data, image.width * image.height))) as flat:
            pixels = pixels_of(flat)
    true_color, depth, alpha_bits = data[2] & 7 == 2, data[16], data[17] & 15
    if true_color and depth == 16 and not alpha_bits:
        pixels = pixels | np.array([0, 0, 0, 255], np.uint8)
    return pixels
