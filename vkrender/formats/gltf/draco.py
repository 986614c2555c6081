"""Decodes KHR_draco_mesh_compression, through DracoPy."""

import io
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats.gltf.buffers import Buffers
from vkrender.formats.gltf.entries import Entry

EXTENSION = "KHR_draco_mesh_compression"

# This is roughly what the decoder allocates for each vertex and each face.
_BYTES_PER_ELEMENT = 64


class Decoded(NamedTuple):
    attributes: dict[str, Array]
    """The attributes by their glTF names, in their stored component types."""
    indices: Array | None
    """The indices of a triangle list, whatever the primitive's mode, or None for points."""


def decode(primitive: Entry, buffers: Buffers) -> Decoded | None:
    """Return a primitive's decompressed data, or None if its accessors should be read instead."""
    if (extension := primitive.extension(EXTENSION)) is None:
        return None
    try:
        import DracoPy
    except ImportError:
        if "bufferView" in primitive.child("attributes").link("POSITION", "accessors"):
            return None
        raise extension.error(
            "the mesh is compressed with Draco. To read it, run: pip install DracoPy "
            "(with an Arm build of Python on Windows, that needs a C++ compiler)"
        ) from None
    data = bytes(buffers.view(extension.link("bufferView", "bufferViews")))
    try:
        extension.resources.geometry.spend(_BYTES_PER_ELEMENT * _declared_elements(data), extension.where)
        mesh = DracoPy.decode(data)
        by_id = {attribute["unique_id"]: attribute["data"] for attribute in mesh.attributes}
        faces = np.asarray(mesh.faces, np.uint32).ravel() if hasattr(mesh, "faces") else None
    except (DracoPy.FileTypeException, ValueError, TypeError, IndexError, RuntimeError, MemoryError) as error:
        raise extension.error(f"the Draco data is truncated or damaged: {error}") from None
    ids, attributes = extension.child("attributes"), {}
    for name in ids:
        if by_id.get(ids.integer(name)) is None:
            raise ids.error(f"{name} is attribute {ids.integer(name)}, which the Draco data does not have")
        attributes[name] = np.asarray(by_id[ids.integer(name)])
    return Decoded(attributes, faces)


def _declared_elements(data: bytes) -> int:
    """Return how many vertices and faces the header declares. The decoder would allocate for them unchecked."""
    stream = io.BytesIO(data)
    header = stream.read(11)
    if len(header) < 11 or not header.startswith(b"DRACO"):
        raise ValueError("it has no header")
    major, minor, is_mesh, is_edgebreaker, _, flags = header[5:]
    if major != 2:
        raise ValueError(f"its version is {major}.{minor}, but glTF's is 2.2")
    if flags & 0x80:
        for _ in range(_varint(stream)):
            _varint(stream)
            _skip_metadata(stream)
        _skip_metadata(stream)
    if not is_mesh:
        return int.from_bytes(stream.read(4), "little")
    if is_edgebreaker:
        stream.read(1)
        return sum(_varint(stream) for _ in range(2 if minor >= 2 else 3))
    return sum(_varint(stream) if minor >= 2 else int.from_bytes(stream.read(4), "little") for _ in range(2))


def _skip_metadata(stream: io.BytesIO) -> None:
    """Skip a metadata block, which is a list of named values followed by a list of named metadata blocks."""
    waiting = 1
    while waiting:
        for _ in range(_varint(stream)):
            stream.read(_byte(stream))
            stream.read(_varint(stream))
        waiting += _varint(stream) - 1
        if waiting:
            stream.read(_byte(stream))


def _varint(stream: io.BytesIO) -> int:
    value = 0
    for shift in range(0, 35, 7):
        value |= ((byte := _byte(stream)) & 127) << shift
        if byte < 128:
            return value
    raise ValueError("a count is too long")


def _byte(stream: io.BytesIO) -> int:
    if not (byte := stream.read(1)):
        raise ValueError("it ends early")
    return byte[0]
