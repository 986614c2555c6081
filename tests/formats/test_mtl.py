import numpy as np
import pytest

import vkrender as vr
from tests.formats.mesh_files import QUADRANTS, UV_SQUARE, VERTICES, corners, facing_square, write, write_image


@pytest.fixture
def folder(tmp_path):
    home = tmp_path / "project" / "models"
    write_image(home / "my image.png")
    return home


@pytest.fixture
def load(folder):
    def load(statements, geometry=UV_SQUARE):
        write(folder / "m.mtl", f"newmtl a\n{statements}\n")
        return vr.load(write(folder / "a.obj", f"mtllib m.mtl\nusemtl a\n{geometry}"))

    return load


def test_colours_are_srgb_and_ambient_is_the_diffuse_colour(load, draw):
    assert (facing_square(draw, load("Ka 0 0 0\nKd 0.2 0.4 0.6")) == (51, 102, 153)).all()


@pytest.mark.parametrize("diffuse", ["", "Kd 0 0 0", "Kd 0.588"])
def test_an_image_is_upright_and_replaces_a_grey_colour(load, draw, diffuse):
    assert np.abs(facing_square(draw, load(f"{diffuse}\nmap_Kd my image.png")) - QUADRANTS).max() <= 1


def test_a_colour_tints_its_image(load):
    assert load("Kd 1 0 0\nmap_Kd my image.png").materials[0].diffuse == (1, 0, 0, 1)


def test_offset_and_scale_are_for_a_v_that_runs_up(load, draw):
    model = load("map_Kd -s 1 0 1 -o 0.5 0.25 -blendu off -mm 0 1 my image.png")
    assert np.abs(facing_square(draw, model) - QUADRANTS[1][::-1]).max() <= 1


@pytest.mark.parametrize("text", ['-clamp on "my image.png"', "my image.png -CLAMP on # note"])
def test_options_may_precede_or_follow_the_name(load, text):
    assert load(f"map_Kd {text}").materials[0].texture.wrap == "clamp"


@pytest.mark.parametrize(
    "path",
    ["MY Image.PNG", "my%20image.png", ".\\my image.png", "C:\\Users\\x\\my image.png", "/a/my image.png"],
)
def test_an_image_is_found_however_its_path_is_written(load, path):
    assert load(f"map_Kd {path}").materials[0].texture.size == (2, 2)


def test_a_missing_image_is_named_and_its_black_placeholder_turns_grey(load):
    with pytest.warns(vr.FileWarning, match=r"m.mtl, line 3: 'gone.png' was not found"):
        (material,) = load("Kd 0 0 0\nmap_Kd gone.png").materials
    assert (material.texture, material.diffuse.encoded) == (None, (0.8, 0.8, 0.8, 1))


@pytest.mark.parametrize(
    ("text", "alpha"), [("d 0.25", 0.25), ("Tr 0.25", 0.75), ("d 1\nTr 0.5", 1), ("Tr 1", 1), ("d -halo 0.5", 0.5)]
)
def test_opacity(load, text, alpha):
    assert load(text).materials[0].diffuse[3] == alpha


@pytest.mark.parametrize(("text", "red"), [("Ns 50", 1), ("Ns 50\nillum 1", 0), ("Ns 0\nillum 2", 0)])
def test_the_highlight(load, text, red):
    assert load(f"Ks 1 0 0\n{text}").materials[0].specular[:3] == (red, 0, 0)


@pytest.mark.parametrize(("alphas", "mode"), [([[0, 255]], "mask"), ([[128, 255]], "blend")])
def test_an_opacity_map_becomes_the_colour_maps_alpha(load, folder, alphas, mode):
    write_image(folder / "holes.png", alphas)
    (material,) = load("map_Kd my image.png\nmap_d holes.png").materials
    assert material.alpha_mode == mode
    assert np.array_equal(material.texture.pixels, np.dstack([QUADRANTS, alphas * 2]))


def test_the_pbr_extension(load, folder):
    (plain,) = load("Pr 0.25\nPm 0.75\nKe 1 0 0").materials
    assert (type(plain), plain.roughness, plain.metallic, plain.emissive[:3]) == (vr.PbrMaterial, 0.25, 0.75, (1, 0, 0))
    write_image(folder / "rough.png", [[10, 20]])
    maps = "map_Pr rough.png\nmap_Pm -imfchan r my image.png\nmap_Ke my image.png\nnorm -bm 2 my image.png"
    model = load(f"Pm 0\nKe 0 0 0\n{maps}")
    (mapped,) = model.materials
    assert mapped.metallic_roughness_texture.pixels[..., 1:3].tolist() == [[[10, 255], [20, 0]], [[10, 0], [20, 255]]]
    assert (mapped.metallic, mapped.roughness, mapped.emissive[:3], mapped.normal_scale) == (1, 1, (1, 1, 1), 2)
    assert corners(model.meshes[0], "tangents") == pytest.approx(np.tile([1, 0, 0, 1], (2, 3, 1)))


@pytest.mark.parametrize("axis", [0, 1])
def test_a_grey_bump_map_is_heights(load, folder, draw, axis):
    ramp = np.tile(np.arange(256), (256, 1))
    write_image(folder / "ramp.png", ramp.T[::-1] if axis else ramp)
    # It rises by a hundredth of its width along the axis. -bm makes that 45°, so it faces this light squarely.
    model = load("Kd 1 1 1\nbump -bm 100 ramp.png")
    light = np.array([0, 0, -1]) + np.eye(3)[axis]
    assert facing_square(draw, model, tuple(light)).min() >= 240


def test_a_coloured_bump_map_is_a_normal_map(load, folder):
    write_image(folder / "normals.png", [[(128, 128, 255)]])
    assert load("map_Bump normals.png").materials[0].normal_texture.pixels.tolist() == [[[128, 128, 255, 255]]]


def test_vertex_colours_give_way_to_an_image(load):
    colored = UV_SQUARE.replace("v 0 0 0", "v 0 0 0 1 0 0")
    assert load("map_Kd my image.png", colored).meshes[0].colors is None
    assert load("Kd 0.5", colored).meshes[0].colors[0].tolist() == [255, 0, 0]


def test_faces_with_no_coordinates_show_the_colour(load):
    (material,) = load("Kd 0 1 0\nmap_Kd my image.png", VERTICES + "f 1 2 3\n").materials
    assert (material.texture, material.diffuse) == (None, (0, 1, 0, 1))


@pytest.mark.parametrize("libraries", ["mtllib my one.mtl sub\\Two.MTL", 'mtllib "my one.mtl"\nmtllib sub/two.mtl'])
def test_several_libraries_give_the_subsets_of_one_mesh(folder, libraries):
    write(folder / "my one.mtl", "newmtl Material #1\nKd 1 0 0\nnewmtl Material #2 # green\nKd 0 1 0\n")
    write(folder / "sub" / "two.mtl", "newmtl c\nmap_Kd my image.png\n")
    write_image(folder / "sub" / "my image.png", [[0]])
    uses = "".join(f"usemtl {name}\nf 1/1 2/1 3/1\n" for name in ("Material #2", "c", "Material #1", "c"))
    model = vr.load(write(folder / "a.obj", f"{libraries}\n{VERTICES}vt 0 0\n{uses}"))
    green, mapped, red = model.materials
    assert model.meshes[0].subsets.tolist() == [0, 1, 2, 1]
    assert (green.diffuse, mapped.texture.size, red.diffuse) == ((0, 1, 0, 1), (1, 1), (1, 0, 0, 1))


def test_a_library_that_was_renamed_with_its_model_is_found(folder):
    write(folder / "a.mtl", "newmtl red\nKd 1 0 0\n")
    for line, cause in (("mtllib old.mtl", "'old.mtl' was not found"), ("", "names no material library")):
        with pytest.warns(vr.FileWarning, match=f"{cause}.* The materials in 'a.mtl' are used") as warned:
            model = vr.load(write(folder / "a.obj", f"{line}\nusemtl red\n{UV_SQUARE}"))
        assert (model.materials[0].diffuse[1], len(warned)) == (0, 1)


@pytest.mark.parametrize(
    ("library", "message"),
    [
        ("gone.mtl", "line 1: 'gone.mtl' was not found"),
        ("../outside.mtl", "is outside .* root="),
        ("https://example.invalid/outside.mtl", "nothing is fetched"),
        ("pointer.mtl", "Git LFS pointer"),
        ("other.mtl", "line 2: no library defines the material 'red'"),
    ],
)
def test_without_its_library_a_model_is_grey(folder, library, message):
    write(folder.parent / "outside.mtl", "newmtl red\nKd 1 0 0\n")
    write(folder / "pointer.mtl", "version https://git-lfs.github.com/spec/v1\n")
    write(folder / "other.mtl", "newmtl blue\n")
    with pytest.warns(vr.FileWarning, match=message):
        (material,) = vr.load(write(folder / "a.obj", f"mtllib {library}\nusemtl red\n{UV_SQUARE}")).materials
    assert (material.base_color, material.cull) == ((0.7, 0.7, 0.7), "none")


def test_root_bounds_the_images(load, folder):
    write_image(folder.parent / "maps" / "far.png")
    assert load("map_Kd ../maps/far.png").materials[0].texture is not None
    with pytest.warns(vr.FileWarning, match="far.png' is outside"):
        assert vr.load(folder / "a.obj", root=folder).materials[0].texture is None


@pytest.mark.parametrize("text", ["Kd spectral red.rfl", "Kd 1 0", "Ns nan", "d"])
def test_a_bad_value_costs_only_its_statement(load, text):
    with pytest.warns(vr.FileWarning, match="m.mtl, line 3: .* is left out"):
        assert load(f"Ke 1 0 0\n{text}").materials[0].emissive[:3] == (1, 0, 0)
