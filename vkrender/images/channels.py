"""Arithmetic on the channels of pixel arrays, whose last axis is the channel."""

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.floats import LARGEST_HALF


def full_scale(pixels: Array) -> int:
    """Return the value that represents 1 in the type of `pixels`."""
    return 1 if pixels.dtype.kind == "f" else int(np.iinfo(pixels.dtype).max)


def to_rgba(values: Array, names: str) -> Array:
    """Return RGBA from channels that are named by letter. L, or R without G, is grey, and X is unused."""
    if "G" not in names:
        names = names.replace("R", "L")
    sources = names.replace("L", "R")
    pattern = ("RRR" if "L" in names else "RGB") + "A"
    return swizzled(values, "".join("rgba"[sources.index(c)] if c in sources else "01"[c == "A"] for c in pattern))


def swizzled(values: Array, pattern: str) -> Array:
    """Return a four-channel copy. Each character of `pattern` is a source channel from "rgba", or 0 or 1."""
    if pattern == "rgba":
        return values.copy()
    pixels = np.empty((*values.shape[:-1], 4), values.dtype)
    for channel, letter in enumerate(pattern):
        constant = letter in "01"
        pixels[..., channel] = int(letter) * full_scale(values) if constant else values[..., "rgba".index(letter)]
    return pixels


def finite_floats(values: Array) -> Array:
    """Return float32 values without NaN or infinity, either of which would spread through every filter."""
    with np.errstate(invalid="ignore", over="ignore"):
        floats = values.astype(np.float32)
    if not np.isfinite(floats).all():
        np.nan_to_num(floats, copy=False, posinf=LARGEST_HALF, neginf=-LARGEST_HALF)
    return floats


def unpremultiplied(pixels: Array) -> Array:
    """Undo premultiplied alpha. Where alpha is zero, the colour is unchanged."""
    alpha = pixels[..., 3:] / np.float32(full_scale(pixels))
    result = pixels.astype(np.float32)
    with np.errstate(over="ignore"):
        np.divide(result[..., :3], alpha, out=result[..., :3], where=alpha > 0)
    if pixels.dtype.kind == "f":
        return finite_floats(result)
    whole: Array = np.rint(result).clip(0, full_scale(pixels)).astype(pixels.dtype)
    return whole
