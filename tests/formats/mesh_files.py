"""Small OBJ, STL and PLY files, and what a model draws."""

import struct

import numpy as np
from PIL import Image

import vkrender as vr

SQUARE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
VERTICES = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"
UV_SQUARE = VERTICES + "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n"
QUADRANTS = [[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (255, 255, 0)]]

OBJ = """# a sample
mtllib m.mtl
o café
v 0 0 0
v 1.5 0 0 1 0 0
v 1.5 1 0
v 0.9 0.25 0
v 0 1 -2e-1
vt 0 0
vt 1 0.5
vn 0 0 1
usemtl crème
s 1
f 1/1/1 2/2/1 3/1/1
g lid
f -5/1 -4/2 -3/1 \\
  -2/2 -1/1
l 1 2 3
p 4
"""
MTL = """# a sample
newmtl crème
Kd 1 0.5 0.25
Ks 0.5 0.5 0.5
Ns 20
d 0.5
map_Kd -s 2 2 1 -clamp on an image.png
bump -bm 0.5 an image.png
map_d an image.png
"""

_PLY_CODES = {
    "char": "b",
    "uchar": "B",
    "short": "h",
    "ushort": "H",
    "int": "i",
    "uint": "I",
    "float": "f",
    "double": "d",
}
PLY_ORDERS = {"ascii": None, "binary_little_endian": "<", "binary_big_endian": ">"}
XYZ = "float x, float y, float z"
CORNERS = "list uchar int vertex_indices"


def ply(encoding, comments=(), **elements):
    """Each element is its properties, parted by commas, and its rows."""
    lines, body = ["ply", f"format {encoding} 1.0", *(f"comment {text}" for text in comments)], b""
    for name, (properties, rows) in elements.items():
        lines += [f"element {name} {len(rows)}", *(f"property {text}" for text in properties.split(", "))]
        for row in rows:
            typed = []
            for words, value in zip(map(str.split, properties.split(", ")), row, strict=True):
                is_list = words[0] == "list"
                typed += [(words[1], len(value)), *((words[2], x) for x in value)] if is_list else [(words[0], value)]
            if order := PLY_ORDERS[encoding]:
                body += b"".join(struct.pack(order + _PLY_CODES[kind], value) for kind, value in typed)
            else:
                body += " ".join(str(value) for _, value in typed).encode() + b"\n"
    return "\n".join([*lines, "end_header\n"]).encode() + body


def sample_ply(encoding):
    return ply(
        encoding,
        ["café", "TextureFile an image.png"],
        vertex=(f"{XYZ}, float nx, float ny, float nz", [(*point, 0, 0.5, 1) for point in SQUARE]),
        face=(
            f"{CORNERS}, list uchar float texcoord, int texnumber",
            [([0, 1, 2], [0, 0, 1, 0, 1, 0.5], 0), ([0, 1, 2, 3], [], 0)],
        ),
        edge=("int vertex1, int vertex2, uchar red, uchar green, uchar blue", [(0, 2, 255, 128, 0)]),
    )


def binary_stl(triangles, title=b"", attributes=None):
    facets = zip(triangles, attributes or [0] * len(triangles), strict=True)
    rows = (struct.pack("<12fH", 0, 0, 0, *np.ravel(corners), attribute) for corners, attribute in facets)
    return title.ljust(80) + struct.pack("<I", len(triangles)) + b"".join(rows)


def text_stl(triangles, name="part"):
    lines = [f"solid {name}"]
    for corners in triangles:
        vertices = (f"   vertex {x} {y} {z}" for x, y, z in corners)
        lines += [" facet normal 0 0 1", "  outer loop", *vertices, "  endloop", " endfacet"]
    return "\n".join([*lines, f"endsolid {name}\n"])


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def write_image(path, pixels=QUADRANTS):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.array(pixels, np.uint8)).save(path)


def corners(mesh, field="positions"):
    """A vertex array's values for each corner of each primitive."""
    return getattr(mesh, field)[mesh.primitives]


def outline(model):
    """Each node's name, its parent's, and how many primitives it holds."""
    scene = vr.Scene()
    scene.add(model).name = None
    return [
        (node.name, node.parent.name, len(node.content.primitives) if node.content else 0)
        for node in list(scene.nodes)[1:]
    ]


def facing_square(draw, content, light=None):
    """The colours in the middle of each quarter of the unit square, under white ambient light or `light`."""
    scene = vr.Scene(ambient=(0, 0, 0) if light else (1, 1, 1))
    scene.add(content)
    if light:
        scene.add(vr.DirectionalLight()).look_at(light)
    camera = scene.add(vr.OrthographicCamera(1), position=(0.5, 0.5, 2))
    return draw(scene, camera, size=(6, 6)).color[1::3, 1::3, :3].astype(int)
