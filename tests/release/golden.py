"""Stores a frame's outputs, and compares a frame with them."""

from typing import NamedTuple

import numpy as np
from PIL import Image

from tests.release.stored import HERE

TILE = 16
"""Outliers are counted in each square of this many pixels, so that a small feature cannot hide in a large image."""


class Tolerance(NamedTuple):
    """How far each output may be off, and how many pixels of a tile may be further. `depth` and `linear` are ratios."""

    color: int
    linear: float
    depth: float
    normal: float
    outliers: int
    id: int = 0


LAVAPIPE = Tolerance(color=1, linear=0.003, depth=1e-5, normal=0.002, outliers=2)
"""It drew the golden images. Mesa 22 to 26 all stay within this."""
OTHER_DRIVERS = Tolerance(color=6, linear=0.03, depth=3e-3, normal=0.03, outliers=10)
"""SwiftShader snaps vertices to 1/16 of a pixel, which moves edges and all that is interpolated."""


def tolerance_for(device):
    return LAVAPIPE if "llvmpipe" in device.name else OTHER_DRIVERS


def arrays_of(frame, case):
    """Each output, with the views of `render_views` side by side."""
    arrays = {output: getattr(frame, output) for output in case.outputs}
    return arrays if case.poses is None else {output: np.hstack(views) for output, views in arrays.items()}


def save(arrays, folder, name):
    others = {output: array for output, array in arrays.items() if output != "color"}
    Image.fromarray(arrays["color"]).save(folder / f"{name}.png", optimize=True)
    if "normal" in others:
        others["normal"] = others["normal"].astype(np.float16)
    if others:
        np.savez_compressed(folder / f"{name}.npz", **others)


def load(name, release, corrected=True):
    """Where the release drew a wrong colour image, the corrected one stands in for it."""
    path, correction = HERE / release / "golden" / f"{name}.png", HERE / "corrected" / release / f"{name}.png"
    with Image.open(correction if corrected and correction.exists() else path) as image:
        arrays = {"color": np.asarray(image)}
    if path.with_suffix(".npz").exists():
        with np.load(path.with_suffix(".npz")) as others:
            arrays.update(others)
    return arrays


def outliers(actual, expected, output, tolerance):
    """For each tile, the number of its pixels that are further off than the tolerance."""
    actual, expected = (np.atleast_3d(array).astype(float) for array in (actual, expected))
    scale = np.maximum(abs(expected), 0.1) if output in ("depth", "linear") else 1
    is_off = ~(abs(actual - expected) <= getattr(tolerance, output) * scale).all(-1)
    for axis in (0, 1):
        is_off = np.add.reduceat(is_off, np.arange(0, is_off.shape[axis], TILE), axis, dtype=int)
    return is_off


def differences(actual, expected, tolerance):
    """A sentence for each output that does not match."""
    assert {key: array.shape for key, array in actual.items()} == {key: array.shape for key, array in expected.items()}
    found = []
    for output in expected:
        counts = outliers(actual[output], expected[output], output, tolerance)
        if counts.max() > tolerance.outliers:
            y, x = np.array(np.unravel_index(counts.argmax(), counts.shape)) * TILE
            found.append(
                f"{output}: {counts.max()} pixels differ in the tile at x={x}, y={y}, and {counts.sum()} in all"
            )
    return found
