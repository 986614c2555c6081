"""Colours and materials for plain mesh files, which store colours in sRGB."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.colors import Color, SrgbColor
from vkrender.scene.materials import Map, PbrMaterial, PhongMaterial

GREY = 0.8
"""The sRGB level of a material that states no usable colour."""
BYTE_COLORS = "colours above 1 are read as running from 0 to 255"

_LIGHT_GREY, _WHITE = (0.7, 0.7, 0.7), (1.0, 1.0, 1.0)
_MOST_OVERSHOOT = 4


def srgb_color(encoded: Sequence[float], alpha: float = 1) -> Color:
    return SrgbColor.of([*encoded, alpha])


def is_in_bytes(color: Sequence[float]) -> bool:
    """Return True if a surface's colour runs to 255. Exporters that multiply by an intensity overshoot 1 far less."""
    return _MOST_OVERSHOOT < max(color) <= 255


def srgb_bytes(values: Array) -> Array:
    """Return rows of 8-bit colours, from floats of 0 to 1 or from numbers up to 255 or 65,535."""
    if values.dtype == np.uint8:
        return values
    with np.errstate(invalid="ignore"):
        known = np.nan_to_num(values.astype(np.float64), posinf=0, neginf=0).clip(0, 65535)
    highest = known.max(initial=0)
    # Floats that went through some filter overshoot 1 a little.
    full = 1 if values.dtype.kind == "f" and highest < 2 else 255 if highest < 256 else 65535
    rows: Array = np.rint(known * (255 / full)).clip(0, 255).astype(np.uint8)
    return rows


def without_idle_alpha(colors: Array) -> Array:
    """Drop an unused alpha channel. Programs that do not use alpha write 255, 0 or 1 for it."""
    is_idle = colors.shape[1] == 4 and (colors[:, 3].min(initial=255) == 255 or colors[:, 3].max() <= 1)
    return colors[:, :3] if is_idle else colors


def painted(colors: Array | None, warn: Callable[[str], None]) -> Array | None:
    """Return 8-bit vertex or face colours, or None if they are all black, which is how they start in many programs."""
    if colors is None or not len(colors):
        return None
    if not colors[0, :3].any() and not colors[:, :3].any():
        warn("vertex or face colours that are all black are left out")
        return None
    return without_idle_alpha(colors)


def point_size(count: int) -> int:
    """Return a point size in pixels, which is larger for fewer points."""
    return min(max(round(600 / math.sqrt(max(count, 1))), 2), 6)


def plain_material(colors: Array | None = None, texture: Map = None, **settings: Any) -> PbrMaterial:
    """Return the material for a mesh without one. It is light grey unless there are vertex `colors` or a `texture`."""
    settings.setdefault("base_color", _LIGHT_GREY if colors is None and texture is None else _WHITE)
    if texture is not None:
        settings["roughness"] = 1  # A scan's photographs already contain highlights.
    if colors is not None and colors.shape[1] == 4:
        settings["alpha_mode"] = "blend"
    return PbrMaterial(base_color_texture=texture, cull="none", **settings)


def tint(diffuse: Sequence[float]) -> Sequence[float]:
    """Return the factor for a map or vertex colours.

    Exporters write a grey or black placeholder for a mapped colour.
    """
    return _WHITE if min(diffuse) == max(diffuse) else diffuse


def classic_material(specular: Sequence[float], power: float, **settings: Any) -> PhongMaterial:
    """Return a Phong material. An exponent under 1 turns the highlight off, which is what exporters mean by it."""
    highlight = srgb_color(specular if power >= 1 else (0, 0, 0))
    return PhongMaterial(
        specular=highlight, power=power, separate_specular=True, environment_lighting=True, cull="none", **settings
    )
