"""Compares an image with a stored one, and saves both and their difference if they do not match."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import numpy as np

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.common.files import PathLike
from vkrender.images import writing
from vkrender.rendering.frame import Frame
from vkrender.scene.textures import Texture

_EVIDENCE = ("expected", "actual", "difference")


def assert_image(
    actual: Frame | Array,
    stored: PathLike,
    *,
    tolerance: int = 2,
    outliers: float = 0.0,
    update: bool = False,
    failures: PathLike = "vkrender-failures",
) -> None:
    """Raise `AssertionError` unless a frame, or a uint8 RGB or RGBA array, matches the PNG file `stored`.

    A pixel differs if a channel is off by more than `tolerance` out of 255. The fraction `outliers` of the pixels may
    differ. A failure writes the expected, actual and difference images to the folder `failures`. With `update`, a
    stored image that is missing or does not match is replaced instead.
    """
    __tracebackhide__ = True
    pixels, path = _as_rgba(actual), Path(stored)
    tolerance, outliers = checks.integer(0, 254)(tolerance, "tolerance"), checks.fraction(outliers, "outliers")
    if outliers == 1:
        raise ValueError("outliers is a share of the pixels, and 1 would let every image pass: 1% is 0.01")
    if path.suffix.lower() != ".png":
        raise ValueError(f"{path}: a stored image must be a .png, which loses nothing")
    evidence = {kind: Path(failures, f"{path.stem}-{kind}.png") for kind in _EVIDENCE}
    for earlier in evidence.values():
        with suppress(OSError):  # The result must not depend on whether this folder is writable.
            if earlier.is_file() and earlier.resolve() != path.resolve():
                earlier.unlink()

    fault, images = _compare(pixels, path, tolerance, outliers)
    if fault is None:
        return
    if update:
        writing.save(pixels, path)
        return
    lines = [fault]
    try:
        for kind, image in images.items():
            writing.save(image, evidence[kind])
            lines.append(f"  {kind}: {evidence[kind]}")
    except FileError as error:
        lines.append(f"  {error}")
    lines.append("If the actual image is right, store it with pytest --vkrender-update, or with update=True.")
    raise AssertionError("\n".join(lines))


def _as_rgba(actual: Frame | Array) -> Array:
    pixels = actual.color if isinstance(actual, Frame) else actual
    if isinstance(pixels, np.ndarray) and pixels.ndim == 3 and pixels.shape[2] == 3:
        pixels = np.dstack([pixels, np.full(pixels.shape[:2], 255, np.uint8)])
    writing.check_pixels(pixels, "the image to compare")
    return pixels


def _compare(actual: Array, path: Path, tolerance: int, outliers: float) -> tuple[str | None, dict[str, Array]]:
    """Return a description of the mismatch, or None, and the images that show it."""
    try:
        expected = _read(path)
    except FileError as error:
        return str(error), {"actual": actual}
    images = {"expected": expected, "actual": actual}
    if expected.shape != actual.shape:
        sizes = (f"{each.shape[1]}×{each.shape[0]}" for each in (expected, actual))
        return "{}: the stored image is {}, but the actual one is {}".format(path, *sizes), images
    errors = np.abs(actual.astype(np.int16) - expected).max(axis=2)
    # PNG optimisers change the colour of fully transparent pixels.
    errors[(actual[..., 3] == 0) & (expected[..., 3] == 0)] = 0
    count = np.count_nonzero(errors > tolerance)
    if count / errors.size <= outliers:
        return None, {}
    y, x = np.unravel_index(errors.argmax(), errors.shape)
    fault = (
        f"{path}: {count:,} of {errors.size:,} pixels ({100 * count / errors.size:.3g}%) differ by more than "
        f"{tolerance}, and {100 * outliers:g}% may. The worst is at x={x}, y={y}: "
        f"{tuple(actual[y, x].tolist())}, not {tuple(expected[y, x].tolist())}"
    )
    return fault, images | {"difference": _marked(expected, errors, tolerance)}


def _read(path: Path) -> Array:
    if not path.exists():
        raise FileError(f"{path}: there is no stored image")
    pixels = Texture(path).pixels
    if pixels.dtype != np.uint8:
        raise FileError(f"{path}: the stored image must have 8 bits a channel")
    return pixels


def _marked(expected: Array, errors: Array, tolerance: int) -> Array:
    """Return the expected image in dim grey, with differing pixels from red (a small error) to yellow (a large one)."""
    marked = np.full_like(expected, 255)
    marked[..., :3] = expected[..., :3].mean(axis=2, keepdims=True) * expected[..., 3:] / (3 * 255)
    wrong = errors > tolerance
    marked[wrong] = 255, 0, 0, 255
    marked[wrong, 1] = errors[wrong]
    return marked
