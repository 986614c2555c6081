import numpy as np
import pytest

import vkrender as vr
from tests.formats import directx_builder as x
from vkrender import d3d
from vkrender.scene import deformation

ROTATION, SCALE, POSITION = 0, 1, 2
MIRROR = np.diag([1, 1, -1, 1])
SLIDE = x.keys(POSITION, [(0, (0, 0, 0)), (9600, (2, 4, 6))])


def row_matrix(node):
    """A node's world matrix, as Direct3D would have it."""
    return MIRROR @ node.world_matrix.T @ MIRROR


def posed(folder, seconds, *keys):
    arm = x.frame("Arm", x.mesh(), matrix=d3d.translation(7, 8, 9))
    root = vr.Scene().add(x.load_items(folder, arm, x.item("AnimationSet", x.animation("Arm", *keys))))
    root.animate(seconds, loop=False)
    return row_matrix(root.find("Arm"))


def skinned(node):
    """Each corner's place in the world."""
    return deformation.world_positions(node._graph, node._row)[node.content.primitives]


@pytest.mark.parametrize(
    ("axis", "turn"), [((1, 0, 0), d3d.rotation_x), ((0, 1, 0), d3d.rotation_y), ((0, 0, 1), d3d.rotation_z)]
)
def test_a_rotation_key_is_a_conjugate_with_w_first(tmp_path, axis, turn):
    keys = x.keys(ROTATION, [(0, (1, 0, 0, 0)), (4800, (np.cos(0.6), *np.multiply(axis, -np.sin(0.6))))])
    assert posed(tmp_path, 0.25, keys) == pytest.approx(turn(0.3) @ d3d.translation(7, 8, 9), abs=1e-6)


def test_scale_and_position_keys_have_their_own_times(tmp_path):
    grow = x.keys(SCALE, [(0, (1, 1, 1)), (4800, (3, 5, 7))])
    assert posed(tmp_path, 0.5, grow, SLIDE) == pytest.approx(d3d.scaling(2, 3, 4) @ d3d.translation(0.5, 1, 1.5))


@pytest.mark.parametrize("kind", [3, 4])
@pytest.mark.parametrize("mirror", [1, -1])
def test_matrix_keys_rotate_between_their_times_and_do_not_shrink(tmp_path, kind, mirror):
    def at(share):
        return d3d.scaling(1, 2 + share, 3 * mirror) @ d3d.rotation_y(3 * share) @ d3d.translation(1, 2, 8 * share)

    keys = x.keys(kind, [(0, at(0)), (4800, at(1))])
    for seconds in (0, 0.25, 1):
        assert posed(tmp_path, seconds, keys) == pytest.approx(at(seconds), abs=1e-5)


def test_a_vanishing_scale_is_zero(tmp_path):
    flat = np.diag([1, 1e-320, 1, 1])
    flat[1, 0] = 1
    assert posed(tmp_path, 0, x.keys(4, [(0, flat)]))[:, 1].tolist() == [0, 0, 0, 0]


def test_keys_out_of_order_are_sorted_and_the_last_of_a_time_holds(tmp_path):
    keys = x.keys(POSITION, [(4800, (9, 9, 9)), (0, (0, 0, 0)), (4800, (2, 2, 2))])
    assert posed(tmp_path, 0.5, keys) == pytest.approx(d3d.translation(1, 1, 1))


def test_each_set_is_a_clip_at_the_rate_before_it(tmp_path):
    slide = x.animation("Arm", x.item("AnimationOptions", 1, 0), SLIDE)
    walk, run = x.item("AnimationSet Walk", slide), x.item("AnimationSet Run", slide)
    rates = [x.item("AnimTicksPerSecond", rate) for rate in (100, 960)]
    model = x.load_items(tmp_path, x.frame("Arm"), rates[0], walk, rates[1], run, x.item("AnimationSet Idle"), slide)
    assert list(model.animations)[:2] == ["Walk", "Run"]
    assert [clip.duration for clip in vr.Scene().add(model).clips] == [96, 10, 10]


def test_every_copy_of_a_frame_moves(tmp_path):
    users = [x.frame(name, x.reference("Arm")) for name in "AB"]
    clip = x.item("AnimationSet", x.animation("Arm", SLIDE))
    root = vr.Scene().add(x.load_items(tmp_path, x.frame("Arm", x.mesh()), *users, clip))
    root.animate(1)
    assert [root.find(name).children[0].position.tolist() for name in "AB"] == [[1, 2, -3]] * 2


@pytest.mark.parametrize("encoding", ["txt 0032", "bin 0064"])
def test_a_skin_moves_split_vertices_by_direct3d_s_formula(tmp_path, encoding):
    body, upper, lower = d3d.translation(0, 0, 5), d3d.rotation_x(0.5), d3d.rotation_y(1) @ d3d.translation(1, 2, 3)
    offsets = d3d.translation(-1, 0, 2), d3d.rotation_z(0.3) @ d3d.translation(0, -2, 1)
    faces = np.array([(0, 1, 2), (0, 2, 3)])
    bones = x.bone("Upper", {0: 1, 1: 0.25}, offsets[0]), x.bone("Lower", {2: 1, 1: 0.75, 3: 0}, offsets[1])
    skin = x.mesh(x.normals(np.eye(3), [(0, 0, 0), (1, 1, 1)]), *bones, positions=x.SQUARE, faces=faces)
    items = x.frame("Body", skin, matrix=body), x.frame("Upper", x.frame("Lower", matrix=lower), matrix=upper)
    root = vr.Scene().add(x.load_items(tmp_path, *items, encoding=encoding))

    first, second = offsets[0] @ upper, offsets[1] @ lower @ upper
    blends = [first, 0.25 * first + 0.75 * second, second, body]
    expected = np.array([(*point, 1) @ blend @ MIRROR for point, blend in zip(x.SQUARE, blends, strict=True)])
    assert root.bounds == pytest.approx(np.array([expected.min(axis=0), expected.max(axis=0)])[:, :3], abs=1e-5)
    assert skinned(root.find("Body")) == pytest.approx(expected[faces[:, [0, 2, 1]], :3], abs=1e-5)


def test_a_vertex_keeps_its_sixteen_heaviest_bones(tmp_path):
    bones = [x.bone(f"B{n}", {0: n}) for n in range(1, 21)]
    with pytest.warns(vr.FileWarning, match="a vertex follows 20 bones"):
        model = x.load_items(tmp_path, x.mesh(*bones), *(x.frame(f"B{n}") for n in range(1, 21)))
    assert model.meshes[0].weights[0] == pytest.approx(np.arange(20, 4, -1) / 200)


def test_a_bone_with_no_frame_is_left_out(tmp_path):
    with pytest.warns(vr.FileWarning, match="the bone 'Gone' is left out"):
        model = x.load_items(tmp_path, x.mesh(x.bone("Gone", {0: 1})))
    assert model.meshes[0].joints is None


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        (x.mesh(x.bone("Arm", {5: 1})), "the bone 'Arm' moves vertex 5, but the mesh has 3 vertices"),
        (x.item("AnimTicksPerSecond", 0), "a second must have at least 1 tick, not 0"),
        (x.animation("Arm", x.keys(5, [])), "the type of the keys must be from 0 to 4, not 5"),
        (x.animation("Arm", x.keys(SCALE, [(0, (1, 1, 1, 1))])), "a key of type 1 must have 3 values, not 4"),
        (x.animation("Arm", x.keys(SCALE, [(-1, (1, 1, 1))])), "the time of a key must be at least 0, not -1"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, item, cause):
    with pytest.raises(vr.FileError, match=rf"ship\.x, line \d+: {cause}"):
        x.load_items(tmp_path, x.frame("Arm"), item)
