"""Reduces an image to a GIF's palette, without losing the colours of small objects."""

import numpy as np
from PIL import Image

from vkrender.common.checks import Array

CLEAR = 255
"""The palette entry that is reserved for transparency. All those below it hold colours."""

# An error is the largest difference in any channel, out of 255.
_UNSEEN_ERROR, _TOLERATED_ERROR = 8, 24
_RESERVES = (31, 127, 223)
_PACKING = np.array([1 << 16, 1 << 8, 1], np.int32)


def quantised(pixels: Array, least_alpha: int = 128) -> Image.Image:
    """Return a palette image of H×W×4 pixels. Those with less than `least_alpha` are clear, and take no colours."""
    shows = pixels[..., 3] >= least_alpha
    indices, palette = np.full(shows.shape, CLEAR, np.uint8), b""
    if shows.any():
        indices[shows], colors = _reduced(pixels[shows][:, :3])
        palette = colors.astype(np.uint8).tobytes()
    image = Image.fromarray(indices)
    image.putpalette(palette.ljust(768, b"\0"))
    return image


def _reduced(colors: Array) -> tuple[Array, Array]:
    """Return an index for each of N×3 colours, and the palette.

    Median cut serves the colours that cover most pixels. Some entries are kept back for the colours that it serves
    worst, however rare they are, and more are kept back if those do not suffice.
    """
    image = Image.fromarray(colors[None])
    if (counted := image.getcolors(CLEAR)) is not None:  # Pillow may merge close colours even when all would fit.
        palette: Array = np.array([color for _, color in counted], np.int32)
        palette = palette[np.argsort(palette @ _PACKING)]
        return np.searchsorted(palette @ _PACKING, colors @ _PACKING), palette
    for reserve in _RESERVES:
        indices, palette = _median_cut(image, CLEAR - reserve)
        errors = _errors(colors.T, palette.T.take(indices, axis=1))
        if not len(poor := np.flatnonzero(errors > _UNSEEN_ERROR)):
            break
        # One colour stands for each cell of a 32×32×32 grid, which bounds the work.
        cells = (colors[poor] >> 3).astype(np.int32) @ np.array([1 << 10, 1 << 5, 1], np.int32)
        example = np.full(1 << 15, -1)
        example[cells] = poor
        used = example >= 0
        palette, nearest, worst = _with_farthest(palette, colors[example[used]])
        offered = nearest[(used.cumsum() - 1)[cells]]
        is_better = _errors(colors[poor].T, palette.T.take(offered, axis=1)) < errors[poor]
        indices[poor[is_better]] = offered[is_better]
        if worst <= _TOLERATED_ERROR:
            break
    return indices, palette


def _median_cut(image: Image.Image, count: int) -> tuple[Array, Array]:
    reduced = image.quantize(count)
    return np.array(reduced)[0], np.array(reduced.getpalette(), np.int16).reshape(-1, 3)[:count]


def _with_farthest(palette: Array, colors: Array) -> tuple[Array, Array, int]:
    """Fill the palette with the colours that are farthest from it. Also return their indices, and the worst error."""
    channels, entries = np.ascontiguousarray(colors.T, np.int16), list(palette)
    errors, nearest = np.full(len(colors), 256, np.int16), np.zeros(len(colors), np.uint8)
    for index in range(CLEAR):
        if index == len(entries):
            entries.append(channels[:, errors.argmax()])
        distances = _errors(channels, entries[index][:, None])
        nearest[distances < errors] = index
        np.minimum(errors, distances, out=errors)
    return np.array(entries), nearest, int(errors.max())


def _errors(channels: Array, others: Array) -> Array:
    red, green, blue = np.abs(channels - others)
    errors: Array = np.maximum(np.maximum(red, green), blue)
    return errors
