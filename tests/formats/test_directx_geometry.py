import struct

import numpy as np
import pytest

import vkrender as vr
from tests.formats import directx_builder as x
from vkrender import d3d

FLOAT2, FLOAT3, FLOAT4, D3DCOLOR = 1, 2, 3, 4
NORMAL, TEXCOORD, TANGENT, BINORMAL, COLOR = 3, 5, 6, 7, 10


def only_mesh(folder, *parts, **shape):
    (mesh,) = x.load_items(folder, x.mesh(*parts, **shape)).meshes
    return mesh


def area_vectors(mesh):
    a, b, c = mesh.positions[mesh.primitives.T]
    return np.cross(b - a, c - a) / 2


def words(vertex):
    """The count and the words of three equal vertices."""
    data = np.frombuffer(vertex * 3, "<u4").tolist()
    return len(data), data


def declared(elements, vertex):
    listed = ([kind, 0, usage, index] for kind, usage, index in elements)
    return x.item("DeclData", len(elements), *listed, *words(vertex))


def test_a_front_face_stays_one(tmp_path):
    mesh = only_mesh(tmp_path, x.normals([(0, 0, -2)], [(0, 0, 0)]))
    assert area_vectors(mesh).tolist() == [[0, 0, 0.5]]
    assert mesh.normals.tolist() == [[0, 0, 1]] * 3


def test_polygons_of_mixed_sizes_keep_their_area_and_materials(tmp_path):
    dart = [(0, 0, 0), (2, 3, 0), (4, 0, 0), (2, 1, 0)]
    faces = [(0, 1, 2, 3), (), (0, 1), (4, 5, 6), (7, 8, 9, 10)]
    palette = x.material_list([2, 0, 0, 1], x.material(), x.material(), x.material())
    mesh = only_mesh(tmp_path, palette, positions=dart + x.TRIANGLE + x.SQUARE, faces=faces)
    assert mesh.subsets.tolist() == [2, 2, 1, 1, 1]
    assert area_vectors(mesh)[:, 2].tolist() == [2, 2, 0.5, 2, 2]


@pytest.mark.parametrize("seed", range(5))
def test_each_corner_keeps_its_own_normal_and_its_vertex_data(tmp_path, seed):
    rng = np.random.default_rng(seed)
    positions, coordinates, directions = rng.random((8, 3)), rng.random((8, 2)), rng.normal(size=(5, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    faces, own = rng.integers(0, 8, (12, 3)), rng.integers(0, 5, (12, 3))
    # Faces that are wound against their normals would be reversed, so each is made to agree with its first.
    fronts = np.cross(*(positions[faces[:, 1:]] - positions[faces[:, :1]]).transpose(1, 0, 2))
    faces = np.where((fronts * directions[own[:, 0]]).sum(axis=1, keepdims=True) < 0, faces[:, ::-1], faces)
    mesh = only_mesh(tmp_path, x.normals(directions, own), x.uvs(coordinates), positions=positions, faces=faces)
    corners = mesh.primitives[:, [0, 2, 1]]
    assert mesh.positions[corners] == pytest.approx(positions[faces] * (1, 1, -1))
    assert mesh.normals[corners] == pytest.approx(directions[own] * (1, 1, -1))
    assert mesh.uvs[corners] == pytest.approx(coordinates[faces])


def test_missing_normals_are_smooth_and_do_not_depend_on_how_faces_are_split(tmp_path):
    corners = np.array([(a, b, c) for a in (-1, 1) for b in (-1, 1) for c in (-1, 1)])
    faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    mesh = only_mesh(tmp_path, positions=corners * (1, 2, 5), faces=faces)
    assert mesh.normals == pytest.approx(np.sign(mesh.positions) / np.sqrt(3))


def test_normals_and_coordinates_that_are_not_numbers_are_replaced(tmp_path):
    normals = "MeshNormals { 2; -1.#IND00;1.#QNAN0;-nan(ind);, 1;0;0;; 1; 3;0,0,1;; }"
    coordinates = "MeshTextureCoords { 3; 1.#INF00;1;, nan;2;, 3;4;; }"
    (mesh,) = x.load_text(
        tmp_path, f"Mesh {{ 3; 0;0;1;, 0;1;1;, 1;0;1;; 1; 3;0,1,2;; {normals} {coordinates} }}"
    ).meshes
    assert mesh.normals.tolist() == [[0, 0, 1], [0, 0, 1], [1, 0, 0]]
    assert mesh.uvs.tolist() == [[0, 1], [0, 2], [3, 4]]


def test_normals_with_no_faces_follow_the_vertices(tmp_path):
    assert only_mesh(tmp_path, x.normals(np.eye(3), [])).normals.tolist() == np.diag([1, 1, -1]).tolist()


@pytest.mark.parametrize("part", [x.uvs([(0, 0)]), x.normals([(1, 0, 0)], [(0, 0, 0)] * 2)])
def test_data_that_does_not_fit_the_mesh_is_left_out(tmp_path, part):
    with pytest.warns(vr.FileWarning, match=r"ship\.x, line 9: the .* are left out"):
        mesh = only_mesh(tmp_path, part)
    assert mesh.uvs is None
    assert mesh.normals.tolist() == [[0, 0, 1]] * 3


def test_vertex_colours_are_indexed_and_white_elsewhere(tmp_path):
    mesh = only_mesh(tmp_path, x.vertex_colors({2: (0.2, 0.4, 0.6, 1), 0: (2, -1, 0, 0.2)}))
    assert mesh.colors.tolist() == [[255, 0, 0, 51], [255] * 4, [51, 102, 153, 255]]


@pytest.mark.parametrize(("binormal", "sign"), [((0, 1, 0), 1), ((0, -1, 0), -1)])
def test_a_declaration_gives_every_kind_of_vertex_data(tmp_path, binormal, sign):
    elements = [(FLOAT2, TEXCOORD, 1), (FLOAT4, TEXCOORD, 2), (FLOAT3, NORMAL, 0), (FLOAT3, TANGENT, 0), (17, 0, 0)]
    elements += [(FLOAT3, BINORMAL, 0), (D3DCOLOR, COLOR, 0), (FLOAT2, TEXCOORD, 0)]
    vertex = struct.pack("<15fI2f", 1, 2, 9, 9, 9, 9, 0, 0, -1, 1, 0, 0, *binormal, 0x80112233, 3, 4)
    mesh = only_mesh(tmp_path, declared(elements, vertex))
    found = [array[2].tolist() for array in (mesh.uvs, mesh.uvs2, mesh.normals, mesh.tangents, mesh.colors)]
    assert found == [[3, 4], [1, 2], [0, 0, 1], [1, 0, 0, sign], [0x11, 0x22, 0x33, 0x80]]


@pytest.mark.parametrize(
    ("kind", "vertex", "expected"),
    [
        (6, struct.pack("<2h", -3, 4), (-3, 4)),
        (9, struct.pack("<2h", -32767, 32767), (-1, 1)),
        (11, struct.pack("<2H", 65535, 13107), (1, 0.2)),
        (15, struct.pack("<2e", 0.5, -2), (0.5, -2)),
    ],
)
def test_packed_coordinates(tmp_path, kind, vertex, expected):
    assert only_mesh(tmp_path, declared([(kind, TEXCOORD, 0)], vertex)).uvs[1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "vertex", "direction"),
    [
        (5, bytes([2, 3, 6, 9]), (2, 3, 6)),
        (7, struct.pack("<4h", -2, 3, 6, 9), (-2, 3, 6)),
        (8, bytes([20, 30, 60, 9]), (2, 3, 6)),
        (10, struct.pack("<4h", 200, -300, 600, 9), (2, -3, 6)),
        (12, struct.pack("<4H", 20000, 30000, 60000, 9), (2, 3, 6)),
        (13, struct.pack("<I", 200 | 300 << 10 | 600 << 20), (2, 3, 6)),
        (14, struct.pack("<I", 20 | (1024 - 30) << 10 | (1024 - 60) << 20), (2, -3, -6)),
        (16, struct.pack("<4e", 2, 3, -6, 9), (2, 3, -6)),
    ],
)
def test_packed_normals(tmp_path, kind, vertex, direction):
    mesh = only_mesh(tmp_path, declared([(kind, NORMAL, 0)], vertex))
    assert mesh.normals[1] == pytest.approx(np.multiply(direction, (1, 1, -1)) / 7)


@pytest.mark.parametrize(("code", "position"), [(0, b""), (2, b""), (2, bytes(12))])
def test_a_flexible_vertex_format_follows_the_mesh_s_own_coordinates(tmp_path, code, position):
    normal, point_size, diffuse, specular, two_sets, first_has_one_float = 0x10, 0x20, 0x40, 0x80, 0x200, 3 << 16
    code |= normal | point_size | diffuse | specular | two_sets | first_has_one_float
    vertex = position + struct.pack("<4f2I3f", 1, 0, 0, 9, 0xFF102030, 9, 9, 5, 6)
    mesh = only_mesh(tmp_path, x.uvs([(1, 2)] * 3), x.item("FVFData", code, *words(vertex)))
    found = [array[2].tolist() for array in (mesh.uvs, mesh.uvs2, mesh.normals, mesh.colors)]
    assert found == [[1, 2], [5, 6], [1, 0, 0], [0x10, 0x20, 0x30, 255]]


def test_frames_concatenate_as_in_direct3d(tmp_path):
    inner = d3d.scaling(1, 2, 3) @ d3d.rotation_x(0.4) @ d3d.translation(1, 2, 3)
    outer = d3d.rotation_y(1.1) @ d3d.translation(-4, 0, 7)
    model = x.load_items(tmp_path, x.frame("Outer", x.frame("Inner", x.mesh(), matrix=inner), matrix=outer))
    node = vr.Scene().add(model).find("Inner")
    placed = np.c_[node.content.positions, np.ones(3)] @ node.world_matrix.T
    assert node.parent.name == "Outer"
    assert placed == pytest.approx(np.c_[x.TRIANGLE, np.ones(3)] @ inner @ outer * (1, 1, -1, 1))


def test_references_repeat_meshes_and_frames_and_share_their_data(tmp_path):
    pair = x.frame("Pair", x.reference("fin"), x.frame("", x.reference("Fin"), matrix=d3d.translation(0, 5, 0)))
    ships = [x.frame(f"Ship{n}", x.reference("Pair"), matrix=d3d.translation(n, 0, 0)) for n in (10, 20)]
    model = x.load_items(tmp_path, *ships, pair, x.mesh(name="Fin"))
    assert (model.triangle_count, len(model.meshes)) == (4, 1)
    assert model.bounds.tolist() == [[10, 0, -1], [21, 6, -1]]


def test_several_meshes_in_a_frame_get_a_node_each(tmp_path):
    members = x.mesh(name="A"), x.mesh(name="Empty", positions=[], faces=[]), x.mesh(name="B")
    root = vr.Scene().add(x.load_items(tmp_path, x.frame("Hull", *members)))
    found = [(node.name, node.content is not None) for node in root.find("Hull").children]
    assert found == [("A", True), ("Empty", False), ("B", True)]


def test_a_polygon_past_the_concave_limit_gives_a_warning(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 16_385, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]).tolist()
    with pytest.warns(vr.FileWarning, match=r"\.x, line \d+: a polygon of over 16,384 corners is drawn as if"):
        mesh = only_mesh(tmp_path, positions=circle, faces=[range(len(circle))])
    assert len(mesh.primitives) == 16_383
