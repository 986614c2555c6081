"""Colours. Floats are linear, whereas strings and uint8 arrays are sRGB."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common.checks import Array, finite, frozen, numeric

Color = tuple[float, ...]
ColorLike = str | Sequence[float] | Array


class SrgbColor(tuple[float, ...]):
    """A linear colour that remembers its sRGB form, which the gamma colour space uses unconverted."""

    encoded: Color

    @classmethod
    def of(cls, encoded: ArrayLike, share: float = 1) -> SrgbColor:
        """Make one from sRGB of 0 to 1, with an optional alpha. `share` multiplies it in both colour spaces."""
        values = np.asarray(encoded, np.float64)
        rgb, alpha = values[:3], values[3:].tolist()
        color = cls([*(share * decode_srgb(rgb)).tolist(), *alpha])
        color.encoded = (*(share * rgb).tolist(), *alpha)
        return color


def decode_srgb(encoded: ArrayLike) -> Array:
    """Return the linear value of sRGB from 0 to 1 (IEC 61966-2-1)."""
    value = np.asarray(encoded)
    linear: Array = np.where(value <= 0.04045, value / 12.92, ((np.maximum(value, 0) + 0.055) / 1.055) ** 2.4)
    return linear


def as_color(value: Any, name: str) -> Color:
    """Return a checked linear RGB or RGBA tuple."""
    if isinstance(value, SrgbColor):
        return value
    if isinstance(value, str):
        value = _parse(value, name)
    array = numeric(value, name)
    if array.shape not in ((3,), (4,)):
        raise ValueError(f"{name} must be a colour: three or four numbers, or a string such as '#ff8800'")
    if array.dtype == np.uint8:
        return SrgbColor.of(array / 255)
    values = tuple(finite(array, name).tolist())
    if len(values) == 4 and not 0 <= values[3] <= 1:
        raise ValueError(f"the alpha of {name} must be from 0 to 1, not {values[3]:g}")
    return values


def rgba(color: Color, gamma: bool = False) -> Color:
    """Return the four numbers that a shader computes with."""
    if gamma and isinstance(color, SrgbColor):
        color = color.encoded
    return (*color, 1.0)[:4]


def as_colors(value: Any, name: str) -> Array:
    """Return a checked, read-only N×3 or N×4 array: uint8 where it is sRGB, else linear float32."""
    if isinstance(value, list | tuple) and value and all(isinstance(text, str) for text in value):
        value = [(*_parse(text, name), np.uint8(255))[:4] for text in value]
    array = numeric(value, name)
    if array.ndim != 2 or array.shape[1] not in (3, 4):
        raise ValueError(f"{name} must have the shape (N, 3) or (N, 4), not {array.shape}")
    return frozen(array.copy() if array.dtype == np.uint8 else finite(array, name, dtype=np.float32))


def rgba_rows(colors: Array, gamma: bool = False) -> Array:
    """Return what `rgba` would, for each row of an array from `as_colors`."""
    rows = np.ones((len(colors), 4), np.float32)
    rows[:, : colors.shape[1]] = colors / np.float32(255) if colors.dtype == np.uint8 else colors
    if colors.dtype == np.uint8 and not gamma:
        rows[:, :3] = decode_srgb(np.arange(256) / 255).astype(np.float32)[colors[:, :3]]
    return rows


def _parse(text: str, name: str) -> Array:
    from PIL import ImageColor

    if text.strip().lower() == "transparent":
        return np.zeros(4, np.uint8)
    try:
        return np.array(ImageColor.getrgb(text.strip())).clip(0, 255).astype(np.uint8)
    except ValueError:
        raise ValueError(f"{name} must be a colour such as '#ff8800' or 'white', not {text!r}") from None
