"""Buffers and buffer views. Each is read when it is first needed, and views are not copied."""

import binascii
from urllib.parse import unquote_to_bytes

from vkrender.formats.gltf import meshopt
from vkrender.formats.gltf.entries import Entry


class Buffers:
    def __init__(self, binary_chunk: memoryview | None) -> None:
        self._binary_chunk = binary_chunk
        self._bytes: dict[Entry, memoryview] = {}

    def view(self, view: Entry) -> memoryview:
        """Return the bytes of a buffer view."""
        if view not in self._bytes:
            packed = view.extension(meshopt.EXTENSION)
            self._bytes[view] = meshopt.decode(packed, self._range(packed)) if packed else self._range(view)
        return self._bytes[view]

    def whole(self, buffer: Entry) -> memoryview:
        """Return the bytes of a buffer."""
        if buffer not in self._bytes:
            self._bytes[buffer] = self._read(buffer)
        return self._bytes[buffer]

    def _range(self, view: Entry) -> memoryview:
        buffer = view.link("buffer", "buffers")
        data, start = self.whole(buffer), view.integer("byteOffset", 0)
        if (end := start + view.integer("byteLength")) > len(data):
            raise view.error(f"it ends at byte {end:,}, but {buffer.place} is truncated at {len(data):,}")
        return data[start:end]

    def _read(self, buffer: Entry) -> memoryview:
        if "uri" not in buffer:
            if self._binary_chunk is None or buffer.index != 0:
                raise buffer.error("it has no uri, and no binary chunk of a GLB holds it")
            return self._binary_chunk
        data = embedded(buffer)
        if data is None:
            data = buffer.resources.read(buffer.text("uri"), buffer.where, is_uri=True)
        # Some exporters count padding that they do not write.
        if len(data) + 3 < (length := buffer.integer("byteLength", 0)):
            source = "the data" if _is_embedded(buffer) else repr(buffer.text("uri"))
            raise buffer.error(f"{source} is truncated: it should have {length:,} bytes, but has {len(data):,}")
        return memoryview(data)


def embedded(owner: Entry) -> bytes | None:
    """Return the bytes in the data URI of a buffer or an image, or None if its URI names a file."""
    if not _is_embedded(owner):
        return None
    header, _, payload = owner.text("uri").partition(",")
    try:
        data = unquote_to_bytes(payload) if "%" in payload else payload.encode()
        if not header.lower().endswith(";base64"):
            return data
        # This also accepts the URL-safe alphabet, and data without padding.
        return binascii.a2b_base64(data.replace(b"-", b"+").replace(b"_", b"/") + b"==")
    except ValueError:
        raise owner.error("the data URI is truncated, or is not valid base64") from None


def _is_embedded(owner: Entry) -> bool:
    return owner.text("uri")[:5].lower() == "data:"
