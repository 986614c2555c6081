"""Small flaws load with one warning, and damage is refused."""

import struct

import numpy as np
import pytest

import vkrender as vr
from tests.formats import directx_builder as x
from tests.formats import solids
from tests.formats.gltf_builder import TRIANGLE
from tests.formats.mesh_files import CORNERS, XYZ, binary_stl, corners, ply, write

POSITIONS, QUADS = solids.sheet(4)
FACES = solids.halved(QUADS)
KINDS = ["obj", "ply", "binary ply", "stl", "binary stl", "x", "trimesh", "gltf"]


def load(gltf, kind, positions):
    if kind != "gltf":
        return solids.load(gltf.folder, kind, positions, FACES)
    gltf.shape(POSITION=np.float32(positions), indices=np.uint8(FACES).ravel())
    return gltf.load()


def sheet_ply(encoding, extra=""):
    rows = np.pad(POSITIONS + 0.25, ((0, 0), (0, bool(extra))))
    return ply(encoding, vertex=(XYZ + extra, rows), face=(CORNERS, [(face,) for face in FACES.tolist()]))


def warns_once(match, call, *arguments):
    with pytest.warns(vr.FileWarning, match=match) as warned:
        result = call(*arguments)
    assert len(warned) == 1
    return result


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_faces_at_a_vertex_that_is_not_finite_are_left_out(gltf, kind, value):
    positions = POSITIONS + 5
    positions[12, 1] = value
    model = warns_once("not finite are left out", load, gltf, kind, positions)
    assert model.triangle_count == 32 - 6
    assert model.bounds.tolist() == [[4, 4, 5], [6, 6, 5]]


@pytest.mark.parametrize("kind", KINDS)
def test_a_mesh_that_is_mostly_not_finite_is_refused(gltf, kind):
    with pytest.raises(vr.FileError, match=r"\d: a position must be finite"):
        load(gltf, kind, np.where(POSITIONS[:, :1] > -0.9, np.nan, POSITIONS))


@pytest.mark.parametrize("error", [-2, -1, 1, 2])
@pytest.mark.parametrize(
    ("encoding", "extra", "element", "count"),
    [
        ("ascii", "", "face", 32),
        ("ascii", "", "vertex", 25),
        ("ascii", ", float quality", "vertex", 25),
        ("binary_big_endian", "", "face", 32),
    ],
)
def test_a_ply_header_that_miscounts(tmp_path, encoding, extra, element, count, error):
    data = sheet_ply(encoding, extra).replace(f"{element} {count}".encode(), f"{element} {count + error}".encode())
    model = warns_once(f"{count + error} rows of '{element}'.* holds {count}", vr.load, write(tmp_path / "a.ply", data))
    assert np.array_equal(corners(model.meshes[0]), POSITIONS[FACES] + 0.25)


@pytest.mark.parametrize(("encoding", "lost"), [("ascii", 2), ("ascii", 14), ("ascii", 55), ("binary_big_endian", 39)])
def test_a_ply_file_that_is_cut_within_a_row_or_by_several_is_refused(tmp_path, encoding, lost):
    data = sheet_ply(encoding).replace(b"face 32", b"face 33")
    with pytest.raises(vr.FileError, match="cut short"):
        vr.load(write(tmp_path / "a.ply", data[:-lost]))


@pytest.mark.parametrize("declared", [31, 33])
def test_an_stl_header_that_miscounts(tmp_path, declared):
    data = binary_stl(POSITIONS[FACES])
    path = write(tmp_path / "a.stl", data[:80] + struct.pack("<I", declared) + data[84:])
    assert warns_once(f"declares {declared} triangles, but holds 32", vr.load, path).triangle_count == 32


@pytest.mark.parametrize("error", [-1, 1])
@pytest.mark.parametrize("place", range(4), ids=["vertices", "faces", "coordinates", "materials"])
def test_a_count_in_a_directx_file_that_is_off_by_one(tmp_path, place, error):
    counts = [count + error * (index == place) for index, count in enumerate((25, 32, 25, 32))]
    uvs = x.item("MeshTextureCoords", counts[2], x.floats(POSITIONS[:, :2]))
    materials = x.item("MeshMaterialList", 1, counts[3], [0] * 32, x.material())
    item = x.item("Mesh", counts[0], x.floats(POSITIONS), counts[1], *x.face_list(FACES)[1:], uvs, materials)
    (mesh,) = warns_once("count differs a little", x.load_items, tmp_path, item).meshes
    assert np.array_equal(corners(mesh, "uvs"), POSITIONS[FACES[:, [0, 2, 1]], :2])


def test_a_glb_that_counts_its_header_twice(gltf):
    gltf.shape()
    data = gltf.glb()
    path = gltf.save(data[:8] + struct.pack("<I", len(data) + 12) + data[12:])
    assert warns_once("count differs a little", vr.load, path).triangle_count == 1


def test_ply_properties_of_other_types(tmp_path):
    binary = ply("binary_little_endian", vertex=(f"uchar seen, {XYZ}", [(1, 1, 2, 3)])).replace(b"uchar", b"bool")
    assert vr.load(write(tmp_path / "a.ply", binary)).bounds[0].tolist() == [1, 2, 3]
    text = ply("ascii", vertex=(f"bool seen, {XYZ}, string label", [("true", 1, 2, 3, "wall")]))
    model = warns_once("line 8: .*unknown type", vr.load, write(tmp_path / "a.ply", text))
    assert model.bounds[0].tolist() == [1, 2, 3]
    with pytest.raises(vr.FileError, match="'string' is not a known type"):
        vr.load(write(tmp_path / "a.ply", binary.replace(b"bool", b"string")))


def test_a_gltf_node_is_drawn_and_animated_under_each_of_its_parents(gltf):
    shape = gltf.shape()
    for offset in (0, 10):
        gltf.add("nodes", children=[shape], translation=[offset, 0, 0])
    gltf.channel(shape, "translation", [0], [(0, 5, 0)])
    root = vr.Scene().add(warns_once(r"nodes\[0\]: .*several parents", gltf.load))
    root.animate(0)
    assert root.bounds.tolist() == [[0, 5, 0], [11, 6, 0]]


def test_shared_gltf_nodes_count_towards_the_limit(gltf):
    node = gltf.shape()
    for _ in range(40):
        node = gltf.add("nodes", children=[gltf.add("nodes", children=[node]) for _ in range(2)])
    with pytest.raises(vr.FileError, match="nodes, over the limit"):
        gltf.load()


@pytest.mark.parametrize("kind", ["obj", "ply", "binary ply", "stl", "x", "trimesh"])
@pytest.mark.parametrize("normals", [None, np.tile((0, 0, 1), (25, 1))], ids=["flat", "smooth"])
def test_map_coordinates_are_exact(tmp_path, kind, normals):
    positions = POSITIONS + np.array([512345.678, 5412345.678, 321.001])
    (mesh,) = solids.load(tmp_path, kind, positions, FACES, normals).meshes
    assert np.abs(np.unique(mesh.positions, axis=0) - np.unique(positions, axis=0)).max() < 1e-6


def test_map_coordinates_in_transforms_and_point_clouds_are_exact(gltf):
    place = [512345.678, 5412345.678, 321.001]
    gltf.json["nodes"] = [{"translation": place, "children": [1]}]
    gltf.shape()
    frame = "Frame {{ FrameTransformMatrix {{ 1,0,0,0, 0,1,0,0, 0,0,1,0, {},{},-{},1;; }}".format(*place)
    models = [
        gltf.load(),
        x.load_text(gltf.folder, frame + " Mesh { 3; 0;0;0;, 0;1;0;, 1;0;0;; 1; 3;0,1,2;; } }"),
        vr.load(write(gltf.folder / "a.obj", "v {} {} {}\n".format(*place))),
        vr.load(write(gltf.folder / "a.ply", ply("ascii", vertex=(XYZ, [place])))),
    ]
    assert [model.bounds[0] for model in models] == [pytest.approx(place, abs=1e-6, rel=0)] * 4


def test_the_centre_of_a_cesium_tile_has_z_up(gltf):
    gltf.shape()
    gltf.json |= {
        "extensionsRequired": ["CESIUM_RTC"],
        "extensions": {"CESIUM_RTC": {"center": [4e6, 6e5, 5e6 + 0.001]}},
    }
    expected = np.array([TRIANGLE.min(axis=0), TRIANGLE.max(axis=0)]) + np.array([4e6, 5e6 + 0.001, -6e5])
    assert gltf.load().bounds == pytest.approx(expected, abs=1e-6, rel=0)


@pytest.mark.parametrize("kind", KINDS)
def test_a_mesh_with_no_area_is_reported(gltf, kind):
    warns_once("zero area", load, gltf, kind, POSITIONS[:, :1] * (1, 2, 4))


@pytest.mark.parametrize("kind", KINDS)
def test_a_mesh_with_some_area_gives_no_warning(gltf, kind):
    assert load(gltf, kind, np.where(np.arange(25)[:, None] < 20, 0, POSITIONS)).triangle_count == 32


@pytest.mark.parametrize(
    ("vertex", "face"),
    [
        (f"{XYZ}, list uchar int tags", CORNERS),
        (f"list uchar int tags, {XYZ}", f"{CORNERS}, list uchar float texcoord"),
    ],
)
def test_ply_rows_that_omit_a_declared_list(tmp_path, vertex, face):
    header = ply("ascii", vertex=(vertex, []), face=(face, []))
    header = header.replace(b"vertex 0", b"vertex 25").replace(b"face 0", b"face 32")
    data = header + sheet_ply("ascii").partition(b"end_header\n")[2]
    model = warns_once("read as empty", vr.load, write(tmp_path / "a.ply", data))
    assert np.array_equal(corners(model.meshes[0]), POSITIONS[FACES] + 0.25)


def test_a_ply_file_that_is_cut_before_its_last_list_is_refused(tmp_path):
    face = (f"{CORNERS}, list uchar float texcoord", [(face, [0] * 6) for face in FACES.tolist()])
    data = ply("ascii", vertex=(XYZ, POSITIONS), face=face)
    with pytest.raises(vr.FileError, match="cut short"):
        vr.load(write(tmp_path / "a.ply", data[: data.rindex(b" 6 ")]))


def test_triangles_on_a_line_are_reported_despite_rounding(tmp_path):
    with pytest.warns(vr.FileWarning, match="zero area"):
        vr.load(write(tmp_path / "a.obj", "v 0.1 0.2 0.3\nv 0.2 0.3 0.4\nv 0.4 0.5 0.6\nf 1 2 3\n"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "a.stl",
            "# one\nsolid a # two\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0 # vertex\n"
            "vertex 2 0 0\n # three\nvertex 0 3 0\nendloop\nendfacet\nendsolid\n",
        ),
        (
            "a.ply",
            "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
            "end_header\n0 0 0\ncomment 1 2\n2 0 0\n0 3 0\n",
        ),
    ],
)
def test_comments_among_the_numbers_are_skipped(tmp_path, name, text):
    assert vr.load(write(tmp_path / name, text)).meshes[0].positions.tolist() == [[0, 0, 0], [2, 0, 0], [0, 3, 0]]
