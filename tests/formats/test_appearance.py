"""A model is never black, white or invisible by accident."""

import numpy as np
import pytest
import trimesh
from PIL import Image

import vkrender as vr
from tests.formats import directx_builder as x
from tests.formats import solids
from tests.formats.mesh_files import CORNERS, SQUARE, UV_SQUARE, XYZ, binary_stl, ply, write, write_image

V, U = np.mgrid[0:1:64j, 0:1:64j]
DISC = np.hypot(U - 0.5, V - 0.5) < 0.4
RGB = "uchar red, uchar green, uchar blue"


def with_library(folder, *materials):
    write(folder / "a.mtl", "".join(f"newmtl m{n}\n{text}\n" for n, text in enumerate(materials)))
    uses = "".join(f"usemtl m{n}\n{UV_SQUARE}" for n in range(len(materials)))
    return vr.load(write(folder / "a.obj", f"mtllib a.mtl\n{uses}"))


def with_material(folder, material, *parts):
    uvs = x.uvs([(0, 1), (0, 0), (1, 0), (1, 1)])
    return x.load_items(folder, x.mesh(x.material_list([0], material), uvs, *parts, positions=x.SQUARE))


def card(folder, kind, alphas, name="a.png"):
    """The square from -1 to 1, with a white texture that has these alphas."""
    write_image(folder / name, np.dstack([np.full((64, 64, 3), 255), np.rint(alphas * 255) + 0 * U]))
    positions, quads = solids.sheet(1)
    uvs = positions[:, :2] / 2 + 0.5
    if kind == "x":
        return with_material(folder, x.material(texture=name))
    if kind == "ply":
        vertex = (f"{XYZ}, float s, float t", np.hstack([positions, uvs]))
        data = ply("ascii", [f"TextureFile {name}"], vertex=vertex, face=(CORNERS, [(quads[0],)]))
        return vr.load(write(folder / "a.ply", data))
    if kind == "trimesh":
        visual = trimesh.visual.TextureVisuals(uvs, image=Image.open(folder / name).copy())
        return trimesh.Trimesh(positions, solids.halved(quads), visual=visual, process=False)
    write(folder / "a.mtl", f"newmtl m\nmap_Kd {name}\n")
    text = "".join(f"v {a} {b} 0\nvt {u} {v}\n" for (a, b, _), (u, v) in zip(positions, uvs, strict=True))
    return vr.load(write(folder / "a.obj", f"mtllib a.mtl\nusemtl m\n{text}f 1/1 2/2 4/4 3/3\n"))


@pytest.mark.parametrize(
    ("kind", "name"), [("obj", "a.png"), ("x", "a.png"), ("x", "a.dds"), ("ply", "a.png"), ("trimesh", "a.png")]
)
def test_alpha_in_a_colour_texture_cuts_out(tmp_path, viewer, kind, name):
    for side in (1, -1):
        frame = solids.seen(viewer, card(tmp_path, kind, DISC, name), side)
        assert (frame.depth > 0).mean() == pytest.approx(np.pi * 0.4**2, abs=0.03)


@pytest.mark.parametrize(
    ("alphas", "mode"),
    [(0, None), (1, None), (0.99, None), (0.2 + 0.6 * U, None), (0.5, "blend"), (U, "blend"), (1 - DISC / 2, "blend")],
    ids=["zero", "one", "nearly one", "gloss", "glass", "fade", "window"],
)
def test_what_alpha_means(tmp_path, alphas, mode):
    assert card(tmp_path, "obj", alphas).materials[0].alpha_mode == mode


def test_clear_texels_that_no_face_shows_do_not_count(tmp_path):
    write_image(tmp_path / "a.png", np.dstack([np.full((64, 64, 3), 255), 255 * (U < 0.6)]))
    assert with_library(tmp_path, "map_Kd -s 0.5 1 a.png").materials[0].alpha_mode is None
    assert with_library(tmp_path, "map_Kd a.png").materials[0].alpha_mode == "mask"


def test_an_unused_alpha_does_not_hide_a_translucent_material(tmp_path):
    write_image(tmp_path / "a.png", [[(9, 9, 9, 0)]])
    assert with_library(tmp_path, "d 0.5\nmap_Kd a.png").materials[0].texture.pixels.tolist() == [[[9, 9, 9, 255]]]


@pytest.mark.parametrize(
    ("materials", "opacities"),
    [
        (["d 0", "d 0"], [1, 1]),
        (["d 0", "d 0.75"], [1, 0.25]),
        (["d 0\nTr 0", "d 1"], [1, 1]),
        (["d 0\nmap_d a.png", "d 1"], [1, 1]),
        (["Tr 1", "Tr 0.25"], [1, 0.25]),
    ],
)
def test_opacity_that_is_written_backwards(tmp_path, materials, opacities):
    write_image(tmp_path / "a.png")
    with pytest.warns(vr.FileWarning, match=r"a\.mtl, line \d+: '(d|Tr)") as warned:
        assert [material.diffuse[3] for material in with_library(tmp_path, *materials).materials] == opacities
    assert len(warned) == 1


def test_one_hidden_black_or_glowing_material_among_others_is_meant(tmp_path):
    hidden, black, lamp = with_library(tmp_path, "d 0", "d 1\nKd 0 0 0", "Kd 1 1 1\nKe 1 1 1").materials
    assert (hidden.diffuse[3], black.diffuse[:3], lamp.emissive[:3]) == (0, (0, 0, 0), (1, 1, 1))
    assert with_library(tmp_path, "Kd 0 0 0\nKs 1 1 1").materials[0].diffuse[:3] == (0, 0, 0)


@pytest.mark.parametrize(
    ("text", "material", "warning", "color"),
    [
        ("Kd 0 0 0\nKs 0 0 0\nNs 0", x.material((0, 0, 0, 0)), "black", (204, 204, 204)),
        ("Kd 51 102 153", x.material((51, 102, 153, 255)), "0 to 255", (51, 102, 153)),
        ("Kd 0.2 0.4 0.6\nKe 1 1 1", x.material((0.2, 0.4, 0.6, 1), emissive=(1, 1, 1)), "glow", (51, 102, 153)),
    ],
)
def test_placeholder_materials(tmp_path, viewer, text, material, warning, color):
    for load in (lambda: with_library(tmp_path, text), lambda: with_material(tmp_path, material)):
        with pytest.warns(vr.FileWarning, match=warning) as warned:
            model = load()
        assert len(warned) == 1
        assert solids.seen(viewer, model).color[16, 48, :3] == pytest.approx(color, abs=1)


def test_vertex_colours_to_255_replace_a_black_material(tmp_path, viewer):
    colors = x.vertex_colors(dict.fromkeys(range(4), (51, 102, 153, 255)))
    with pytest.warns(vr.FileWarning, match="0 to 255"):
        model = with_material(tmp_path, x.material((0, 0, 0, 1)), colors)
    assert solids.seen(viewer, model).color[32, 32, :3] == pytest.approx((51, 102, 153), abs=1)


@pytest.mark.parametrize("kind", ["obj", "ply", "stl", "x", "trimesh"])
def test_colours_that_are_all_black_are_left_out(tmp_path, viewer, kind):
    def load():
        if kind == "x":
            return with_material(tmp_path, x.material(), x.vertex_colors(dict.fromkeys(range(4), (0, 0, 0, 0))))
        if kind == "trimesh":
            return trimesh.Trimesh(SQUARE, [(0, 1, 2)], vertex_colors=[(0, 0, 0, 255)] * 4, process=False)
        rows = [(*point, 0, 0, 0) for point in SQUARE]
        data = {
            "obj": "".join(f"v {a} {b} 0 0 0 0\n" for a, b, _ in SQUARE) + "f 1 2 3\n",
            "ply": ply("ascii", vertex=(f"{XYZ}, {RGB}", rows), face=(CORNERS, [([0, 1, 2],)])),
            "stl": binary_stl([SQUARE[:3]], attributes=[0x8000]),
        }
        return vr.load(write(tmp_path / f"a.{kind}", data[kind]))

    with pytest.warns(vr.FileWarning, match="all black"):
        assert solids.seen(viewer, load()).color[24, 56, :3].min() > 150


def test_gltf_colours_to_255(gltf):
    gltf.shape(COLOR_0=np.float32([[51, 102, 153]] * 3))
    with pytest.warns(vr.FileWarning, match="0 to 255") as warned:
        material = gltf.material(pbrMetallicRoughness={"baseColorFactor": [255, 128, 0, 255]})
    assert len(warned) == 1
    assert material.base_color == pytest.approx((1, 0.21586, 0, 1), abs=1e-5)
    with pytest.warns(vr.FileWarning):
        assert gltf.load().meshes[0].colors.tolist() == [[51, 102, 153]] * 3


def test_a_few_gltf_points_are_large(gltf):
    gltf.shape(mode=0)
    assert gltf.load().materials[0].point_size == 6


def test_gaussian_splats_have_their_base_colour(tmp_path):
    row = (0, 0, 0, *((np.array([230, 40, 300]) / 255 - 0.5) / 0.2820948))
    data = ply("binary_little_endian", vertex=(f"{XYZ}, float f_dc_0, float f_dc_1, float f_dc_2", [row]))
    assert vr.load(write(tmp_path / "a.ply", data)).meshes[0].colors.tolist() == [[230, 40, 255]]


def test_an_ambient_map_alone_is_the_colour_texture(tmp_path):
    write_image(tmp_path / "a.png", [[(1, 2, 3)]])
    write_image(tmp_path / "b.png", [[(4, 5, 6)]])
    with pytest.warns(vr.FileWarning, match="line 3: 'map_Ka' is the colour texture"):
        alone, both = with_library(tmp_path, "Kd 0 0 0\nmap_Ka a.png", "map_Ka a.png\nmap_Kd b.png").materials
    assert [each.texture.pixels[0, 0, :3].tolist() for each in (alone, both)] == [[1, 2, 3], [4, 5, 6]]
    assert alone.diffuse == (1, 1, 1, 1)


@pytest.mark.parametrize("kind", ["obj", "x", "x with no material", "ply", "trimesh"])
def test_an_environment_lights_a_model_beside_other_lights(tmp_path, viewer, kind):
    scene = vr.Scene()
    scene.add(x.load_items(tmp_path, x.mesh(positions=x.SQUARE)) if " " in kind else card(tmp_path, kind, 1))
    scene.add(vr.DirectionalLight()).look_at((0, 0, 1))  # It shines on the back.
    camera = scene.add(vr.OrthographicCamera(2), position=(0, 0, 4))
    assert viewer.render(scene, camera).color[32, 32, :3].max() == 0
    scene.environment = vr.Texture(np.full((8, 16, 3), 0.5, np.float32))
    # A white matt surface under an even sky has the sky's radiance, and 0.5 is 188 in sRGB.
    assert viewer.render(scene, camera).color[32, 32, :3] == pytest.approx([188] * 3, abs=6)


@pytest.mark.parametrize(
    ("is_painted", "is_curved", "mode"), [(True, True, None), (False, True, "mask"), (True, False, "mask")]
)
def test_alpha_that_marks_regions_of_a_solid_model_hides_nothing(tmp_path, recwarn, is_painted, is_curved, mode):
    colors = np.random.default_rng(0).integers(256, size=(64, 64, 3)) * (is_painted | DISC[..., None])
    write_image(tmp_path / "a.png", np.dstack([colors, 255 * DISC]))
    write(tmp_path / "a.mtl", "newmtl m\nmap_Kd a.png\n")
    positions, quads = solids.sheet(24)
    text = "".join(f"v {a} {b} {is_curved * a * a}\nvt {a / 2 + 0.5} {b / 2 + 0.5}\n" for a, b, _ in positions)
    text += "".join("f " + " ".join(f"{n + 1}/{n + 1}" for n in quad) + "\n" for quad in quads)
    assert vr.load(write(tmp_path / "a.obj", f"mtllib a.mtl\nusemtl m\n{text}")).materials[0].alpha_mode == mode
    assert ["alpha of a colour texture is ignored" in str(each.message) for each in recwarn] == [True] * (mode is None)
