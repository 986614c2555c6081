"""Reads OpenEXR files through the reference library."""

import io
from typing import Any

import numpy as np

from vkrender.common.checks import Array, listing
from vkrender.common.errors import FileError
from vkrender.images import exr_header
from vkrender.images.channels import finite_floats, to_rgba, unpremultiplied
from vkrender.images.image_data import ImageData
from vkrender.images.limits import MAX_PIXELS, check_size

_REC_709 = (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329)  # These are the x and y of red, green, blue and white.


def read(data: bytes) -> ImageData:
    try:
        import OpenEXR
    except ImportError:
        raise FileError('EXR files need OpenEXR. Run: pip install "vkrender[exr]"') from None
    try:
        try:
            headers, channels = _headers(OpenEXR, data)
        except RuntimeError, ValueError, TypeError, OpenEXR.error:
            headers, channels = _headers(OpenEXR, data := exr_header.without_metadata(data))
        _check(headers)
        names = _chosen(channels)
        parts = OpenEXR.File(io.BytesIO(data), separate_channels=True).parts
        if len(parts) != len(headers):  # The library leaves out a part that it cannot read.
            raise FileError("the EXR pixels are damaged or cut short")
        planes = {letter: finite_floats(parts[0].channels[name].pixels) for letter, name in names.items()}
        if "RY" in planes or "BY" in planes:
            planes = _from_chroma(planes, headers[0].get("chromaticities", _REC_709))
    except (RuntimeError, ValueError, LookupError, TypeError, OverflowError, OpenEXR.error) as error:
        raise FileError(f"the EXR file is damaged or cut short: {error}") from None
    pixels = to_rgba(np.stack(list(planes.values()), axis=-1), "".join(planes))
    return ImageData.of(unpremultiplied(pixels) if "A" in names else pixels)


def _headers(library: Any, data: bytes) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the header of each part, and the names of the first one's channels."""
    headers = [part.header for part in library.File(io.BytesIO(data), header_only=True).parts]
    names = [[channel.name for channel in header["channels"]] for header in headers]  # A name may not be UTF-8.
    return headers, names[0]


def _check(headers: list[dict[str, Any]]) -> None:
    """Check the size against the limits. The library reads every channel of every part, so all of them count."""
    samples = 0
    for header in headers:
        if "deep" in str(header.get("type")):
            raise FileError("deep EXR images are not supported")
        if any((channel.xSampling, channel.ySampling) != (1, 1) for channel in header["channels"]):
            raise FileError("EXR images with subsampled chroma are not supported: save it as RGB")
        width, height = (int(high) - int(low) + 1 for low, high in zip(*header["dataWindow"], strict=True))
        check_size(width, height)
        samples += width * height * len(header["channels"])
    if samples > 4 * MAX_PIXELS:
        raise FileError(f"the header declares {samples:,} values, but the limit is {4 * MAX_PIXELS:,}")


def _chosen(names: list[str]) -> dict[str, str]:
    """Return the channel for each letter, from the unnamed layer or else the first layer that has colours."""
    layers: dict[str, dict[str, str]] = {"": {}}
    for name in names:
        layer, _, letter = name.rpartition(".")
        layers.setdefault(layer, {})[letter.upper()] = name
    # Blender calls the finished image "Combined", and it may come after passes such as "AO".
    ordered = [layers[name] for name in sorted(layers, key=lambda name: (name != "", not name.endswith("Combined")))]
    for found in ordered:
        if "R" in found and "G" in found:
            return {letter: found[letter] for letter in "RGBA" if letter in found}
    for found in ordered:
        if "X" in found and "Y" in found:  # This Y is a vector's, and not luminance.
            return {letter: found[axis] for letter, axis in zip("RGBA", "XYZA", strict=True) if axis in found}
        if "Y" in found:
            return {"L": found["Y"]} | {letter: found[letter] for letter in ("RY", "BY", "A") if letter in found}
    if len(names) > 1:
        raise FileError(f"there are no colour channels among {listing(names[:20])}")
    return {"L": names[0]}


def _from_chroma(planes: dict[str, Array], chromaticities: Any) -> dict[str, Array]:
    """Return RGB planes from luminance and chroma, where RY is (R - Y) / Y and BY is (B - Y) / Y."""
    x, y = np.array(chromaticities, np.float64).reshape(4, 2).T
    xyz = np.array([x, y, 1 - x - y])
    with np.errstate(all="ignore"):
        weights = (np.linalg.solve(xyz[:, :3], xyz[:, 3] / y[3]) * y[:3]).astype(np.float32)
        red, blue = (planes["L"] * (1 + planes.get(name, 0)) for name in ("RY", "BY"))
        green = (planes["L"] - weights[0] * red - weights[2] * blue) / weights[1]
    colors = {"R": finite_floats(red), "G": finite_floats(green), "B": finite_floats(blue)}
    return colors | {letter: planes[letter] for letter in "A" if letter in planes}
