"""Encodes depth, normals, ids and linear light as files. Values that a format cannot hold raise an error."""

import importlib.util
import io
from pathlib import Path

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.common.files import PathLike
from vkrender.common.terminal import plain

_EXR_CHANNELS = {"depth": "Z", "normal": "RGB", "id": "Y", "linear": "RGBA"}
_MOST_IN_PNG = 65535


def check_path(name: str, path: PathLike) -> None:
    """Raise unless the extension names a format for the output `name`, and that format's library is installed."""
    suffix = Path(path).suffix.lower()
    known = (".npy", ".exr") if name == "linear" else (".npy", ".exr", ".png")
    if suffix not in known:
        raise ValueError(
            f"{plain(path)}: the extension for the {name} output must be {', '.join(known[:-1])} or {known[-1]}"
        )
    if suffix == ".exr" and importlib.util.find_spec("OpenEXR") is None:
        raise FileError(f'{path}: EXR files need OpenEXR. Run: pip install "vkrender[exr]"')


def encode(name: str, values: Array, path: PathLike) -> bytes:
    """Return the file for one view's output `name`, in the format that the extension of `path` names."""
    check_path(name, path)
    try:
        return {".npy": _npy, ".exr": _exr, ".png": _png}[Path(path).suffix.lower()](name, values)
    except (ValueError, OSError, RuntimeError) as error:
        raise FileError(f"{path}: cannot be written: {error}") from None


def _npy(name: str, values: Array) -> bytes:
    np.save(stream := io.BytesIO(), values)
    return stream.getvalue()


def _exr(name: str, values: Array) -> bytes:
    import OpenEXR

    planes: Array = np.atleast_3d(values).astype(np.uint32 if name == "id" else np.float32)
    if name == "linear":
        planes[..., :3] *= planes[..., 3:]  # EXR's colours are premultiplied.
    channels = {letter: planes[..., index].copy() for index, letter in enumerate(_EXR_CHANNELS[name])}
    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    OpenEXR.File(header, channels).write(stream := io.BytesIO())
    return stream.getvalue()


def _png(name: str, values: Array) -> bytes:
    from PIL import Image

    pixels = {"depth": _millimetres, "normal": _normal_colors, "id": _short_ids}[name](values)
    Image.fromarray(pixels).save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


def _millimetres(depth: Array) -> Array:
    millimetres, is_drawn = np.rint(depth.astype(np.float64) * 1000), depth != 0
    # A depth that rounded to 0 would read as empty.
    if (is_drawn & ~((millimetres >= 1) & (millimetres <= _MOST_IN_PNG))).any():
        raise ValueError(
            f"the depths run from {depth[is_drawn].min():g} to {depth[is_drawn].max():g} m, "
            f"but a PNG holds 0.001 to {_MOST_IN_PNG / 1000} m: use .npy or .exr"
        )
    result: Array = millimetres.astype(np.uint16)
    return result


def _short_ids(ids: Array) -> Array:
    if ids.max() > _MOST_IN_PNG:
        raise ValueError(f"there is an id of {ids.max():,}, but a PNG holds at most {_MOST_IN_PNG:,}: use .npy or .exr")
    return ids.astype(np.uint16)


def _normal_colors(normals: Array) -> Array:
    """Return normals as colours. Black marks an empty pixel, since no unit vector maps to it."""
    colors: Array = np.rint((np.clip(normals, -1, 1) + 1) * 127.5) * normals.any(axis=-1, keepdims=True)
    return colors.astype(np.uint8)
