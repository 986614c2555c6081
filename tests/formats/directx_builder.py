"""Writes .x files in every encoding. An int is a DWORD, a float a FLOAT and a str a STRING."""

import itertools
import struct
import uuid
import zlib
from typing import NamedTuple

import numpy as np

from vkrender.formats import load

ENCODINGS = ["txt 0032", "txt 0064", "bin 0032", "bin 0064", "tzip0032", "bzip0032", "bzip0064"]

# Clockwise for Direct3D's viewer, who looks along +Z.
TRIANGLE = [(0, 0, 1), (0, 1, 1), (1, 0, 1)]
SQUARE = [(-1, -1, 0), (-1, 1, 0), (1, 1, 0), (1, -1, 0)]


class Item(NamedTuple):
    """`heading` is a template and a name. A reference has none, and its target as `name`."""

    heading: str
    members: tuple = ()
    name: str = ""
    guid: str = ""


def item(heading, *members, guid=""):
    return Item(heading, members, guid=guid)


def reference(name="", guid=""):
    return Item("", (), name, guid)


def floats(values):
    return np.asarray(values, float).ravel().tolist()


def rows(values):
    return [len(values), *map(floats, values)]


def face_list(faces):
    return [len(faces), *([len(face), *map(int, face)] for face in faces)]


def mesh(*parts, positions=TRIANGLE, faces=None, name=""):
    faces = [range(len(positions))] if faces is None else faces
    return item(f"Mesh {name}", *rows(positions), *face_list(faces), *parts)


def normals(directions, faces):
    return item("MeshNormals", *rows(directions), *face_list(faces))


def uvs(coordinates):
    return item("MeshTextureCoords", *rows(coordinates))


def vertex_colors(colors):
    return item("MeshVertexColors", len(colors), *([index, *floats(color)] for index, color in colors.items()))


def material(diffuse=(1, 1, 1, 1), power=0, specular=(0, 0, 0), emissive=(0, 0, 0), texture=None, name=""):
    files = [] if texture is None else [item("TextureFilename", texture)]
    return item(f"Material {name}", floats(diffuse), float(power), floats(specular), floats(emissive), *files)


def material_list(indices, *materials):
    return item("MeshMaterialList", len(materials), len(indices), list(indices), *materials)


def frame(name, *members, matrix=None):
    transform = [] if matrix is None else [item("FrameTransformMatrix", floats(matrix))]
    return item(f"Frame {name}", *transform, *members)


def bone(name, weights, offset=None):
    matrix = floats(np.eye(4) if offset is None else offset)
    return item("SkinWeights", name, len(weights), list(weights), floats(list(weights.values())), matrix)


def keys(kind, timed):
    listed = ([tick, np.size(value), *floats(value)] for tick, value in timed)
    return item("AnimationKey", kind, len(timed), *listed)


def animation(target, *members):
    return item("Animation", reference(target), *members)


def text(member):
    """One line for each member."""
    if isinstance(member, Item):
        guid = f"<{member.guid}>" if member.guid else ""
        return f"{member.heading} {{ {member.name} {guid}\n{''.join(map(text, member.members))}}}\n"
    if isinstance(member, str):
        return f'"{member}";\n'
    return (", ".join(map(repr, member)) if isinstance(member, list) else repr(member)) + ";\n"


def record(token, payload):
    return struct.pack("<HI", token, len(payload)) + payload


def binary(member, float_code="f"):
    if isinstance(member, Item):
        heading, name = (
            b"".join(record(1, word.encode()) for word in words.split()) for words in (member.heading, member.name)
        )
        guid = b"\5\0" + uuid.UUID(member.guid).bytes_le if member.guid else b""
        body = b"".join(binary(inner, float_code) for inner in member.members)
        return heading + b"\x0a\0" + name + guid + body + b"\x0b\0"
    if isinstance(member, str):
        return record(2, member.encode()) + b"\x14\0"
    if isinstance(member, int):
        return struct.pack("<HI", 3, member)
    data = b""
    for kind, group in itertools.groupby(member if isinstance(member, list) else [member], type):
        numbers, (token, code) = list(group), (6, "I") if kind is int else (7, float_code)
        data += struct.pack(f"<HI{len(numbers)}{code}", token, len(numbers), *numbers)
    return data


def mszip(body, block_size=1 << 15):
    data = struct.pack("<I", len(body) + 16)
    for start in range(0, len(body), block_size):
        piece = body[start : start + block_size]
        deflater = zlib.compressobj(wbits=-15, zdict=body[max(start - (1 << 15), 0) : start])
        packed = b"CK" + deflater.compress(piece) + deflater.flush()
        data += struct.pack("<HH", len(piece), len(packed)) + packed
    return data


def encode(*items, encoding="txt 0032"):
    if encoding.startswith("t"):
        body = ("\n" + "".join(map(text, items))).encode()
    else:
        body = b"".join(binary(member, "d" if encoding.endswith("64") else "f") for member in items)
    return f"xof 0303{encoding}".encode() + (mszip(body) if "zip" in encoding else body)


def load_bytes(folder, data, **options):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "ship.x").write_bytes(data)
    return load(folder / "ship.x", **options)


def load_items(folder, *items, encoding="txt 0032"):
    return load_bytes(folder, encode(*items, encoding=encoding))


def load_text(folder, source):
    return load_bytes(folder, f"xof 0303txt 0032\n{source}".encode())


def rich():
    """A small file that uses most of what is read: three triangles, in two meshes."""
    shift = np.eye(4)
    shift[3, :3] = 1, 2, 3
    square = mesh(
        normals([(0, 0, -1), (0, 1, 0)], [(0, 0, 1, 1)]),
        uvs([(0, 1), (0, 0), (1, 0), (1, 1)]),
        vertex_colors({2: (1, 0.5, 0, 1)}),
        material_list([1], material(power=8, specular=(1, 1, 1), texture=""), reference("Red")),
        item("DeclData", 1, [4, 0, 10, 1], 4, [1, 2, 3, 4]),
        item("FVFData", 0x102, 8, [0x3F000000] * 8),
        bone("Arm", {0: 1, 1: 0.5}),
        bone("Hull", {1: 0.5, 2: 1}, shift),
        positions=SQUARE,
    )
    moves = keys(0, [(0, (1, 0, 0, 0)), (10, (0, 1, 0, 0))]), keys(2, [(0, (0, 0, 0)), (20, (1, 2, 3))])
    return (
        item("AnimTicksPerSecond", 10),
        material((1, 0, 0, 1), name="Red"),
        mesh(name="Fin"),
        frame("Hull", square, item("Note", "a { b", 1), frame("Arm", reference("Fin")), matrix=shift),
        item("AnimationSet Wave", animation("Arm", *moves), animation("Hull", keys(4, [(0, shift)]))),
    )


def summary(model):
    """What a model holds, in a form that compares."""
    fields = ("positions", "indices", "normals", "uvs", "uvs2", "colors", "subsets", "joints", "weights")
    arrays = [getattr(found, name) for found in model.meshes for name in fields]
    materials = [(found.name, found.diffuse, found.specular, found.power) for found in model.materials]
    lists = [None if array is None else array.tolist() for array in arrays]
    return model.triangle_count, model.node_count, model.bounds.tolist(), list(model.animations), materials, lists
