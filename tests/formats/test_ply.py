import numpy as np
import pytest

import vkrender as vr
from tests.formats.mesh_files import (
    CORNERS,
    PLY_ORDERS,
    QUADRANTS,
    SQUARE,
    XYZ,
    corners,
    facing_square,
    ply,
    write,
    write_image,
)

POINTS, QUAD = (XYZ, SQUARE), (CORNERS, [([0, 1, 2, 3],)])
RGB = "uchar red, uchar green, uchar blue"
TEXT = ply("ascii", vertex=POINTS, face=QUAD).decode()


@pytest.fixture(params=PLY_ORDERS)
def load(request, tmp_path):
    write_image(tmp_path / "my image.png")
    return lambda *comments, **elements: vr.load(write(tmp_path / "a.ply", ply(request.param, comments, **elements)))


def test_any_types_in_any_order_among_unknown_things(load):
    model = load(
        "the end_header is below",
        camera=("list ushort double view, char mode", [([1.5], -1), ([], 2)]),
        face=("short flags, list int ushort vertex_index, float quality", [(1, [0, 1, 2], 0.5), (2, [3, 2, 1, 0], 1)]),
        vertex=("double z, list uchar char tags, char y, uint x", [(z, [7] * x, y, x) for x, y, z in SQUARE]),
    )
    assert np.array_equal(corners(model.meshes[0]), np.array(SQUARE)[[[0, 1, 2], [3, 2, 1], [3, 1, 0]]])
    assert (model.meshes[0].normals, model.materials[0].cull) == (None, "none")


def test_lists_that_differ_only_late_in_the_file(load):
    faces = [([0, 1, 2, 3],)] + [([0, 1, 2],)] * 5 + [([3, 2, 1, 0],)]
    assert load(vertex=POINTS, face=(CORNERS, faces), rest=("double a", [(0,)] * 9)).triangle_count == 9


@pytest.mark.parametrize(
    ("properties", "stored", "color"),
    [
        (RGB, (1, 0, 1), [1, 0, 1]),
        ("float r, float g, float b", (1, 0.2, 0), [255, 51, 0]),
        ("float red, float green, float blue", (255, 51, 0), [255, 51, 0]),
        ("ushort diffuse_red, ushort diffuse_green, ushort diffuse_blue", (65535, 13107, 0), [255, 51, 0]),
        (f"{RGB}, uchar alpha", (9, 8, 7, 0), [9, 8, 7]),
        (f"{RGB}, float alpha", (9, 8, 7, 0.2), [9, 8, 7, 51]),
    ],
)
def test_vertex_colours(load, properties, stored, color):
    model = load(vertex=(f"{XYZ}, {properties}", [(*point, *stored) for point in SQUARE]), face=QUAD)
    assert model.meshes[0].colors.tolist() == [color] * 4
    assert model.materials[0].alpha_mode == ("blend" if len(color) == 4 else None)


def test_face_colours_win_over_unpainted_vertices(load):
    faces = (f"{CORNERS}, {RGB}", [([0, 1, 2, 3], 255, 0, 0), ([0, 2, 3], 0, 0, 255)])
    (mesh,) = load(vertex=(f"{XYZ}, {RGB}", [(*point, 192, 192, 192) for point in SQUARE]), face=faces).meshes
    assert corners(mesh, "colors").tolist() == [[[255, 0, 0]] * 3] * 2 + [[[0, 0, 255]] * 3]


@pytest.mark.parametrize("names", ["float s, float t", "double texture_u, double texture_v", None])
def test_an_image_is_upright_with_either_kind_of_coordinates(load, draw, names):
    vertex, face = (f"{XYZ}, {names}", [(x, y, z, x, y) for x, y, z in SQUARE]), QUAD
    if names is None:
        vertex, face = POINTS, (f"{CORNERS}, list uchar float texcoord", [([0, 1, 2, 3], [0, 0, 1, 0, 1, 1, 0, 1])])
    seen = facing_square(draw, load("TextureFile My Image.png", vertex=vertex, face=face))
    assert np.array_equal(seen > 127, np.array(QUADRANTS) > 127)


def test_texnumber_picks_each_faces_image(load):
    faces = [([0, 1, 2], [0] * 6, number) for number in (1, 0, -1, 1)]
    with pytest.warns(vr.FileWarning, match="line 3: 'gone.png' was not found"):
        model = load(
            "TextureFile gone.png",
            "TextureFile my image.png",
            vertex=POINTS,
            face=(f"{CORNERS}, list uchar float texcoord, int texnumber", faces),
        )
    textured = [model.materials[subset].base_color_texture is not None for subset in model.meshes[0].subsets]
    assert textured == [True, False, False, True]


def test_a_point_cloud_is_visible_and_skips_missing_points(load, draw):
    with pytest.warns(vr.FileWarning, match="1 points whose positions are not finite"):
        model = load(
            vertex=(f"{XYZ}, {RGB}", [(0.5, 0.5, 0, 51, 102, 153), (np.nan, 0, 0, 0, 0, 0)]), face=(CORNERS, [])
        )
    assert (facing_square(draw, model) == (51, 102, 153)).all()


def test_edges_with_their_colours(load):
    edges = (f"int vertex1, int vertex2, {RGB}", [(0, 1, 255, 0, 0), (1, 3, 0, 255, 0)])
    _, lines = load(vertex=POINTS, face=QUAD, edge=edges).meshes
    assert np.array_equal(corners(lines), np.array(SQUARE)[[[0, 1], [1, 3]]])
    assert corners(lines, "colors").tolist() == [[[255, 0, 0]] * 2, [[0, 255, 0]] * 2]


def test_triangle_strips(load):
    strips = ("list int int vertex_indices", [([0, 1, 3, 2, -1, 1, 2, 3],), ([2, 3, 0, -1],)])
    (mesh,) = load(vertex=POINTS, tristrips=strips).meshes
    assert mesh.primitives.tolist() == [[0, 1, 3], [3, 1, 2], [1, 2, 3], [2, 3, 0]]


def test_a_position_that_is_not_finite_matters_only_in_a_face(load):
    vertex = (XYZ, [*SQUARE, (np.nan, 0, 0)])
    assert load(vertex=vertex, face=QUAD).bounds.tolist() == [[0, 0, 0], [1, 1, 0]]
    with pytest.raises(vr.FileError, match=r"(line 14|vertex 4): a position must be finite"):
        load(vertex=vertex, face=(CORNERS, [([0, 1, 4],)]))


@pytest.mark.parametrize("index", [4, -1, 2**31 - 1])
def test_an_index_out_of_range_is_named_with_its_place(load, index):
    with pytest.raises(vr.FileError, match=rf"a.ply, (line 15|face 1): vertex {index} is out of range: .* has 4"):
        load(vertex=POINTS, face=(CORNERS, [([0, 1, 2],), ([0, index, 2],)]))


@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r"])
def test_binary_data_may_start_with_a_line_feed(tmp_path, ending):
    head, mark, body = ply("binary_big_endian", vertex=("uchar x, uchar y, uchar z", [(10, 13, 10)])).partition(
        b"der\n"
    )
    model = vr.load(write(tmp_path / "a.ply", (head + mark).replace(b"\n", ending) + body))
    assert model.bounds[0].tolist() == [10, 13, 10]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ply", "plywood", "not a PLY file"),
        ("ascii", "binary", "line 2: 'binary' is not a known format"),
        ("format ascii 1.0", "", "no 'format' line"),
        ("float y", "flaot y", "line 5: 'flaot' is not a known type. Did you mean 'float'"),
        ("property float y", "proprety float y", "line 5: 'proprety' is no keyword"),
        ("float x", "float w", "needs the properties x, y and z, but has 'w'"),
        ("vertex_indices", "corners", "needs the list vertex_indices"),
        ("vertex 4", "vertex -4", "line 3: an element needs a name and a count"),
        ("vertex 4", "vertex 1000000000", "cut short: it ends before the 1,000,000,000 rows"),
        ("vertex 4", "vertex 99999999999", "line 3: .* over the limit"),
        ("face 1", "face 0", "line 14: there are more values than the header declares"),
        ("end_header", "", "no 'end_header'"),
        ("1 0 0\n", "1 0 0 7\n", "line 11: the line does not have the values"),
        ("1 0 0\n", "1 0\n", "line 11: the line does not have the values"),
        ("1 0 0\n", "1 O 0\n", "line 11: 'O' is not a number"),
        ("4 0 1", "-4 0 1", "line 14: a list cannot have -4 items"),
        ("4 0 1", "4e18 0 1", "cut short"),
        ("4 0 1", "4 0 1.5", "line 14: vertex 1.5 is out of range"),
        ("end_header", "property char a\n" * 10_000 + "end_header", "than the limit of 10,000"),
    ],
    ids=lambda text: text[:20],
)
def test_an_error_names_its_line(tmp_path, old, new, message):
    with pytest.raises(vr.FileError, match=f"a.ply.*{message}"):
        vr.load(write(tmp_path / "a.ply", TEXT.replace(old, new, 1)))


def test_a_header_line_may_be_padded_with_zero_bytes(tmp_path):
    assert vr.load(write(tmp_path / "a.ply", TEXT.replace("float y", "float y\0\0"))).triangle_count == 2
