"""Each face shows the right side, lit the right way."""

import numpy as np
import pytest

import vkrender as vr
from tests.formats import directx_builder as x
from tests.formats import solids
from tests.formats.mesh_files import CORNERS, XYZ, binary_stl, ply, write, write_image
from tests.formats.solids import ball, halved, obj_faces, obj_text, seen, sheet

MIRROR = np.diag([-1, 1, 1, 1])
SIDES = "newmtl front\nKd 1 0 0\nnewmtl back\nKd 0 0 1\n"


def assert_red_before_blue(viewer, model):
    for side, channel in ((1, 0), (-1, 2)):
        color = seen(viewer, model, side).color[4:-4, 4:-4, :3].astype(int)
        assert (color[..., channel] > color[..., 2 - channel] + 100).all()


@pytest.mark.parametrize("kind", ["obj", "ply", "x", "trimesh"])
@pytest.mark.parametrize("share", [1, 0.3])
def test_a_ball_that_is_wound_against_its_normals_shows_its_outside(tmp_path, viewer, kind, share):
    positions, faces = ball()
    is_wrong = np.random.default_rng(1).random((len(faces), 1)) < share
    with pytest.warns(vr.FileWarning, match="wound against their normals") as warned:
        model = solids.load(tmp_path, kind, positions, np.where(is_wrong, faces[:, ::-1], faces), positions)
    assert len(warned) == 1
    frame = seen(viewer, model)
    assert frame.depth[32, 32] == pytest.approx(3, abs=0.03)
    assert (frame.normal[frame.depth > 0][:, 2] > 0).all()
    assert (
        np.abs(frame.color - seen(viewer, solids.load(tmp_path, kind, positions, faces, positions)).color * 1.0).max()
        < 3
    )


@pytest.mark.parametrize("back", ["reversed", "other diagonal", "own vertices", "own object", "shared normals"])
@pytest.mark.parametrize("size", [2, 40])
def test_each_side_of_a_doubled_surface_has_its_own_material(tmp_path, viewer, back, size):
    positions, quads = sheet(size)
    front, behind = halved(quads), halved(quads)[:, ::-1]
    if back == "other diagonal":
        behind = halved(quads[:, ::-1])
    if back in ("own vertices", "own object"):
        positions, behind = np.vstack([positions, positions]), behind + len(positions)
    normals = np.tile((0, 0, 1), (len(positions), 1)) if back == "shared normals" else None
    write(tmp_path / "a.mtl", SIDES)
    text = "mtllib a.mtl\nusemtl front\n" + obj_text(positions, front, normals)
    text += "o other\n" * (back == "own object") + "usemtl back\n" + obj_faces(behind, normals is not None)
    assert_red_before_blue(viewer, vr.load(write(tmp_path / "a.obj", text)))


def test_bent_quads_that_are_doubled_are_found(tmp_path):
    positions, quads = sheet(3)
    positions[:, 2] = np.random.default_rng(0).random(len(positions)) / 4
    (material,) = solids.load(tmp_path, "obj", positions, [*quads, *quads[:, ::-1]]).materials
    assert material.cull == "back"


def test_faces_that_are_given_once_keep_their_backs(tmp_path, viewer):
    positions, quads = sheet(2)
    write(tmp_path / "a.mtl", SIDES)
    text = f"mtllib a.mtl\nusemtl front\n{obj_text(positions, quads)}usemtl back\n{obj_faces(quads[:2, ::-1])}"
    color = seen(viewer, vr.load(write(tmp_path / "a.obj", text)), -1).color
    assert color[16::32, 20, :3].tolist() == [[255, 0, 0], [0, 0, 255]]


def test_face_colours_of_a_doubled_surface(tmp_path, viewer):
    positions, quads = sheet(2)
    rows = [(face, 255, 0, 0) for face in quads.tolist()] + [(face[::-1], 0, 0, 255) for face in quads.tolist()]
    face = (f"{CORNERS}, uchar red, uchar green, uchar blue", rows)
    assert_red_before_blue(viewer, vr.load(write(tmp_path / "a.ply", ply("ascii", vertex=(XYZ, positions), face=face))))
    triangles = positions[np.vstack([halved(quads), halved(quads)[:, ::-1]])]
    data = binary_stl(triangles, attributes=[0xFC00] * 8 + [0x801F] * 8)
    assert_red_before_blue(viewer, vr.load(write(tmp_path / "a.stl", data)))


@pytest.mark.parametrize("kind", ["obj", "x", "ply", "trimesh"])
@pytest.mark.parametrize("side", [1, -1])
def test_the_normals_of_a_doubled_surface_do_not_cancel(tmp_path, viewer, kind, side):
    positions, quads = sheet(3)
    faces = np.vstack([halved(quads), halved(quads)[:, ::-1]])
    if kind == "obj":
        model = vr.load(write(tmp_path / "a.obj", "s 1\n" + obj_text(positions, faces)))
    else:
        normals = {"ply": np.tile((0, 0, 1), (16, 1)), "trimesh": np.zeros((16, 3))}.get(kind)
        model = solids.load(tmp_path, kind, positions, faces, normals)
    assert np.abs(seen(viewer, model, side).normal[4:-4, 4:-4] - (0, 0, side)).max() < 0.01


def shown_sides(viewer, model, seconds=None):
    """The sides from which the middle is drawn, lit head-on."""
    return [side for side in (1, -1) if seen(viewer, model, side, seconds).color[32, 32, 0] > 250]


def test_direct3d_culls_by_the_winding_after_a_mirror(tmp_path, viewer):
    square = x.mesh(positions=x.SQUARE, name="Square")
    for matrices, side in (([MIRROR], -1), ([MIRROR, MIRROR], 1), ([np.diag([1, 1, -1, 1])], 1)):
        item = x.reference("Square")
        for matrix in matrices:
            item = x.frame("", item, matrix=matrix)
        assert shown_sides(viewer, x.load_items(tmp_path, square, item)) == [side]
    both = x.frame("A", x.reference("Square")), x.frame("B", x.reference("Square"), matrix=MIRROR)
    assert shown_sides(viewer, x.load_items(tmp_path, square, *both)) == [1, -1]


@pytest.mark.parametrize(("root", "offset", "side"), [(-1, -1, 1), (-1, 1, -1), (1, -1, -1)])
def test_a_skin_is_mirrored_by_its_bones_and_not_by_its_frame(tmp_path, viewer, root, offset, side):
    skinned = x.mesh(x.bone("Bone", dict.fromkeys(range(4), 1), np.diag([offset, 1, 1, 1])), positions=x.SQUARE)
    item = x.frame("Root", x.frame("Bone"), x.frame("Body", skinned), matrix=np.diag([root, 1, 1, 1]))
    assert shown_sides(viewer, x.load_items(tmp_path, item)) == [side]


@pytest.mark.parametrize("keys", [x.keys(1, [(0, (-1, 1, 1))]), x.keys(4, [(0, MIRROR)])])
def test_a_mesh_that_keys_mirror_shows_the_side_that_direct3d_shows(tmp_path, viewer, keys):
    frames = x.frame("Root", x.frame("Body", x.mesh(positions=x.SQUARE)))
    model = x.load_items(tmp_path, frames, x.item("AnimationSet", x.animation("Root", keys)))
    assert 1 in shown_sides(viewer, model)
    assert -1 in shown_sides(viewer, model, seconds=0)


def test_one_wall_of_a_sky_box_stays_open_to_the_outside(tmp_path):
    write_image(tmp_path / "sky.png")
    parts = x.normals([(0, 0, 1)], [(0, 0, 0, 0)]), x.material_list([0], x.material(texture="sky.png"))
    model = x.load_items(tmp_path, x.mesh(*parts, positions=np.add(x.SQUARE, (0, 0, 1))))
    assert model.materials[0].cull == "back"


def test_a_sky_dome_stays_open_to_the_outside(tmp_path, viewer):
    positions, faces = ball()
    write_image(tmp_path / "sky.png")
    parts = x.normals(positions, faces[:, ::-1]), x.material_list([0], x.material(texture="sky.png"))
    model = x.load_items(tmp_path, x.mesh(*parts, positions=positions, faces=faces[:, ::-1]))
    assert seen(viewer, model).depth[32, 32] == pytest.approx(5, abs=0.03)


@pytest.mark.parametrize("is_double_sided", [True, False])
def test_a_gltf_ball_that_is_wound_against_its_normals_shows_its_outside(gltf, viewer, is_double_sided):
    positions, faces = ball()
    material, points = gltf.add("materials", doubleSided=is_double_sided), np.float32(positions)
    gltf.shape(POSITION=points, NORMAL=points, indices=np.uint16(faces[:, ::-1]).ravel(), material=material)
    with pytest.warns(vr.FileWarning, match="wound against their normals"):
        frame = seen(viewer, gltf.load())
    assert (frame.depth[32, 32], frame.normal[32, 32, 2]) == pytest.approx((3, 1), abs=0.03)


def test_the_winding_of_a_gltf_sky_or_a_one_sided_sheet_is_kept(gltf):
    (points, faces), (flat, quads) = ball(), sheet(2)
    sky, backwards = gltf.add("materials", emissiveFactor=[1, 1, 1]), [faces[:, ::-1], halved(quads)[:, ::-1]]
    inside, behind = (np.uint16(each).ravel() for each in backwards)
    gltf.shape(POSITION=np.float32(points), NORMAL=np.float32(points), indices=inside, material=sky)
    gltf.shape(POSITION=np.float32(flat), NORMAL=np.float32([(0, 0, 1)] * 9), indices=behind)
    assert [mesh.primitives.tolist() for mesh in gltf.load().meshes] == [each.tolist() for each in backwards]


@pytest.mark.parametrize("has_single_face", [False, True])
def test_double_sided_gltf_primitives_that_lie_back_to_back(gltf, viewer, has_single_face):
    positions, quads = sheet(2)
    points, primitives = np.float32([*positions, (5, 0, 1)]), []
    front = [*halved(quads), *[(2, 9, 8)] * has_single_face]
    for faces, color in ((front, [1, 0, 0, 1]), (halved(quads)[:, ::-1], [0, 0, 1, 1])):
        values = {"baseColorFactor": color, "metallicFactor": 0}
        material = gltf.add("materials", doubleSided=True, pbrMetallicRoughness=values)
        primitives.append(gltf.primitive(POSITION=points, indices=np.uint8(faces).ravel(), material=material))
    gltf.add("nodes", mesh=gltf.add("meshes", primitives=primitives))
    model = gltf.load()
    assert_red_before_blue(viewer, model)
    assert any(material.cull == "none" for material in model.materials) == has_single_face
