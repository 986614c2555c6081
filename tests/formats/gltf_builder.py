"""Writes small glTF files for tests."""

import base64
import io
import json
import struct

import numpy as np
from PIL import Image

import vkrender as vr
from vkrender.formats import load

TRIANGLE = np.float32([[0, 0, 0], [1, 0, 0], [0, 1, 0]])
UVS = np.float32([[0, 1], [1, 1], [0, 0]])
NORMALS = np.float32([[0, 0, 1]] * 3)
COMPONENTS = {"int8": 5120, "uint8": 5121, "int16": 5122, "uint16": 5123, "uint32": 5125, "float32": 5126}


def picture(pixels=(255, 0, 0, 255), kind="PNG"):
    stream = io.BytesIO()
    Image.fromarray(np.array(pixels, np.uint8, ndmin=3)).save(stream, kind, lossless=True)
    return stream.getvalue()


def data_uri(data):
    return "data:application/octet-stream;base64," + base64.b64encode(data).decode()


class Gltf:
    """A document and its one buffer. The methods that add something give its index."""

    def __init__(self, folder):
        self.folder, self.json, self.binary = folder, {"asset": {"version": "2.0"}}, b""

    def add(self, table, **values):
        self.json.setdefault(table, []).append(values)
        return len(self.json[table]) - 1

    def view(self, data, **values):
        data, offset = bytes(data), len(self.binary)
        self.binary += data + bytes(-len(data) % 4)
        return self.add("bufferViews", buffer=0, byteOffset=offset, byteLength=len(data), **values)

    def accessor(self, array, **values):
        kind = "SCALAR" if array.ndim == 1 else f"VEC{array.shape[1]}"
        layout = {"componentType": COMPONENTS[array.dtype.name], "count": len(array), "type": kind}
        return self.add("accessors", bufferView=self.view(array.tobytes()), **layout | values)

    def primitive(self, **values):
        """Names in capitals are attributes. Arrays become accessors."""
        given = {"POSITION": TRIANGLE} | values
        given = {key: self.accessor(item) if isinstance(item, np.ndarray) else item for key, item in given.items()}
        return {"attributes": {key: given.pop(key) for key in list(given) if key.isupper()}, **given}

    def shape(self, **values):
        """A node with a mesh of one primitive."""
        return self.add("nodes", mesh=self.add("meshes", primitives=[self.primitive(**values)]))

    def texture(self, pixels=(255, 0, 0, 255), **values):
        return self.add("textures", source=self.add("images", bufferView=self.view(picture(pixels))), **values)

    def painted(self, uri):
        """A triangle whose base colour is the image at `uri`."""
        info = {"index": self.add("textures", source=self.add("images", uri=uri))}
        return self.shape(
            TEXCOORD_0=UVS, material=self.add("materials", pbrMetallicRoughness={"baseColorTexture": info})
        )

    def document(self, uri=None):
        buffer = {"byteLength": len(self.binary), "uri": uri or data_uri(self.binary)}
        return {"buffers": [buffer]} | self.json

    def glb(self):
        text = json.dumps({"buffers": [{"byteLength": len(self.binary)}]} | self.json).encode()
        text += b" " * (-len(text) % 4)
        chunks = struct.pack("<I4s", len(text), b"JSON") + text
        chunks += struct.pack("<I4s", len(self.binary), b"BIN\0") + self.binary
        return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks

    def save(self, data=None, name="model.glb"):
        """Writes the GLB, or else `data`: bytes or a document."""
        self.folder.mkdir(parents=True, exist_ok=True)
        data = self.glb() if data is None else json.dumps(data).encode() if isinstance(data, dict) else data
        (self.folder / name).write_bytes(data)
        return self.folder / name

    def load(self, **options):
        return load(self.save(), **options)

    def mesh(self):
        (mesh,) = self.load().meshes
        return mesh

    def material(self, **values):
        """What a material becomes, on a triangle with texture coordinates."""
        self.shape(TEXCOORD_0=UVS, material=self.add("materials", **values))
        return self.load().materials[-1]

    def tops(self, **options):
        """The model's top nodes, in a scene."""
        return vr.Scene().add(self.load(**options)).children
