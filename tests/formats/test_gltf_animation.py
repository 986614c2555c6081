import DracoPy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vkrender as vr
from tests.formats.gltf_builder import NORMALS, TRIANGLE, UVS, add_rig
from tests.formats.gltf_reference import Reference, box
from vkrender.dataset.fingerprint import digest

FIRST = {"JOINTS_0": np.zeros((3, 4), np.uint8), "WEIGHTS_0": np.float32([[1, 0, 0, 0]] * 3)}
UP = np.float32([[0, 0, 1]] * 3)
FLAT = np.array([[0, 0, 0], [1, 1, 0]])


def add_skinned(gltf, joints, inverse_binds=None, **attributes):
    node = gltf.shape(**FIRST | attributes)
    gltf.json["nodes"][node] |= {"skin": gltf.skin(joints, inverse_binds), "name": "body"}
    return node


def placed(gltf, **options):
    return vr.Scene().add(gltf.load(**options))


@pytest.mark.parametrize("interpolation", ["STEP", "LINEAR", "CUBICSPLINE"])
@pytest.mark.parametrize("sets", [1, 2, 4])
def test_bounds_follow_the_specification(gltf, sets, interpolation):
    add_rig(gltf, sets, sets, interpolation)
    root, reference = placed(gltf), Reference(gltf.save())
    assert_allclose(root.content.bounds, box(reference.posed()), atol=1e-5)
    for seconds in (-1, 0, 0.25, 0.4, 0.5, 1, 1.9, 2, 7):
        assert_allclose(root.animate(seconds, loop=False).bounds, box(reference.posed(seconds)), atol=1e-5)


def test_integer_weights_are_normalised_in_every_set(gltf):
    joints = [gltf.add("nodes", translation=[0, 0, z]) for z in (10, 20)]
    second = {"JOINTS_1": np.ones((3, 4), np.uint16), "WEIGHTS_1": np.uint16([[0, 0, 0, 52428]] * 3)}
    add_skinned(gltf, joints, WEIGHTS_0=gltf.accessor(np.uint8([[51, 0, 0, 0]] * 3), normalized=True), **second)
    assert_allclose(gltf.load().bounds[:, 2], 0.2 * 10 + 0.8 * 20, rtol=1e-6)


def test_of_too_many_influences_the_heaviest_are_kept(gltf):
    joints = [gltf.add("nodes", translation=[0, 0, z]) for z in range(20)]
    numbers = np.tile(np.arange(20), (3, 1))
    sets = {f"JOINTS_{n}": np.uint8(numbers[:, 4 * n : 4 * n + 4]) for n in range(5)}
    add_skinned(gltf, joints, **sets, **{f"WEIGHTS_{n}": np.float32(sets[f"JOINTS_{n}"]) for n in range(5)})
    with pytest.warns(vr.FileWarning, match="follows 19 joints"):
        assert_allclose(gltf.load().bounds[:, 2], np.average(range(4, 20), weights=range(4, 20)), rtol=1e-6)


def test_joints_outside_the_scene_move_the_mesh_and_draw_nothing(gltf):
    joint, bystander = gltf.shape(), gltf.shape()
    top = gltf.add("nodes", children=[joint, bystander], translation=[5, 0, 0])
    gltf.add("scenes", nodes=[add_skinned(gltf, [joint])])
    gltf.channel(top, "translation", [0, 1], [[5, 0, 0], [5, 0, 8]])
    root = placed(gltf)
    assert (root.content.triangle_count, root.content.node_count) == (1, 3)
    assert_allclose(root.animate(0.5).bounds, np.add(FLAT, (5, 0, 4)))


def test_nodes_share_a_mesh_with_one_skin_another_or_none(gltf):
    joints = [gltf.add("nodes", translation=[0, 0, z]) for z in (1, 2)]
    add_skinned(gltf, joints)
    gltf.add("nodes", mesh=0, skin=0, name="same", translation=[7, 7, 7])
    gltf.add("nodes", mesh=0, skin=gltf.skin(joints[::-1]), name="other")
    gltf.add("nodes", mesh=0, name="none", translation=[0, 0, 3])
    root = placed(gltf)
    assert len(root.content.meshes) == 1
    for name, z in {"body": 1, "same": 1, "other": 2, "none": 3}.items():
        assert_allclose(root.find(name).bounds, np.add(FLAT, (0, 0, z)))


@pytest.mark.parametrize("scale", [[2, 3, 4], [0, 0, 0], [-1, 1, 1]])
@pytest.mark.parametrize("has_child", [False, True])
def test_a_skinned_nodes_transform_moves_only_its_children(gltf, scale, has_child):
    body = add_skinned(gltf, [gltf.add("nodes")])
    gltf.json["nodes"][body] |= {"scale": scale, "children": [gltf.add("nodes", name="hat")] * has_child}
    gltf.channel(body, "translation", [0], [[4, 5, 6]])
    gltf.channel(0, "translation", [0], [[0, 0, 1]])
    root = placed(gltf).animate(0)
    assert_allclose(root.bounds, np.add(FLAT, (0, 0, 1)))
    assert_allclose(root.find("hat").world_matrix[:3, 3], np.multiply((4, 5, 6), has_child))


def test_a_skinned_node_can_be_its_own_joint(gltf):
    add_skinned(gltf, [0])
    gltf.json["nodes"][0]["translation"] = [0, 0, 2]
    assert_allclose(gltf.load().bounds, np.add(FLAT, (0, 0, 2)))


def test_a_joint_with_no_weight_may_hold_anything(gltf):
    add_skinned(gltf, [gltf.add("nodes")], JOINTS_0=np.float32([[0, 99, -1, np.nan]] * 3))
    assert_allclose(gltf.load().bounds, FLAT)


def test_draco_data_is_skinned_and_morphed(gltf):
    joints = [gltf.add("nodes", translation=[0, 0, z]) for z in (1, 2, 3)]
    packed = {5: np.uint16([[n, 0, 0, 0] for n in range(3)]), 6: np.uint8([[255, 0, 0, 0]] * 3)}
    data = DracoPy.encode(TRIANGLE, np.uint32([[0, 1, 2]]), 16, preserve_order=True, generic_attributes=packed)
    position = next(item["unique_id"] for item in DracoPy.decode(data).attributes if item["attribute_type"] == 0)
    ids = {"POSITION": position, "JOINTS_0": 5, "WEIGHTS_0": 6}
    empty = {name: gltf.add("accessors", componentType=5126, count=3, type="VEC4") for name in ids}
    extensions = {"KHR_draco_mesh_compression": {"bufferView": gltf.view(data), "attributes": ids}}
    body = add_skinned(gltf, joints, extensions=extensions, targets=[{"POSITION": UP * TRIANGLE[:, :1]}], **empty)
    gltf.json["nodes"][body]["weights"] = [5]
    assert_allclose(gltf.load().bounds, [[0, 0, 1], [1, 1, 7]], atol=1e-4)


def test_joints_and_offsets_stay_with_vertices_that_are_dropped_or_split(gltf):
    """Three vertices are unused, and the mirrored texture splits the shared edge."""
    positions = np.float32([[9, 9, 9]] * 3 + [[0, 0, 0], [0, 1, 0], [1, 0, 0], [-1, 0, 0]])
    numbers = np.uint8([[n, 0, 0, 0] for n in range(7)])
    gltf.shape(
        POSITION=positions,
        NORMAL=np.float32([[0, 0, 1]] * 7),
        TEXCOORD_0=np.abs(positions[:, :2]),
        JOINTS_0=numbers,
        WEIGHTS_0=np.float32([[1, 0, 0, 0]] * 7),
        indices=np.uint8([3, 5, 4, 3, 4, 6]),
        targets=[{"POSITION": 2 * positions, "NORMAL": 3 * positions, "TANGENT": positions}],
        material=gltf.add("materials", normalTexture={"index": gltf.texture()}),
    )
    mesh = gltf.mesh()
    (morph,) = mesh.morphs
    assert len(mesh.positions) == 6
    assert_array_equal(positions[mesh.joints[:, 0]], mesh.positions)
    assert_array_equal([morph.positions, morph.normals], [2 * mesh.positions, 3 * mesh.positions])
    gltf.json["meshes"][0]["primitives"][0]["targets"][0].pop("TANGENT")
    assert_array_equal(morph.tangents, gltf.mesh().morphs[0].tangents, "the file's are ignored if the mesh has none")


def test_quantised_and_sparse_offsets(gltf):
    tangents = gltf.accessor(np.int8([[127, -127, 0]] * 3), normalized=True)
    targets = [{"POSITION": np.int16(7 * UP), "NORMAL": gltf.sparse(TRIANGLE), "TANGENT": tangents}]
    gltf.shape(NORMAL=NORMALS, TANGENT=np.float32([[1, 0, 0, 1]] * 3), targets=targets)
    (morph,) = gltf.mesh().morphs
    assert_array_equal([morph.positions, morph.normals, morph.tangents], [7 * UP, TRIANGLE, [[1, -1, 0]] * 3])


@pytest.mark.parametrize(
    ("extras", "names"),
    [({"targetNames": ["smile", "frown", "x"]}, ["smile", "frown"]), ({"targetNames": [3]}, ["", ""]), (7, ["", ""])],
)
def test_target_names(gltf, extras, names):
    gltf.shape(targets=[{"POSITION": UP}, {}])
    gltf.json["meshes"][0]["extras"] = extras
    assert [morph.name for morph in gltf.mesh().morphs] == names


def test_a_nodes_weights_override_its_meshs(gltf):
    gltf.shape(targets=[{"POSITION": UP}])
    gltf.json["meshes"][0]["weights"] = [2]
    gltf.add("nodes", mesh=0, weights=[0])
    gltf.add("nodes", mesh=0, weights=[-3])
    assert [node.bounds[0, 2] for node in gltf.tops()] == [2, 0, -3]


def test_weights_reach_every_primitive_of_a_node_and_none_of_its_children(gltf):
    child = gltf.shape(targets=[{"POSITION": UP}])
    primitives = [gltf.primitive(targets=[{"POSITION": n * UP}]) for n in (1, 2)] + [gltf.primitive()]
    parent = gltf.add("nodes", mesh=gltf.add("meshes", primitives=primitives, weights=[1]), children=[child])
    gltf.channel(parent, "weights", [0, 1], gltf.accessor(np.uint8([0, 102]), normalized=True))
    root = placed(gltf)
    assert [node.bounds[0, 2] for node in root.children[0].children] == [1, 2, 0, 0]
    assert_allclose([node.bounds[0, 2] for node in root.animate(0.5).children[0].children], [0.2, 0.4, 0, 0], 1e-6)


def test_instances_morph(gltf):
    node = gltf.shape(targets=[{"POSITION": UP}])
    instances = {"attributes": {"TRANSLATION": gltf.accessor(TRIANGLE)}}
    gltf.json["nodes"][node] |= {"weights": [1], "extensions": {"EXT_mesh_gpu_instancing": instances}}
    gltf.channel(node, "weights", [0], [4])
    root = placed(gltf)
    assert_allclose([root.bounds[:, 2], root.animate(0).bounds[:, 2]], [[1, 1], [4, 4]])


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int16, np.uint16])
def test_integer_rotations(gltf, dtype):
    keys = np.array([[0, 0, 0, 1], [0, 0, 1, 0]]) * np.iinfo(dtype).max
    gltf.channel(gltf.shape(), "rotation", [0, 2], gltf.accessor(keys.astype(dtype), normalized=True))
    assert_allclose(placed(gltf).animate(1).children[0].rotation, [0, 0, 0.5**0.5, 0.5**0.5])


def test_a_rotation_of_zeros_is_the_identity(gltf):
    gltf.channel(gltf.shape(), "rotation", [0], [[0, 0, 0, 0]])
    assert_allclose(placed(gltf).animate(0).bounds, FLAT)


def test_every_clip_has_a_name_of_its_own(gltf):
    node = gltf.shape()
    for index, name in enumerate(["walk", None, "walk", ""]):
        gltf.add("animations", name=name)
        gltf.channel(node, "translation", [index], [[0, 0, index]])
    root = placed(gltf)
    assert root.content.animations == ["walk", "animation 1", "walk (2)", "animation 3"]
    assert [root.animate(0, name).bounds[0, 2] for name in root.content.animations] == [0, 1, 2, 3]
    assert [clip.duration for clip in root.clips] == [0, 1, 2, 3]


def test_channels_with_no_node_or_for_another_scene_are_passed_over(gltf):
    for _ in range(2):
        gltf.add("scenes", nodes=[node := gltf.shape()])
        gltf.add("animations")
        gltf.channel(None, "pointer", [0], [[1, 1, 1]])
        gltf.channel(node, "scale", [0], [[2, 2, 2]])
    assert [gltf.load(scene=index).animations for index in (0, 1)] == [["animation 0"], ["animation 1"]]


@pytest.mark.parametrize(
    ("path", "times", "values", "message", "z"),
    [
        ("translation", [2, 0], [[0, 0, 4], [0, 0, 0]], r"samplers\[1\]: its times are out of order", 2),
        ("translation", [0, 1, 2], [[0, 0, 0], [np.nan, 0, 0], [0, 0, 4]], r"samplers\[1\]: .*NaN.*key 1", 2),
        ("translation", [], np.zeros((0, 3)), r"samplers\[1\]: .*no keys", 0),
        ("weights", [0], [1], r"channels\[1\]: .*nodes\[0\] has no morph targets", 0),
        ("colour", [0], [[1, 1, 1]], r"channels\[1\]: .*'colour' cannot be animated", 0),
    ],
)
def test_an_odd_channel_is_warned_of_and_the_rest_plays(gltf, path, times, values, message, z):
    gltf.channel(gltf.shape(), "scale", [0], [[3, 3, 3]])
    gltf.channel(0, path, times, values)
    with pytest.warns(vr.FileWarning, match=rf"animations\[0\].{message}"):
        assert_allclose(placed(gltf).animate(1).bounds, 3 * FLAT + (0, 0, z))


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"JOINTS_0": None, "WEIGHTS_0": None}, r"nodes\[1\]: its skin is left out"),
        ({"JOINTS_1": FIRST["JOINTS_0"]}, "only one of JOINTS_1 and WEIGHTS_1"),
        ({"WEIGHTS_0": np.float32([[1, -1, 0, 0]] * 3)}, "negative weight"),
        ({"WEIGHTS_0": np.float32([[np.nan, 0, 0, 0]] * 3)}, "WEIGHTS_0 holds a NaN"),
        ({"TEXCOORD_0": UVS, "targets": [{"TEXCOORD_0": UVS}]}, "'TEXCOORD_0' are left out"),
        ({"inverse_binds": [np.diag([1, 1, 1, 0])]}, r"skins\[0\]: inverseBindMatrices must be affine"),
    ],
)
def test_odd_vertex_data_is_warned_of_and_the_mesh_stays(gltf, attributes, message):
    add_skinned(gltf, [gltf.add("nodes")], **attributes)
    with pytest.warns(vr.FileWarning, match=message):
        assert_allclose(gltf.load().bounds, FLAT)


def test_lists_of_targets_and_weights_that_are_too_short_are_filled(gltf):
    primitives = [gltf.primitive(targets=[{"POSITION": UP}] * count) for count in (1, 2)]
    gltf.add("nodes", mesh=gltf.add("meshes", primitives=primitives, weights=[3]))
    with pytest.warns(vr.FileWarning, match="1 of its mesh's 2 morph targets|1 weights for 2") as caught:
        assert gltf.tops()[0].morph_weights.tolist() == [3, 0]
    assert len(caught) == 2


@pytest.mark.parametrize(
    ("joints", "attributes", "message"),
    [
        ([], {}, r"skins\[0\]: it has no joints"),
        ([9], {}, r"skins\[0\]: joints refers to nodes\[9\]"),
        ([0, 0], {"inverse_binds": [np.eye(4)]}, r"skins\[0\]: it has 2 joints, but 1 inverseBindMatrices"),
        ([0], {"JOINTS_0": np.ones((3, 4), np.uint8)}, r"nodes\[1\]: its mesh uses joint 1, .*skins\[0\] has 1"),
        ([0], {"JOINTS_0": np.full((3, 4), -1, np.int8)}, r"primitives\[0\]: JOINTS_0 must hold whole numbers"),
        ([0], {"WEIGHTS_0": FIRST["WEIGHTS_0"][:2]}, r"primitives\[0\]: WEIGHTS_0 has 2 elements"),
        ([0], {"targets": [{"POSITION": UP[:2]}]}, r"targets\[0\]: POSITION has 2 elements, but the mesh has 3"),
        ([0], {"targets": [{"POSITION": UP * np.float32("nan")}]}, r"targets\[0\]: POSITION holds a NaN"),
    ],
)
def test_a_bad_skin_or_target_is_named(gltf, joints, attributes, message):
    gltf.add("nodes")
    add_skinned(gltf, joints, **attributes)
    with pytest.raises(vr.FileError, match=message):
        gltf.load()


def test_an_output_of_the_wrong_length_is_named(gltf):
    gltf.channel(gltf.shape(), "scale", [0, 1], np.ones((2, 3)), "CUBICSPLINE")
    with pytest.raises(vr.FileError, match=r"samplers\[0\]: its 2 times need 18 numbers, but its output has 6"):
        gltf.load()


def test_too_many_targets_are_refused_before_they_are_made(gltf):
    gltf.shape(POSITION=gltf.add("accessors", type="VEC3", componentType=5126, count=30_000), targets=[{}] * 10_000)
    with pytest.raises(vr.FileError, match="bytes of geometry, over the limit"):
        gltf.load()


@pytest.mark.parametrize("interpolation", ["STEP", "LINEAR", "CUBICSPLINE"])
def test_channels_read_together_give_the_clip_that_they_give_one_at_a_time(gltf, monkeypatch, interpolation):
    add_rig(gltf, 0, 1, interpolation)
    quantised = gltf.accessor(np.int16([[0, 0, 0, 32767], [0, 100, 0, -100]]), normalized=True)
    gltf.channel(gltf.add("nodes"), "rotation", [0, 3], quantised)
    gltf.channel(gltf.add("nodes"), "translation", [1, 2], gltf.sparse(np.float32([[0, 0, 0], [1, 2, 3]])))
    with monkeypatch.context() as patch:
        patch.delattr("vkrender.formats.gltf.clips._read_channels")
        together = placed(gltf).clips
    monkeypatch.setattr("vkrender.formats.gltf.clip_batches.BatchReader.read", lambda *_: None)
    assert digest(together) == digest(placed(gltf).clips)
