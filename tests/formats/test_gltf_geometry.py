import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vkrender as vr
from tests.formats.gltf_builder import COMPONENTS, NORMALS, TRIANGLE, UVS
from vkrender.formats.gltf import container
from vkrender.formats.gltf.accessors import Accessors
from vkrender.formats.gltf.buffers import Buffers
from vkrender.formats.resources import Resources

FIVE = np.arange(15, dtype=np.float32).reshape(5, 3) ** 2 / 16


def test_interleaved_attributes_are_parted(gltf):
    view = gltf.view(b"junk" + np.hstack([TRIANGLE, UVS]).tobytes(), byteStride=20)
    shared = {"bufferView": view, "componentType": 5126, "count": 3}
    gltf.shape(
        POSITION=gltf.add("accessors", type="VEC3", byteOffset=4, **shared),
        TEXCOORD_0=gltf.add("accessors", type="VEC2", byteOffset=16, **shared),
    )
    assert_array_equal(gltf.mesh().positions, TRIANGLE)
    assert_array_equal(gltf.mesh().uvs, UVS)


@pytest.mark.parametrize(
    ("dtype", "stored", "expected"),
    [
        ("int8", [-128, -127, 127], [-1, -1, 1]),
        ("uint8", [0, 51, 255], [0, 0.2, 1]),
        ("int16", [-32768, 0, 32767], [-1, 0, 1]),
        ("uint16", [0, 13107, 65535], [0, 0.2, 1]),
    ],
)
@pytest.mark.parametrize("normalized", [True, False])
def test_integer_positions(gltf, dtype, stored, expected, normalized):
    gltf.shape(POSITION=gltf.accessor(np.array([stored], dtype), normalized=normalized), mode=0)
    assert_allclose(gltf.mesh().positions, [expected if normalized else stored])


@pytest.mark.parametrize("has_base", [True, False])
def test_sparse_values_replace_the_base_or_zeros(gltf, has_base):
    sparse = {
        "count": 2,
        "indices": {"bufferView": gltf.view(bytes([1, 4])), "componentType": 5121},
        "values": {"bufferView": gltf.view(np.float32([[7, 7, 7], [9, 9, 9]]).tobytes())},
    }
    positions = gltf.accessor(FIVE, sparse=sparse)
    if not has_base:
        del gltf.json["accessors"][positions]["bufferView"]
    gltf.shape(POSITION=positions, mode=0)
    expected = FIVE * has_base
    expected[[1, 4]] = [[7], [9]]
    assert_array_equal(gltf.mesh().positions, expected)


def test_an_accessor_with_no_view_is_zeros(gltf):
    gltf.shape(TEXCOORD_0=gltf.add("accessors", type="VEC2", componentType=5126, count=3))
    assert_array_equal(gltf.mesh().uvs, np.zeros((3, 2)))


@pytest.mark.parametrize(
    ("side", "dtype", "padding"), [(2, "uint8", 2), (3, "int8", 1), (3, "int16", 1), (4, "float32", 0)]
)
def test_matrices_are_stored_in_padded_columns(gltf, side, dtype, padding):
    matrices = np.arange(2 * side * side).reshape(2, side, side).astype(dtype)
    columns = np.pad(matrices.transpose(0, 2, 1), [(0, 0), (0, 0), (0, padding)], constant_values=99)
    view = gltf.view(columns.tobytes())
    gltf.add("accessors", bufferView=view, type=f"MAT{side}", componentType=COMPONENTS[dtype], count=2)
    document, binary = container.parse(gltf.glb(), Resources("model.glb"))
    assert_array_equal(Accessors(Buffers(binary)).floats(document.children("accessors")[0], f"MAT{side}"), matrices)


@pytest.mark.parametrize("dtype", [None, "uint8", "uint16", "uint32"])
@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        (0, [[0], [1], [2], [3]]),
        (1, [[0, 1], [2, 3]]),
        (2, [[0, 1], [1, 2], [2, 3], [3, 0]]),
        (3, [[0, 1], [1, 2], [2, 3]]),
        (4, [[0, 1, 2]]),
        (5, [[0, 1, 2], [1, 3, 2]]),
        (6, [[0, 1, 2], [0, 2, 3]]),
    ],
)
def test_modes_join_vertices_as_the_specification_says(gltf, mode, expected, dtype):
    count = np.max(expected) + 1
    order = np.arange(count) if dtype is None else np.arange(count)[::-1]
    gltf.shape(POSITION=FIVE[:count], mode=mode, indices=dtype and order.astype(dtype))
    assert_array_equal(gltf.mesh().primitives, order[expected])


@pytest.mark.parametrize(("mode", "count", "left"), [(4, 5, 1), (1, 5, 2), (5, 2, 0), (2, 1, 0)])
def test_vertices_left_over_are_dropped_with_a_warning(gltf, mode, count, left):
    gltf.shape(POSITION=FIVE[:count], mode=mode)
    with pytest.warns(vr.FileWarning, match="no whole line or triangle"):
        assert len(gltf.mesh().primitives) == left


def test_a_primitive_keeps_only_its_part_of_a_shared_array(gltf):
    gltf.shape(POSITION=FIVE, COLOR_0=FIVE / 16, indices=np.uint8([4, 0, 2]))
    mesh = gltf.mesh()
    assert len(mesh.positions) == 3
    assert_array_equal(mesh.positions[mesh.primitives[0]], FIVE[[4, 0, 2]])
    assert_array_equal(mesh.colors, mesh.positions / 16)


@pytest.mark.parametrize("normalized", [True, False])
def test_byte_colours_are_linear(gltf, normalized):
    gltf.shape(COLOR_0=gltf.accessor(np.uint8([[51, 102, 255, 0]] * 3), normalized=normalized))
    assert_allclose(gltf.mesh().colors, [[0.2, 0.4, 1, 0]] * 3)


def test_a_files_tangents_are_kept_only_beside_normals(gltf):
    given = np.float32([[0, 1, 0, -1]] * 3)
    material = gltf.add("materials", normalTexture={"index": gltf.texture()})
    gltf.shape(NORMAL=NORMALS, TANGENT=given, TEXCOORD_0=UVS, material=material)
    gltf.shape(TANGENT=given)
    with_normals, without = gltf.load().meshes
    assert_array_equal(with_normals.tangents, given)
    assert without.tangents is None


@pytest.mark.parametrize("normals", [NORMALS, None])
def test_tangents_are_made_from_the_normal_maps_own_coordinates(gltf, normals):
    material = gltf.add("materials", normalTexture={"index": gltf.texture(), "texCoord": 1})
    gltf.shape(NORMAL=normals, TEXCOORD_0=UVS, TEXCOORD_1=UVS * np.float32([-1, 1]), material=material)
    assert_allclose(gltf.mesh().tangents, [[-1, 0, 0, -1]] * 3)


def test_nan_normals_and_coordinates_cost_a_warning_and_not_the_model(gltf):
    normals, uvs = NORMALS.copy(), UVS.copy()
    normals[1, 0] = uvs[1, 0] = np.nan
    gltf.shape(NORMAL=normals, TEXCOORD_0=uvs)
    with pytest.warns(vr.FileWarning, match="NaN or an infinity at vertex 1"):
        mesh = gltf.mesh()
    assert mesh.normals is None
    assert mesh.uvs.tolist() == [[0, 1], [0, 1], [0, 0]]


def test_a_primitive_with_no_positions_is_skipped(gltf):
    gltf.shape(POSITION=None, NORMAL=NORMALS)
    with pytest.warns(vr.FileWarning, match="no POSITION"):
        assert gltf.load().meshes == ()
