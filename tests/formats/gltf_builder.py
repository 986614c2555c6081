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


def image(pixels=(255, 0, 0, 255), kind="PNG"):
    stream = io.BytesIO()
    Image.fromarray(np.array(pixels, np.uint8, ndmin=3)).save(stream, kind, lossless=True)
    return stream.getvalue()


def data_uri(data):
    return "data:application/octet-stream;base64," + base64.b64encode(data).decode()


def add_rig(gltf, seed, sets=1, interpolation="LINEAR", vertices=24):
    """Random triangles, skinned to a tree of joints and morphed, with a clip that moves every part of it."""
    chance, joints, times = np.random.default_rng(seed), 6, [0.25, 0.5, 1.25, 2]

    def random(*shape, spread=1.0):
        return np.float32(chance.normal(0, spread, shape))

    def turns(*shape):
        quaternions = random(*shape, 4, spread=0.3) + np.float32([0, 0, 0, 1])
        return quaternions / np.linalg.norm(quaternions, axis=-1, keepdims=True) * chance.choice([-1, 1], (*shape, 1))

    def animate(node, path, keys):
        if interpolation == "CUBICSPLINE":
            keys = np.stack([random(*keys.shape, spread=0.3), keys, random(*keys.shape, spread=0.3)], axis=1)
        gltf.channel(node, path, times, keys, interpolation)

    bones = [gltf.add("nodes", translation=random(3).tolist(), rotation=turns().tolist()) for _ in range(joints)]
    for index, bone in enumerate(bones):
        if index:
            gltf.json["nodes"][bones[chance.integers(index)]].setdefault("children", []).append(bone)
        animate(bone, "rotation", turns(4))
    animate(bones[1], "translation", random(4, 3))
    animate(bones[2], "scale", np.exp(random(4, 3, spread=0.3)))

    weights = np.float32(chance.dirichlet(np.full(4 * sets, 0.3), vertices))
    normals = random(vertices, 3)
    attributes = {"POSITION": random(vertices, 3), "NORMAL": normals / np.linalg.norm(normals, axis=1, keepdims=True)}
    for number in range(sets):
        attributes[f"JOINTS_{number}"] = np.uint8(chance.integers(joints, size=(vertices, 4)))
        attributes[f"WEIGHTS_{number}"] = weights[:, 4 * number : 4 * number + 4]
    targets = [{name: random(vertices, 3, spread=0.3) for name in ("POSITION", "NORMAL")} for _ in range(4)]
    targets.append({"POSITION": gltf.sparse(random(vertices, 3) * (chance.random((vertices, 1)) < 0.5))})
    body = gltf.shape(targets=targets, **attributes)
    gltf.json["meshes"][-1] |= {"weights": [0.5, 0, 0, 1, -0.5], "extras": {"targetNames": list("abcde")}}
    inverse_binds = np.tile(np.eye(4), (joints, 1, 1))
    inverse_binds[:, :3] += random(joints, 3, 4, spread=0.15)
    gltf.json["nodes"][body] |= {"skin": gltf.skin(bones, inverse_binds), "translation": [9, 9, 9], "name": "body"}
    animate(body, "weights", random(4, 5, spread=0.5))
    return body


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

    def data(self, value):
        return self.accessor(value) if isinstance(value, np.ndarray) else value

    def sparse(self, array):
        """An accessor with no buffer view, which lists the rows that are not zero."""
        rows = np.uint16(array.any(axis=1).nonzero()[0])
        indices = {"bufferView": self.view(rows.tobytes()), "componentType": 5123}
        sparse = {"count": len(rows), "indices": indices, "values": {"bufferView": self.view(array[rows].tobytes())}}
        return self.add("accessors", componentType=5126, count=len(array), type="VEC3", sparse=sparse)

    def skin(self, joints, inverse_binds=None):
        if inverse_binds is None:
            return self.add("skins", joints=joints)
        columns = np.float32(inverse_binds).transpose(0, 2, 1).reshape(-1, 16)
        return self.add("skins", joints=joints, inverseBindMatrices=self.accessor(columns, type="MAT4"))

    def channel(self, node, path, times, values, interpolation="LINEAR"):
        """Adds to the last animation. `values` is an accessor, or the numbers for one."""
        if "animations" not in self.json:
            self.add("animations")
        if not isinstance(values, int):
            values = np.float32(values)
            values = self.accessor(values.ravel() if path == "weights" else values.reshape(-1, values.shape[-1]))
        animation = self.json["animations"][-1]
        samplers = animation.setdefault("samplers", [])
        animation.setdefault("channels", []).append({"sampler": len(samplers), "target": {"node": node, "path": path}})
        samplers.append({"input": self.accessor(np.float32(times)), "output": values, "interpolation": interpolation})

    def primitive(self, **values):
        """Names in capitals are attributes. Arrays become accessors."""
        given = {"POSITION": TRIANGLE} | values
        given = {key: self.data(item) for key, item in given.items()}
        if "targets" in given:
            given["targets"] = [{key: self.data(item) for key, item in target.items()} for target in given["targets"]]
        return {"attributes": {key: given.pop(key) for key in list(given) if key.isupper()}, **given}

    def shape(self, **values):
        """A node with a mesh of one primitive."""
        return self.add("nodes", mesh=self.add("meshes", primitives=[self.primitive(**values)]))

    def texture(self, pixels=(255, 0, 0, 255), **values):
        return self.add("textures", source=self.add("images", bufferView=self.view(image(pixels))), **values)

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
