import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vkrender as vr
from tests.d3d.projections import WORLD
from vkrender import d3d

# Clockwise to a Direct3D camera, which looks along +Z.
SQUARE = np.array([(0, 0, 2), (0, 1, 2), (1, 1, 2), (1, 0, 2)])


@pytest.mark.parametrize(
    ("topology", "order"),
    [("triangles", [0, 1, 2, 0, 2, 3]), ("triangle_strip", [0, 1, 3, 2]), ("triangle_fan", [0, 1, 2, 3])],
)
@pytest.mark.parametrize("indexed", [True, False])
def test_clockwise_triangles_face_our_camera(topology, order, indexed):
    arguments = (SQUARE, order) if indexed else (SQUARE[order],)
    mesh = d3d.mesh(*arguments, topology=topology, subsets=[1, 0])
    a, b, c = mesh.positions[mesh.primitives].swapaxes(0, 1)
    assert_allclose(np.cross(b - a, c - a), [(0, 0, 1)] * 2)
    assert_allclose(mesh.positions, arguments[0] * (1, 1, -1))
    assert mesh.subsets.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("topology", "expected"),
    [("points", [[0], [1], [2], [3]]), ("lines", [[0, 1], [2, 3]]), ("line_strip", [[0, 1], [1, 2], [2, 3]])],
)
def test_lines_and_points_are_only_mirrored(topology, expected):
    mesh = d3d.mesh(SQUARE, topology=topology)
    assert (mesh.topology, mesh.primitives.tolist()) == (topology, expected)
    assert_allclose(mesh.positions, SQUARE * (1, 1, -1))


def test_the_whole_tangent_frame_is_mirrored_and_the_rest_is_kept():
    normals, tangents, other = np.random.default_rng(1).normal(size=(3, 3, 3))
    mesh = d3d.mesh(SQUARE[:3], normals=normals, tangents=tangents, uvs=other[:, :2], attributes={"heat": other})
    bitangents = np.cross(mesh.normals, mesh.tangents[:, :3]) * mesh.tangents[:, 3:]
    expected = np.array([normals, tangents, np.cross(normals, tangents)]) * (1, 1, -1)
    assert_allclose([mesh.normals, mesh.tangents[:, :3], bitangents], expected, atol=1e-6)
    assert_allclose(mesh.uvs, other[:, :2], atol=1e-6)
    assert_allclose(mesh.attributes["heat"], other, atol=1e-6)


def test_a_mesh_far_from_the_origin_keeps_its_precision():
    positions = SQUARE[:3] * 0.01 + 5e6
    assert_array_equal(d3d.mesh(positions).positions, positions * (1, 1, -1))


def test_matrices_act_on_converted_points_as_they_did_before():
    points = np.random.default_rng(2).normal(size=(10, 3))
    node = vr.Scene().add(matrix=d3d.matrix(WORLD))
    moved = d3d.vector(points) @ node.matrix[:3, :3].T + node.position
    assert_allclose(moved, (points @ WORLD[:3, :3] + WORLD[3, :3]) * (1, 1, -1))
    assert_allclose(d3d.row_matrix(d3d.matrix([WORLD, WORLD @ WORLD])), [WORLD, WORLD @ WORLD])


def test_colours_are_argb_and_srgb():
    assert d3d.color(0x80336699).tolist() == [0x33, 0x66, 0x99, 0x80]
    assert vr.UnlitMaterial(color=d3d.color(0xFF336699)).color == vr.UnlitMaterial(color="#336699ff").color
    mesh = d3d.mesh(SQUARE[:3], colors=[0xFFFF0000, 0x0000FF00, 0x010203FF])
    assert mesh.colors.dtype == np.uint8
    assert mesh.colors.tolist() == [[255, 0, 0, 255], [0, 255, 0, 0], [2, 3, 255, 1]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: d3d.matrix(WORLD.T), "last column of world"),
        (lambda: d3d.row_matrix(WORLD), "last row of matrix"),
        (lambda: d3d.color(1 << 32), "a D3DCOLOR is from 0"),
        (lambda: d3d.mesh(SQUARE, [0, 1, 4]), "the mesh has 4 vertices"),
        (lambda: d3d.mesh(SQUARE[:3], colors=[(1, 0, 0), (1, 0), (1,)]), "colors must be an array"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
