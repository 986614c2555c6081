import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.formats.gltf_builder import TRIANGLE, UVS
from vkrender.formats import load
from vkrender.spatial.tangents import generate

UP = np.float32([0, 0, 1])


def at_corners(positions, uvs, triangles):
    split = generate(np.float32(positions), np.tile(UP, (len(positions), 1)), np.float32(uvs), np.array(triangles))
    assert_array_equal(split.rows[split.triangles], triangles)
    return split.tangents[split.triangles]


def test_a_mirrored_half_gets_its_own_vertices():
    positions, uvs = [(0, 0, 0), (0, 1, 0), (1, 0, 0), (-1, 0, 0)], [(0, 1), (0, 0), (1, 1), (1, 1)]
    right, left = at_corners(positions, uvs, [(0, 2, 1), (0, 1, 3)])
    assert_allclose(right, [(1, 0, 0, 1)] * 3)
    assert_allclose(left, [(-1, 0, 0, -1)] * 3)


@pytest.mark.parametrize("is_indexed", [True, False])
def test_neighbours_are_weighted_by_their_angles(is_indexed):
    # At the origin, 90 degrees have the tangent (1, 0), and 45 degrees have (1, -1) / √2.
    positions = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (-1, 1, 0)])
    uvs, triangles = np.array([(0, 0), (1, 0), (0, -1), (-1, 0)]), np.array([(0, 1, 2), (0, 2, 3)])
    if not is_indexed:
        positions, uvs, triangles = positions[triangles.ravel()], uvs[triangles.ravel()], [(0, 1, 2), (3, 4, 5)]
    mean = 90 * np.array([1, 0]) + 45 * np.array([1, -1]) / np.sqrt(2)
    assert_allclose(at_corners(positions, uvs, triangles)[:, 0, :2], [mean / np.linalg.norm(mean)] * 2, atol=1e-6)


def test_triangles_that_only_touch_at_a_point_do_not_mix():
    positions = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0)]
    found = at_corners(positions, [(0, 0), (1, 0), (0, -1), (0, -1), (-1, 0)], [(0, 1, 2), (0, 3, 4)])
    assert_allclose(found[:, 0], [(1, 0, 0, 1), (0, 1, 0, 1)])


@pytest.mark.parametrize("seed", range(20))
def test_any_tangle_gets_unit_tangents_across_its_normals(seed):
    random = np.random.default_rng(seed)
    positions, normals, uvs = (random.integers(-1, 2, (12, width)).astype(np.float32) for width in (3, 3, 2))
    triangles = random.integers(0, 10, (30, 3))
    split = generate(positions, normals, uvs, triangles)
    assert_array_equal(split.rows[split.triangles], triangles)
    assert_allclose(np.linalg.norm(split.tangents[:, :3], axis=1), 1, atol=1e-6)
    assert_allclose((split.tangents[:, :3] * normals[split.rows]).sum(axis=1), 0, atol=1e-6)


@pytest.mark.parametrize("name", ["NormalTangentMirrorTest", "AlphaBlendModeTest"])
def test_tangents_agree_with_blenders(corpus, name):
    mesh = max(load(corpus / "gltf" / name / f"{name}.glb").meshes, key=lambda mesh: mesh.triangle_count)
    split = generate(mesh.positions, mesh.normals, mesh.uvs, mesh.primitives)
    assert_allclose(split.tangents[split.triangles], mesh.tangents[mesh.primitives], atol=2e-3)


@pytest.mark.parametrize("has_normals", [True, False])
def test_generated_tangents_turn_with_a_morph_target(gltf, has_normals):
    # A quarter turn about Y takes the tangent +X to -Z. The second triangle stays where it is.
    positions = np.vstack([TRIANGLE, TRIANGLE + 2])
    moves = np.float32([(0, 0, 0), (-1, 0, -1), *[(0, 0, 0)] * 4])
    normals = {"NORMAL": np.tile(UP, (6, 1))} if has_normals else {}
    turns = {"NORMAL": np.float32([(1, 0, -1)] * 3 + [(0, 0, 0)] * 3)} if has_normals else {}
    material = gltf.add("materials", normalTexture={"index": gltf.texture()})
    targets = [{"POSITION": moves, **turns}]
    gltf.shape(POSITION=positions, TEXCOORD_0=np.vstack([UVS, UVS]), targets=targets, material=material, **normals)
    mesh = gltf.mesh()
    morphed = (mesh.tangents[:, :3] + mesh.morphs[0].tangents)[mesh.primitives]
    assert_allclose(morphed, [[(0, 0, -1)] * 3, [(1, 0, 0)] * 3], atol=1e-6)
