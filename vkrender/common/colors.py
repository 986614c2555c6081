"""Colours. Floats are linear. Strings, uint8 arrays, and integers where nothing exceeds white, are sRGB."""

import inspect
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common.checks import Array, finite, frozen, numeric

Color = tuple[float, ...]
ColorLike = str | Sequence[float] | Array

_LARGEST_FACTOR = 4  # Up to this, integers such as (2, 2, 2) brighten what they multiply, and are not bytes.
_LARGEST_PLAUSIBLE = 16  # Whole numbers above this were more likely meant to run from 0 to 255.
_is_known_hdr = ContextVar("is_known_hdr", default=False)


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


def encode_srgb(linear: ArrayLike) -> Array:
    """Return the sRGB value of linear light from 0 to 1."""
    value = np.asarray(linear)
    encoded: Array = np.where(value <= 0.0031308, 12.92 * value, 1.055 * np.maximum(value, 0) ** (1 / 2.4) - 0.055)
    return encoded


def as_color(value: Any, name: str) -> Color:
    """Return a checked linear RGB or RGBA tuple. It may exceed 1, so integers are bytes only if the alpha shows it."""
    return _as_color(value, name, None)


def as_albedo(value: Any, name: str) -> Color:
    """Check a physical reflectance, for which large integers can only be bytes."""
    return _as_color(value, name, _LARGEST_FACTOR)


def as_display_color(value: Any, name: str) -> Color:
    """Check a colour that is shown as it is, so that any integer above 1 is a byte."""
    return _as_color(value, name, 1)


@contextmanager
def known_hdr() -> Iterator[None]:
    """Within the block, give no warning for colours that look like bytes. A file's format defines its numbers."""
    token = _is_known_hdr.set(True)
    try:
        yield
    finally:
        _is_known_hdr.reset(token)


def _as_color(value: Any, name: str, largest_linear: int | None) -> Color:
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
    highest, alpha = max(values[:3]), (*values, 1)[3]
    if highest > 1 or alpha > 1:
        is_large = alpha > _LARGEST_FACTOR or (largest_linear is not None and highest > largest_linear)
        if is_large and (encoded := _as_bytes(array)) is not None:
            return SrgbColor.of(encoded / 255)
    if not 0 <= alpha <= 1:
        raise ValueError(f"the alpha of {name} must be from 0 to 1, not {alpha:g}")
    if largest_linear is not None:
        _check_reflectance(array, highest, name)
    elif _LARGEST_PLAUSIBLE < highest <= 255 and _is_whole(array):
        _warn_of_bytes(name, highest, "For a colour this bright, use a number that is not whole")
    return values


def _as_bytes(array: Array) -> Array | None:
    """Return integers from 0 to 255 as uint8, or None for any other array."""
    if array.dtype.kind not in "iu" or array.min() < 0 or array.max() > 255:
        return None
    encoded = array.astype(np.uint8, order="C")
    if array.shape[-1] == 4 and encoded[..., 3].max() == 1:  # As in CSS, (255, 0, 0, 1) is opaque.
        encoded[..., 3] *= 255
    return encoded


def _is_whole(array: Array) -> bool:
    return not (array[..., :3] % 1).any()


def _check_reflectance(array: Array, highest: float, name: str) -> None:
    if highest > _LARGEST_PLAUSIBLE or (highest > _LARGEST_FACTOR and _is_whole(array)):
        _warn_of_bytes(name, highest, "For linear values, scale it to run from 0 to 1")


def _warn_of_bytes(name: str, highest: float, otherwise: str) -> None:
    if _is_known_hdr.get():
        return
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("vkrender."):
        level, frame = level + 1, frame.f_back  # The warning must point at the user's line, however deep the call.
    warnings.warn(
        f"{name} reaches {highest:g}, and is read as linear light, in which 1 is white. "
        f"For sRGB from 0 to 255, pass a uint8 array or a string such as '#ff8800'. {otherwise}",
        stacklevel=level,
    )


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
    if array.dtype == np.uint8:
        return frozen(array.copy())
    highest = float(array.max(initial=0))
    # Tints come here too, and (8, 8, 8) may be meant to make a node glow.
    if highest > _LARGEST_PLAUSIBLE and (encoded := _as_bytes(array)) is not None:
        return frozen(encoded)
    linear = finite(array, name, dtype=np.float32)
    _check_reflectance(linear, highest, name)
    return frozen(linear)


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
