"""Reads the colours of a PLY file's vertices, faces and edges."""

from collections.abc import Iterable

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats import surfaces
from vkrender.formats.ply.body import Table

_COLORS = ("red green blue", "r g b", "diffuse_red diffuse_green diffuse_blue")
_ALPHAS = ("alpha", "a", "diffuse_alpha")
_SPLAT_COLORS = ("f_dc_0 f_dc_1 f_dc_2",)
_CONSTANT_HARMONIC = 0.5 / np.sqrt(np.pi)


def read(table: Table) -> Array | None:
    """Return sRGB bytes for each row, or None if the element has no colours."""
    if (values := table.stacked(_COLORS)) is None:
        if (harmonics := table.stacked(_SPLAT_COLORS)) is None:
            return None
        with np.errstate(invalid="ignore"):
            return surfaces.srgb_bytes((0.5 + _CONSTANT_HARMONIC * harmonics).clip(0, 1))
    colors = _channels(table, values, _COLORS)
    if (alphas := table.stacked(_ALPHAS)) is not None:
        colors = surfaces.without_idle_alpha(np.hstack([colors, _channels(table, alphas, _ALPHAS)]))
    return colors


def _channels(table: Table, values: Array, spellings: Iterable[str]) -> Array:
    kind = next(table.types[name] for spelling in spellings for name in spelling.split() if name in table.columns)
    if kind.kind != "f" and values.dtype.kind == "f":  # These were read from text, and are declared as integers.
        values = np.nan_to_num(values).clip(0, 255 if kind.itemsize == 1 else 65535)
        if values.max() > 1 or not (values % 1).any():
            values = values.astype(np.uint16)
    return surfaces.srgb_bytes(values)
