import numpy as np
import pytest

import vkrender as vr
from tests.formats.mesh_files import SQUARE, VERTICES, corners, outline, write

# Two faces at a right angle, which face +Z and +Y.
ROOF = VERTICES + "v 0 1 -1\nv 1 1 -1\n{}\nf 1 2 3 4\n{}\nf 4 3 6 5\n"


@pytest.fixture
def load(tmp_path):
    return lambda text: vr.load(write(tmp_path / "a.obj", text))


def test_a_negative_index_counts_back_from_its_own_line(load):
    (mesh,) = load("v 0 0 0\nv 1 0 0\nv 1 1 0\nf -3 -2 -1\nv 0 1 0\nf -4 -2 -1\n").meshes
    assert np.array_equal(corners(mesh), np.array(SQUARE)[[[0, 1, 2], [0, 2, 3]]])


def test_each_corner_has_its_own_indices_and_v_runs_up(load):
    text = "vt 0.25 0.125\nvt 0.5\nvn 0 0 2\nvn 0 1 0\nf 1/1/1 2/2/2 3/1/1\nf 1/2/2 3//1 4/0/-1\n"
    (mesh,) = load(VERTICES + text).meshes
    assert corners(mesh, "uvs").tolist() == [[[0.25, 0.875], [0.5, 1], [0.25, 0.875]], [[0.5, 1], [0, 1], [0, 1]]]
    assert corners(mesh, "normals")[..., 2].tolist() == [[1, 0, 1], [0, 1, 0]]


def test_a_concave_polygon_covers_only_itself(load):
    (mesh,) = load("v 0 0 0\nv 2 1 0\nv 4 0 0\nv 2 4 0\nf 1 2 3 4\n").meshes
    a, b, c = corners(mesh).transpose(1, 0, 2)
    assert np.cross(b - a, c - a)[:, 2].tolist() == [6, 6]


def test_objects_and_groups_are_named_nodes(load):
    face = "f 1 2 3\n"
    text = (
        f"{face}g loose part\n{face}o My car\ng door\n{face}g hood\n{face}g door\n{face}o b\ng b\n{face}o b\n{face}o c"
    )
    assert outline(load(VERTICES + text)) == [
        (None, None, 1),
        ("loose part", None, 1),
        ("My car", None, 0),
        ("door", "My car", 2),
        ("hood", "My car", 1),
        ("b", None, 1),
        ("b", None, 1),
    ]


def test_a_mesh_keeps_only_its_own_vertices(load):
    model = load(VERTICES + "v 9 9 9\n" * 100 + "v 2 0 0\no a\nf 1 2 3\no b\nf 1 -1 4\n")
    assert [len(mesh.positions) for mesh in model.meshes] == [3, 3]
    assert model.bounds.tolist() == [[0, 0, 0], [2, 1, 0]]


def test_lines_and_points(load):
    model = load(VERTICES + "o all\nf 1 2 3\nl 1 2 3\nl 4 1\np 2 4\n")
    _, lines, points = model.meshes
    assert outline(model) == [("all", None, 0), (None, "all", 1), (None, "all", 3), (None, "all", 2)]
    assert np.array_equal(corners(lines), np.array(SQUARE)[[[0, 1], [1, 2], [3, 0]]])
    assert np.array_equal(corners(points), np.array(SQUARE)[[[1], [3]]])


@pytest.mark.parametrize("color", ["1 0.2 0", "255 51 0", "1 0.2 0 1"])
def test_vertices_alone_are_a_point_cloud_with_srgb_colours(load, color):
    model = load(f"v 0 0 0 {color}\nv 1 2 3 1\nvn 0 0 1\nvn 1 0 0\n")
    (mesh,), (material,) = model.meshes, model.materials
    assert (mesh.topology, mesh.colors.tolist()) == ("points", [[255, 51, 0], [255, 255, 255]])
    assert mesh.normals.tolist() == [[0, 0, 1], [1, 0, 0]]
    assert material.point_size > 1
    assert material.base_color == (1, 1, 1)


@pytest.mark.parametrize("groups", [("", ""), ("s off", "s 0")])
def test_faces_in_no_smoothing_group_are_flat(load, groups):
    assert load(ROOF.format(*groups)).meshes[0].normals is None


@pytest.mark.parametrize("groups", [("s 1", "s 2"), ("s 1", "s off"), ("", "s on")])
def test_an_edge_between_smoothing_groups_is_sharp(load, groups):
    normals = corners(load(ROOF.format(*groups)).meshes[0], "normals")
    assert normals.reshape(2, 6, 3).tolist() == [[[0, 0, 1]] * 6, [[0, 1, 0]] * 6]


@pytest.mark.parametrize("between", ["", "g other"])
def test_an_edge_within_a_smoothing_group_has_the_mean_normal(load, between):
    mesh = load(ROOF.format("s 7", between)).meshes[0]
    on_ridge = (mesh.positions[:, 1:] == (1, 0)).all(axis=1)
    assert mesh.normals[on_ridge] == pytest.approx(np.tile([0, 0.5**0.5, 0.5**0.5], (2, 1)))


def test_missing_and_useless_normals_are_made_beside_stated_ones(load):
    (mesh,) = load(VERTICES + "vn 1 0 0\nvn 0 0 0\nvn -1.#IND 0 0\nf 1//1 2//2 3//3\nf 1 3 4\n").meshes
    assert corners(mesh, "normals").reshape(6, 3).tolist() == [[1, 0, 0], *[[0, 0, 1]] * 5]


def test_a_backslash_continues_a_statement_but_not_a_comment(load):
    text = "# from C:\\models\\\n" + VERTICES + "f 1 2 \\ \n 3\\\n4 # a quad\n"
    assert load(text).triangle_count == 2
    with pytest.raises(vr.FileError, match="line 9: "):
        load(text + "f 1 2 9\n")


def test_a_statement_continues_over_blank_lines_and_a_comment_over_prose(load):
    text = "# made by \\\n  some program\n" + VERTICES + "f 1 2 \\\n\n 3 4 \\\n\nf 1 2 3\n"
    assert load(text).triangle_count == 3
    with pytest.warns(vr.FileWarning, match="line 12: the unknown statement 'some'"):
        load(text + "some program\n")


def test_vertices_in_a_plane(load):
    with pytest.warns(vr.FileWarning, match="line 1: the vertices have only x and y"):
        assert load("v 1 2\nv 3 2\nv 3 5\nf 1 2 3\n").bounds.tolist() == [[1, 2, 0], [3, 5, 0]]


def test_survey_coordinates_keep_their_detail(load):
    model = load("v 5000000.01 0 0\nv 5000000.02 0 0\nv 5000000.01 0.01 0\nf 1 2 3\n")
    assert model.bounds[:, 0].tolist() == [5000000.01, 5000000.02]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f 1 2 5\n", "line 5: the index 5 is out of range: the file has 4 vertices"),
        ("f 0 1 2\n", "line 5: the index 0 is out of range"),
        ("f 1 2 2.5\n", "line 5: the index 2.5 is out of range"),
        ("f 1 2 99999999999999999999999\n", "line 5: the index 1e.23 is out of range"),
        ("f 1 2 -5\nv 0 0 1\n", "line 5: the index -5 is out of range: 4 vertices come before"),
        ("vt 0 0\nf 1/1 2/2 3/1\n", "line 6: the index 2 is out of range: the file has 1 texture coordinates"),
        ("vn 0 0 1\nf 1//1 2//-2 3//1\n", "line 6: the index -2 is out of range"),
        ("l 1 7\n", "line 5: the index 7"),
        ("f 1 2 x\n", "line 5: 'x' is not a number"),
        ("v 1 2\nf 1 2 3\n", "line 5: 'v' needs 3 numbers, but has 2"),
        ("v 1 nan 2\nf 1 2 5\n", "line 5: a position must be finite"),
        ("v 1 1e39 2\nf 1 2 5\n", "line 5: a position must be finite and fit in 32 bits"),
        ("v 1 2", "line 5: the file is cut short"),
        ("f 1 2", "line 5: the file is cut short"),
        ("vn 0 0 1\nf 1//1 2//1 3/", "line 6: the file is cut short"),
    ],
)
def test_an_error_names_its_line(load, text, message):
    with pytest.raises(vr.FileError, match=f"a.obj, {message}"):
        load(VERTICES + text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f 1 2\n", "line 5: 'f' needs 3 vertices"),
        ("cstype bezier\nsurf 0 1 0 1 1 2 3 4\nend\n", "line 6: free-form"),
        ("call other.obj\n", "line 5: the unknown statement 'call'"),
        ("vt nan 0\n", "line 5: texture coordinates that are not finite"),
        ("p 1/1\n", "line 5: the file has no texture coordinates"),
    ],
)
def test_a_part_left_out_is_a_warning(load, text, message):
    with pytest.warns(vr.FileWarning, match=message):
        assert load(VERTICES + text + "f 1 2 3").triangle_count == 1


def test_a_polygon_past_the_limit_is_a_fan_with_a_warning(load):
    with pytest.warns(vr.FileWarning, match="line 5: a polygon of over 16,384 corners"):
        assert load(VERTICES + "f" + " 1 2 4 3" * 5000).triangle_count == 19_998
