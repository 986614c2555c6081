import numpy as np
import pytest

import vkrender as vr
from tests.formats.mesh_files import SQUARE, binary_stl, corners, outline, text_stl, write

TRIANGLES = np.array(SQUARE)[[[0, 1, 2], [0, 2, 3]]].tolist()
BINARY, TEXT = binary_stl(TRIANGLES, b"solid part"), text_stl(TRIANGLES)


@pytest.fixture
def load(tmp_path):
    return lambda content: vr.load(write(tmp_path / "a.stl", content))


@pytest.mark.parametrize(
    "content",
    [
        binary_stl(TRIANGLES),
        BINARY,
        BINARY + b"\r\n",
        BINARY[:80] + bytes(4) + BINARY[84:],
        binary_stl(TRIANGLES, b"solid a\nfacet normal 0 0 1\nendsolid a\n"),
        TEXT,
        TEXT.upper(),
        TEXT + "\0\0\0",
        TEXT.replace("normal 0 0 1", "normal -1.#IND 0 0").replace("\n  ", " "),
        "# vertex\n" + text_stl(TRIANGLES, "vertex facet"),
    ],
    ids=lambda content: f"{type(content).__name__}{len(content)}",
)
def test_every_form_gives_flat_grey_two_sided_faces(load, content):
    model = load(content)
    (mesh,), (material,) = model.meshes, model.materials
    assert (corners(mesh).tolist(), mesh.normals, mesh.colors) == (TRIANGLES, None, None)
    assert (material.base_color, material.cull) == ((0.7, 0.7, 0.7), "none")


def test_each_solid_is_a_named_node(load):
    text = text_stl(TRIANGLES[:1], "left half") + text_stl([], "none") + text_stl([SQUARE], "")
    assert outline(load(text)) == [("left half", None, 1), (None, None, 2)]


@pytest.mark.parametrize(
    ("title", "attributes", "colors"),
    [
        (b"", [0x8000 | 31 << 10, 0x8000 | 31], [[255, 0, 0], [0, 0, 255]]),
        (b"x COLOR=\x01\x02\x03\xff", [31, 0x8000], [[255, 0, 0], [1, 2, 3]]),
    ],
    ids=["VisCAM", "Magics"],
)
def test_face_colours(load, title, attributes, colors):
    (mesh,) = load(binary_stl(TRIANGLES, title, attributes)).meshes
    assert corners(mesh, "colors").tolist() == [[color] * 3 for color in colors]


def test_one_colour_for_all_is_the_materials(load):
    assert load(binary_stl(TRIANGLES, b"COLOR=\xff\0\0\xff")).materials[0].base_color == (1, 0, 0)
    assert load(binary_stl(TRIANGLES, attributes=[0x2020, 0x20])).meshes[0].colors is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BINARY[:-1], "cut short: it declares 2 triangles, but holds 1"),
        (BINARY[:80] + b"\xff" * 4 + BINARY[84:], "declares 4,294,967,295 triangles"),
        (b"\0\0\0\1" * 9, "cut short: it has 36 bytes"),
        (binary_stl([TRIANGLES[0], *[[(0, np.inf, 0)] * 3] * 2]), "triangle 2: a position must be finite"),
        (TEXT[: TEXT.index("endsolid")], "line 15: the file is cut short"),
        (TEXT.replace("1 1 0", "1 one 0", 1), "line 6: 'one' is not a number"),
        (TEXT.replace("1 1 0", "1 1", 1), "line 6: a vertex must have 3 numbers"),
        (TEXT.replace("vertex 0 0 0", "", 1), "line 2: a facet needs 3 vertices, but this has 2"),
        (TEXT.replace("endfacet", "", 1), "line 9: this 'facet' breaks the pairing"),
        ("<html>Not found</html>", "this is not an STL file"),
    ],
    ids=lambda value: str(len(value)),
)
def test_an_error_names_its_place(load, content, message):
    with pytest.raises(vr.FileError, match=f"a.stl.*{message}"):
        load(content)


def test_no_triangles_and_undeclared_ones_are_warned_of(load):
    with pytest.warns(vr.FileWarning, match="nothing to draw"):
        assert load(binary_stl([])).triangle_count == 0
    with pytest.warns(vr.FileWarning, match="what follows the 2 triangles"):
        assert load(BINARY + BINARY[84:]).triangle_count == 2
