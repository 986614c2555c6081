"""A workload as a GLB file, for peers whose scenes come from glTF."""

import io
import json
import struct
from typing import Any

import numpy as np

from ..description import ROUGHNESS, Array, Material, Mesh, PointLight, Workload

Json = dict[str, Any]

_FLOAT, _UNSIGNED_INT = 5126, 5125
_LINEAR, _LINEAR_MIPMAP_LINEAR = 9729, 9987
_LIGHTS = "KHR_lights_punctual"
_VERSION, _HEADER_BYTES = 2, 28  # the file's header and those of its two chunks


class _Store:
    """The binary chunk, and the lists that point into it."""

    def __init__(self) -> None:
        self.blob = bytearray()
        self.views: list[Json] = []
        self.accessors: list[Json] = []
        self.images: list[Json] = []

    def primitive(self, mesh: Mesh) -> Json:
        columns = mesh.positions.T
        bounds = {"min": [float(axis.min()) for axis in columns], "max": [float(axis.max()) for axis in columns]}
        attributes = {"POSITION": self._accessor(mesh.positions, **bounds), "NORMAL": self._accessor(mesh.normals)}
        if mesh.uvs is not None:
            attributes["TEXCOORD_0"] = self._accessor(mesh.uvs)
        return {"attributes": attributes, "indices": self._accessor(mesh.indices.ravel())}

    def material(self, material: Material) -> Json:
        pbr: Json = {"baseColorFactor": [*material.color, 1.0], "metallicFactor": 0.0, "roughnessFactor": ROUGHNESS}
        if material.texture is not None:
            from PIL import Image

            png = io.BytesIO()
            Image.fromarray(material.texture[..., :3]).save(png, "PNG")
            pbr["baseColorTexture"] = {"index": len(self.images)}
            self.images.append({"bufferView": self._view(png.getvalue()), "mimeType": "image/png"})
        return {"pbrMetallicRoughness": pbr}

    def _view(self, data: bytes) -> int:
        self.views.append({"buffer": 0, "byteOffset": len(self.blob), "byteLength": len(data)})
        self.blob.extend(data + bytes(-len(data) % 4))
        return len(self.views) - 1

    def _accessor(self, values: Array, **extra: list[float]) -> int:
        self.accessors.append(
            {
                "bufferView": self._view(values.tobytes()),
                "count": len(values),
                "componentType": _FLOAT if values.dtype == np.float32 else _UNSIGNED_INT,
                "type": "SCALAR" if values.ndim == 1 else f"VEC{values.shape[1]}",
                **extra,
            }
        )
        return len(self.accessors) - 1


def encode(workload: Workload, point_lights: bool = False) -> bytes:
    store = _Store()
    primitives = [store.primitive(mesh) for mesh in workload.meshes]
    materials = [store.material(material) for material in workload.materials]
    pairs = {pair: index for index, pair in enumerate(workload.pairs())}
    tree: Json = {
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": list(range(len(workload.positions)))}],
        "nodes": [{"mesh": pairs[mesh, material], "translation": place} for mesh, material, place in workload.nodes()],
        "meshes": [{"primitives": [{**primitives[mesh], "material": material}]} for mesh, material in pairs],
        "materials": materials,
        "accessors": store.accessors,
        "bufferViews": store.views,
        "buffers": [{"byteLength": len(store.blob)}],
    }
    if store.images:
        tree["images"] = store.images
        tree["samplers"] = [{"magFilter": _LINEAR, "minFilter": _LINEAR_MIPMAP_LINEAR}]
        tree["textures"] = [{"source": index, "sampler": 0} for index in range(len(store.images))]
    if point_lights and workload.point_lights:
        _add_lights(tree, workload.point_lights)
    text = json.dumps(tree).encode()
    text += b" " * (-len(text) % 4)
    header = struct.pack("<4sII", b"glTF", _VERSION, _HEADER_BYTES + len(text) + len(store.blob))
    text_header, blob_header = struct.pack("<I4s", len(text), b"JSON"), struct.pack("<I4s", len(store.blob), b"BIN")
    return b"".join([header, text_header, text, blob_header, store.blob])


def _add_lights(tree: Json, lights: list[PointLight]) -> None:
    described = [{"type": "point", "color": light.color, "intensity": np.pi * light.power} for light in lights]
    tree.update(extensionsUsed=[_LIGHTS], extensions={_LIGHTS: {"lights": described}})
    for index, light in enumerate(lights):
        tree["scenes"][0]["nodes"].append(len(tree["nodes"]))
        tree["nodes"].append({"translation": light.position, "extensions": {_LIGHTS: {"light": index}}})
