"""Parses a .gltf or .glb file, and checks that its version and extensions are supported."""

import json
import struct
from typing import Any

from vkrender.common.errors import FileError
from vkrender.formats import damage
from vkrender.formats.gltf.entries import Entry
from vkrender.formats.resources import Resources

EXTENSIONS = frozenset(
    {
        "CESIUM_RTC",
        "EXT_mesh_gpu_instancing",
        "EXT_meshopt_compression",
        "EXT_texture_webp",
        "KHR_draco_mesh_compression",
        "KHR_lights_punctual",
        "KHR_materials_clearcoat",
        "KHR_materials_emissive_strength",
        "KHR_materials_ior",
        "KHR_materials_pbrSpecularGlossiness",
        "KHR_materials_sheen",
        "KHR_materials_specular",
        "KHR_materials_transmission",
        "KHR_materials_unlit",
        "KHR_mesh_quantization",
        "KHR_texture_basisu",
        "KHR_texture_transform",
    }
)

_HEADER, _CHUNK_HEADER = struct.Struct("<4sII"), struct.Struct("<I4s")


def parse(data: bytes, resources: Resources) -> tuple[Entry, memoryview | None]:
    """Return the document, and a GLB's binary chunk."""
    name, binary = str(resources.path), None
    if data.startswith(b"glTF"):
        chunks = _chunks(memoryview(data), resources)
        if b"JSON" not in chunks:
            raise FileError(f"{name}: the GLB has no JSON chunk")
        data, binary = bytes(chunks[b"JSON"]), chunks.get(b"BIN\0")
    content = _json(resources.text(data), name)
    # The first version keyed its tables by name, and often stated no version.
    if all(isinstance(content.get(table), dict) for table in ("meshes", "accessors")):
        raise FileError(f"{name}: this is glTF 1.0, and only glTF 2 is read")
    document = Entry(content, resources)
    _check_version(document)
    _check_extensions(document)
    return document, binary


def _chunks(data: memoryview, resources: Resources) -> dict[bytes, memoryview]:
    """Return the first two chunks, by type. Any others belong to extensions."""
    name = resources.path
    if len(data) < _HEADER.size:
        raise FileError(f"{name}: the file is truncated: it ends inside the GLB header")
    _, version, length = _HEADER.unpack_from(data)
    if version != 2:
        holds = " (glTF 1.0)" if version == 1 else ""
        raise FileError(f"{name}: this is GLB version {version}{holds}, and only version 2 is read")
    if length > len(data):
        if length - len(data) > _HEADER.size + 2 * _CHUNK_HEADER.size or not _has_two_whole_chunks(data):
            raise FileError(f"{name}: the file is truncated: it declares {length:,} bytes, but has {len(data):,}")
        resources.warn_of_model(damage.MISCOUNT)
    chunks: dict[bytes, memoryview] = {}
    offset = _HEADER.size
    for _ in range(2):
        if (start := offset + _CHUNK_HEADER.size) > length:
            break
        size, kind = _CHUNK_HEADER.unpack_from(data, offset)
        if start + size > len(data):
            raise FileError(
                f"{name}, byte {offset}: the chunk is truncated: it declares {size:,} bytes, "
                f"but {len(data) - start:,} are left"
            )
        offset = start + size
        chunks.setdefault(kind, data[start:offset])
    return chunks


def _has_two_whole_chunks(data: memoryview) -> bool:
    offset = _HEADER.size
    for _ in range(2):
        offset += _CHUNK_HEADER.size + int.from_bytes(data[offset : offset + 4], "little")
    return offset == len(data)


def _json(text: str, name: str) -> Any:
    text = text.rstrip("\0\x1a \t\n")
    if not text.lstrip().startswith("{"):
        raise FileError(f"{name}: this is not glTF, or it is truncated: it starts with {text.lstrip()[:16]!r}")
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        is_cut = error.pos >= len(text) or error.msg.startswith("Unterminated") or not text.endswith("}")
        cause = "the JSON is truncated" if is_cut else "the JSON is not valid"
        detail = error.msg.lower().removesuffix(" at").removesuffix(" starting")
        raise FileError(f"{name}, line {error.lineno}, column {error.colno}: {cause}: {detail}") from None
    except RecursionError:
        raise FileError(f"{name}: the JSON is nested too deeply") from None
    except ValueError:
        raise FileError(f"{name}: the JSON holds a number with too many digits") from None


def _check_version(document: Entry) -> None:
    if "asset" not in document and "meshes" not in document and "nodes" not in document:
        raise document.error("this is JSON, but not glTF: it has no asset")
    asset = document.child("asset")
    version = asset.text("version", "2.0")
    if version.partition(".")[0] != "2":
        raise document.error(f"this is glTF {version}, and only glTF 2 is read")
    if (needed := asset.text("minVersion", "2.0")) != "2.0":
        raise document.error(f"the file needs glTF {needed}, and only glTF 2.0 is read")


def _check_extensions(document: Entry) -> None:
    if required := sorted(set(document.texts("extensionsRequired")) - EXTENSIONS):
        raise document.error(f"the file requires an extension that is not supported: {', '.join(required)}")
    if ignored := sorted(set(document.texts("extensionsUsed")) - EXTENSIONS):
        document.warn(f"the model is drawn without what is not supported: {', '.join(ignored)}")
