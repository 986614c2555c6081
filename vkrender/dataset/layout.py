"""Version 1 of the files of a data set, as docs/guides/datasets.md sets it out.

Users keep these for years. A key or a file may be added; any other change needs a new version beside this one.
"""

import io
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from vkrender.common import files
from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.images import reading, repairs, writing

FORMAT, VERSION = "vkrender-dataset", 1
MANIFEST, ANNOTATIONS, CONTACT_SHEET = "dataset.json", "annotations.json", "contact-sheet.png"
# A sample's files, in the order in which they are written. The record comes last.
SUFFIXES = {"color": ".png", "depth": ".npz", "id": ".png", "samples": ".json"}

Record = dict[str, Any]

# The top byte of an id is stored inverted, as alpha, so that the image is opaque for ids under 2**24.
_ALPHA = np.uint32(0xFF000000)


def name_of(kind: str, index: int) -> str:
    return f"{kind}/{index:06}{SUFFIXES[kind]}"


def encode_json(value: object, indent: int | None = None) -> bytes:
    return json.dumps(value, indent=indent, allow_nan=False).encode() + b"\n"


def encode_sample(color: Array, depth: Array, ids: Array, record: Record) -> dict[str, bytes]:
    """Return the contents of a sample's files, by kind."""
    archive = io.BytesIO()
    np.savez_compressed(archive, depth=depth.astype("<f4"))
    return {
        "color": writing.encode(color, "PNG"),
        "depth": archive.getvalue(),
        "id": writing.encode((ids ^ _ALPHA).astype("<u4")[..., None].view(np.uint8), "PNG"),
        "samples": encode_json(record),
    }


def read_json(path: Path) -> Record:
    try:
        value = json.loads(files.decode_text(files.read_bytes(path)))
    except ValueError as error:
        raise FileError(f"{path}: this is not JSON: {error}") from None
    if not isinstance(value, dict):
        raise FileError(f"{path}: this is not a JSON object")
    return value


def read_manifest(folder: Path) -> Record:
    path = folder / MANIFEST
    if not path.is_file():
        raise FileError(f"{folder}: this is not a data set: there is no {MANIFEST} in it")
    manifest = read_json(path)
    if manifest.get("format") != FORMAT:
        raise FileError(f"{path}: this is not a data set that vkrender wrote")
    if manifest.get("version") != VERSION:
        found = manifest.get("version")
        raise FileError(f"{path}: the layout has version {found}, but this release reads {VERSION}. Upgrade vkrender")
    for key, kind in (("views", int), ("width", int), ("height", int), ("categories", list), ("job", dict)):
        if not isinstance(manifest.get(key), kind):
            raise FileError(f"{path}: {key!r} is missing or damaged")
    return manifest


def read_image(path: Path) -> Array:
    data = files.read_bytes(path)
    with suppress(FileError):
        if data.startswith(repairs.PNG_SIGNATURE):
            pixels = reading.decode(data, str(path)).levels[0][0]  # Pillow alone would refuse the largest images.
            if pixels.dtype == np.uint8:
                return np.array(pixels)
    raise FileError(f"{path}: this is not a whole PNG file of 8 bits a channel")


def read_ids(path: Path) -> Array:
    ids: Array = read_image(path).view("<u4")[..., 0] ^ _ALPHA
    return ids


def read_depth(path: Path) -> Array:
    import zipfile
    import zlib

    try:
        with zipfile.ZipFile(io.BytesIO(files.read_bytes(path))) as archive, archive.open("depth.npy") as member:
            depth: Array = np.lib.format.read_array(member)
    except EOFError, KeyError, ValueError, zipfile.BadZipFile, zlib.error:
        raise FileError(f"{path}: this is not a whole .npz file with an array named 'depth'") from None
    return depth
