"""Reads OpenEXR files through the reference library."""

from __future__ import annotations

import io
from typing import Any

import numpy as np

from vkrender.common.checks import Array, listing
from vkrender.common.errors import FileError
from vkrender.images.channels import finite_floats, to_rgba, unpremultiplied
from vkrender.images.image_data import ImageData
from vkrender.images.limits import MAX_PIXELS, check_size


def read(data: bytes) -> ImageData:
    try:
        import OpenEXR
    except ImportError:
        raise FileError('EXR files need OpenEXR. Run: pip install "vkrender[exr]"') from None
    try:
        headers = [part.header for part in OpenEXR.File(io.BytesIO(data), header_only=True).parts]
        _check(headers)
        names = _chosen([channel.name for channel in headers[0]["channels"]])
        parts = OpenEXR.File(io.BytesIO(data), separate_channels=True).parts
        if len(parts) != len(headers):  # The library leaves out a part that it cannot read.
            raise FileError("the EXR pixels are damaged or cut short")
        planes: list[Array] = [finite_floats(parts[0].channels[name].pixels) for name in names.values()]
    except (RuntimeError, ValueError, LookupError, TypeError, OverflowError, OpenEXR.error) as error:
        raise FileError(f"the EXR file is damaged or cut short: {error}") from None
    pixels = to_rgba(np.stack(planes, axis=-1), "".join(names))
    return ImageData.of(unpremultiplied(pixels) if "A" in names else pixels)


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
    for layer in sorted(layers, key=lambda layer: (layer != "", not layer.endswith("Combined"))):
        found = layers[layer]
        if "R" in found and "G" in found:
            return {letter: found[letter] for letter in "RGBA" if letter in found}
    grey = layers[""].get("Y") or (names[0] if len(names) == 1 else None)
    if grey is None:
        raise FileError(f"there are no colour channels among {listing(names[:20])}")
    alpha = layers[""].get("A", grey)
    return {"L": grey} if alpha == grey else {"L": grey, "A": alpha}
