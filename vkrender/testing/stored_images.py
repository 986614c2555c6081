"""Reads and encodes stored images: PNG files whose text chunks name their output and their driver."""

import io
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.common.files import read_bytes
from vkrender.common.terminal import plain
from vkrender.scene.textures import Texture

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_OUTPUT, _DRIVER = "vkrender output", "vkrender driver"


class StoredImage(NamedTuple):
    """`output` and `driver` are empty if they are unknown, as in a file that an optimiser has stripped."""

    pixels: Array
    output: str
    driver: str


def encode(image: StoredImage) -> bytes:
    from PIL import Image, PngImagePlugin

    notes = PngImagePlugin.PngInfo()
    for key, text in ((_OUTPUT, image.output), (_DRIVER, image.driver)):
        if text:
            notes.add_text(key, text.encode("latin-1", "replace"))
    Image.fromarray(image.pixels).save(stream := io.BytesIO(), "PNG", pnginfo=notes)
    return stream.getvalue()


def read(path: Path) -> StoredImage:
    if not path.exists():
        raise FileError(f"{path}: there is no stored image")
    notes = _read_notes(path)
    pixels = Texture(path).pixels
    if pixels.dtype != np.uint8:
        raise FileError(f"{path}: the stored image must have 8 bits a channel")
    return StoredImage(pixels, notes.get(_OUTPUT, ""), notes.get(_DRIVER, ""))


def _read_notes(path: Path) -> dict[str, str]:
    """Return the text chunks. The pixels' checksums are checked on the way, because Pillow does not check them."""
    data, at, notes = read_bytes(path), len(_SIGNATURE), {}
    while data.startswith(_SIGNATURE) and at + 8 <= len(data):
        length, name = struct.unpack_from(">I4s", data, at)
        if name == b"IEND":
            break
        end = at + 8 + length
        is_whole = data[end : end + 4] == struct.pack(">I", zlib.crc32(data[at + 4 : end]))
        if not is_whole and name in (b"IHDR", b"PLTE", b"IDAT"):
            raise FileError(f"{path}: the stored image is damaged: it is cut short, or a checksum is wrong")
        if is_whole and name == b"tEXt":
            key, _, text = data[at + 8 : end].decode("latin-1").partition("\0")
            notes[key] = plain(text)
        at = end + 4
    return notes
