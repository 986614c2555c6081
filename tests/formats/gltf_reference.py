"""Poses a glTF file by the specification's formulas. It shares no code with the loader."""

import base64
import json
import struct
from typing import NamedTuple

import numpy as np

TYPES = {5120: "i1", 5121: "u1", 5122: "i2", 5123: "u2", 5125: "u4", 5126: "f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
REST = {"translation": [0, 0, 0], "rotation": [0, 0, 0, 1], "scale": [1, 1, 1]}


class Posed(NamedTuple):
    """One primitive in world space."""

    positions: np.ndarray
    normals: np.ndarray | None
    triangles: np.ndarray


class Reference:
    def __init__(self, path):
        data, chunk = path.read_bytes(), None
        if data.startswith(b"glTF"):
            (length,) = struct.unpack_from("<I", data, 12)
            data, chunk = data[20 : 20 + length], data[28 + length :]
        self.json, self.buffers, self.arrays = json.loads(data), [], {}
        for uri in (buffer.get("uri", "") for buffer in self.json["buffers"]):
            if uri.startswith("data:"):
                self.buffers.append(base64.b64decode(uri.partition(",")[2]))
            else:
                self.buffers.append((path.parent / uri).read_bytes() if uri else chunk)

    def elements(self, owner, count, width, dtype):
        view = self.json["bufferViews"][owner["bufferView"]]
        start = view.get("byteOffset", 0) + owner.get("byteOffset", 0)
        strides = view.get("byteStride", width * dtype.itemsize), dtype.itemsize
        return np.ndarray((count, width), dtype, self.buffers[view["buffer"]], start, strides)

    def array(self, index):
        if index not in self.arrays:
            accessor = self.json["accessors"][index]
            dtype, width = np.dtype(TYPES[accessor["componentType"]]), WIDTHS[accessor["type"]]
            values = np.zeros((accessor["count"], width))
            if "bufferView" in accessor:
                values[:] = self.elements(accessor, len(values), width, dtype)
            if sparse := accessor.get("sparse"):
                kind = np.dtype(TYPES[sparse["indices"]["componentType"]])
                rows = self.elements(sparse["indices"], sparse["count"], 1, kind)[:, 0]
                values[rows] = self.elements(sparse["values"], len(rows), width, dtype)
            self.arrays[index] = np.maximum(values / np.iinfo(dtype).max, -1) if accessor.get("normalized") else values
        return self.arrays[index]

    def duration(self, clip):
        return max(self.array(sampler["input"]).max() for sampler in self.json["animations"][clip]["samplers"])

    def sample(self, sampler, seconds, is_rotation):
        """Appendix C."""
        times, kind = self.array(sampler["input"])[:, 0], sampler.get("interpolation", "LINEAR")
        rows = self.array(sampler["output"]).reshape(len(times), 3 if kind == "CUBICSPLINE" else 1, -1)
        keys = rows[:, rows.shape[1] // 2]
        if not times[0] < seconds < times[-1]:
            return keys[0 if seconds <= times[0] else -1]
        k = np.flatnonzero(times <= seconds)[-1]
        span = times[k + 1] - times[k]
        t, a, b = (seconds - times[k]) / span, keys[k], keys[k + 1]
        if kind == "STEP":
            return a
        if kind == "CUBICSPLINE":
            start = (2 * t**3 - 3 * t**2 + 1) * a + span * (t**3 - 2 * t**2 + t) * rows[k, 2]
            return start + (-2 * t**3 + 3 * t**2) * b + span * (t**3 - t**2) * rows[k + 1, 0]
        if not is_rotation:
            return (1 - t) * a + t * b
        a, b = unit(a), unit(b)
        angle, sign = np.arccos(min(abs(a @ b), 1)), np.copysign(1, a @ b)
        return (np.sin(angle * (1 - t)) * a + sign * np.sin(angle * t) * b) / np.sin(angle) if angle else a

    def posed(self, seconds=None, clip=0):
        """Every primitive of the default scene, at a time or at rest."""
        nodes = [dict(node) for node in self.json["nodes"]]
        if seconds is not None:
            animation = self.json["animations"][clip]
            for channel in animation["channels"]:
                sampler, path = animation["samplers"][channel["sampler"]], channel["target"]["path"]
                nodes[channel["target"]["node"]][path] = self.sample(sampler, seconds, path == "rotation")
        below = {child for node in nodes for child in node.get("children", ())}
        roots = [index for index in range(len(nodes)) if index not in below]
        worlds = dict(descend(nodes, roots, np.eye(4)))
        tops = self.json["scenes"][self.json.get("scene", 0)]["nodes"] if "scenes" in self.json else roots
        return [
            self.primitive(primitive, nodes[index], worlds[index], worlds)
            for index, _ in descend(nodes, tops, np.eye(4))
            if "mesh" in nodes[index]
            for primitive in self.json["meshes"][nodes[index]["mesh"]]["primitives"]
        ]

    def primitive(self, primitive, node, world, worlds):
        given = {name: self.array(index) for name, index in primitive["attributes"].items()}
        weights = node.get("weights", self.json["meshes"][node["mesh"]].get("weights", ()))
        for weight, target in zip(weights, primitive.get("targets", ()), strict=False):
            given |= {name: given[name] + weight * self.array(target[name]) for name in target if name != "TANGENT"}
        count = len(given["POSITION"])
        matrices = np.tile(world, (count, 1, 1))
        if "skin" in node:
            skin = self.json["skins"][node["skin"]]
            joints = np.array([worlds[joint] for joint in skin["joints"]])
            if "inverseBindMatrices" in skin:
                joints = joints @ self.array(skin["inverseBindMatrices"]).reshape(-1, 4, 4).transpose(0, 2, 1)
            sets = [name[-1] for name in given if name.startswith("JOINTS_")]
            matrices = sum(
                np.einsum("nk,nkij->nij", given[f"WEIGHTS_{n}"], joints[given[f"JOINTS_{n}"].astype(int)]) for n in sets
            )
            matrices /= matrices[:, 3:, 3:]
        positions = np.einsum("nij,nj->ni", matrices[:, :3, :3], given["POSITION"]) + matrices[:, :3, 3]
        normals = given.get("NORMAL")
        if normals is not None:
            normals = unit(np.einsum("nji,nj->ni", np.linalg.pinv(matrices[:, :3, :3]), normals))
        indices = self.array(primitive["indices"]).astype(int) if "indices" in primitive else np.arange(count)
        is_mirrored = "skin" not in node and np.linalg.det(world) < 0
        return Posed(positions, normals, indices.reshape(-1, 3)[:, :: -1 if is_mirrored else 1])


def unit(vectors):
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def descend(nodes, tops, above):
    for index in tops:
        world = above @ local_matrix(nodes[index])
        yield index, world
        yield from descend(nodes, nodes[index].get("children", ()), world)


def local_matrix(node):
    if "matrix" in node:
        return np.reshape(node["matrix"], (4, 4)).T
    translation, rotation, scale = (np.array(node.get(name, rest), float) for name, rest in REST.items())
    x, y, z, w = unit(rotation)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = (np.eye(3) + 2 * w * cross + 2 * cross @ cross) * scale, translation
    return matrix


def box(posed):
    points = np.vstack([each.positions[each.triangles.ravel()] for each in posed])
    return np.array([points.min(axis=0), points.max(axis=0)])
