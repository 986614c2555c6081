"""Where textures and depth are sampled: cut-outs at a distance, MSAA at edges, lines on faces, and float data."""

import numpy as np
import pytest

import vkrender as vr
from tests.helpers import deep_scene, flat_scene, unlit
from vkrender.images.image_data import ImageData

CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)])
CARD = vr.Mesh(np.c_[2 * CORNERS - 1, np.zeros(6)], uvs=CORNERS)
FLOOR = vr.Mesh(CARD.positions[:, [0, 2, 1]] * (1, 1, -1), normals=[(0, 1, 0)] * 6)


@pytest.fixture(scope="module")
def renderers():
    with vr.Renderer(128, 128, samples=1) as plain, vr.Renderer(128, 128, samples=4) as multisampled:
        yield {1: plain, 4: multisampled}


def netting(cover):
    """White blocks at random, on clear black."""
    is_solid = np.random.default_rng(3).random((128, 128)) < cover
    return vr.Texture(np.kron(is_solid, np.full((8, 8), 255))[..., None].repeat(4, 2).astype(np.uint8))


@pytest.mark.parametrize("cover", [0.2, 0.8])
@pytest.mark.parametrize("pixels", [100, 30])
@pytest.mark.parametrize(("mode", "samples"), [("mask", 1), ("mask", 4), ("blend", 1)])
def test_a_cut_out_keeps_its_cover_and_colour_at_a_distance(renderers, cover, pixels, mode, samples):
    scene, camera = flat_scene(height=2 * 128 / pixels)
    texture = netting(cover)
    texture.filter = ("nearest", "linear", "linear")
    scene.add(CARD, unlit(texture=texture, alpha_mode=mode), id=1)
    frame = renderers[samples].render(scene, camera, ("linear", "id"))
    assert frame.id.sum() / pixels**2 == pytest.approx(cover, abs=0.05)
    if mode == "mask":
        assert frame.linear[..., 0].sum() / pixels**2 == pytest.approx(cover, abs=0.07)


def test_a_cut_out_casts_a_shadow_of_its_cover(renderers):
    scene, camera = flat_scene(height=1)
    scene.add(CARD, vr.PhongMaterial(), scale=50)
    fine = vr.Mesh(CARD.positions, uvs=CORNERS * 20.3)
    scene.add(fine, vr.PhongMaterial(texture=netting(0.3), alpha_mode="mask"), position=(-3, 0, 3))
    scene.add(vr.DirectionalLight(shadows=True)).look_at((1, 0, -1))
    light = renderers[1].render(scene, camera, ("linear",)).linear[..., 0] / np.sqrt(0.5)
    assert light.mean() == pytest.approx(0.7, abs=0.05)


def tiled_floor(**per_corner):
    cells = [(i + a, 0, j - b) for i in range(-5, 5) for j in range(-5, 5) for a, b in CORNERS]
    return vr.Mesh(cells, **{name: np.tile(values, (100, 1)) for name, values in per_corner.items()})


@pytest.mark.parametrize("repeat", [0, 60])
@pytest.mark.parametrize("kind", ["unlit", "pbr", "effect"])
def test_msaa_takes_no_colour_from_the_next_tile_of_an_atlas(renderers, tmp_path, repeat, kind):
    atlas = np.full((3, 3, 3), (255, 0, 0), np.uint8)
    atlas[1, 1] = (0, 255, 0)
    texture = vr.Texture(atlas, filter="nearest")
    material = unlit(texture=texture) if kind == "unlit" else vr.PbrMaterial(base_color_texture=texture, specular=0)
    if kind == "effect":
        material = effect(tmp_path, "texture", "texture(image, surfaceUv())", texture)
    scene, camera = deep_scene(eye=(2, 6, 9), ambient=(1, 1, 1))
    scene.add(tiled_floor(uvs=repeat + (1.02 + 0.96 * CORNERS) / 3), material)
    color = renderers[4].render(scene, camera).color
    assert (color[..., 1] > 200).mean() > 0.3
    assert color[..., 0].max() == 0


def test_msaa_keeps_vertex_colours_within_their_range(renderers):
    scene, camera = deep_scene(eye=(2, 1, 9))
    scene.add(tiled_floor(colors=(0.1 + 0.4 * CORNERS[:, 1:]) * np.ones(3)), unlit())
    assert 0.4 < renderers[4].render(scene, camera, ("linear",)).linear[..., 0].max() < 0.51


def test_msaa_chooses_the_same_mip_level_along_an_edge_as_beside_it(renderers):
    scene, camera = flat_scene()
    levels = tuple(np.full((1, 256 >> level, 256 >> level, 4), 25 * level, np.uint8) for level in range(9))
    fan = np.array([(0.13, 0.21), (0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
    mesh = vr.Mesh(np.c_[2 * fan - 1, np.zeros(6)], uvs=fan, topology="triangle_fan")
    scene.add(mesh, unlit(texture=vr.Texture(ImageData(levels, (256, 256)))))
    assert np.allclose(renderers[4].render(scene, camera).color[..., 0], 25, atol=1)  # Two texels a pixel is level 1.


def grid_lines(is_planar):
    ends = [end for t in np.linspace(-0.9, 0.9, 5) for end in ((t, 0, -1), (t, 0, 1), (-1, 0, t), (1, 0, t))]
    return vr.Mesh(ends + [(0, 0, 0), (0, 0.2, 0)] * (not is_planar), topology="lines")


def ink_with_and_without_a_face(renderer, mesh, material, lens, elevation, lift=0.0):
    scene = vr.Scene("white")
    sheet = scene.add(FLOOR, unlit(), position=(0, lift, 0), scale=1.2)
    scene.add(mesh, material)
    angle = np.radians(elevation)
    camera = scene.add(lens, position=3.5 * np.array([0.3 * np.cos(angle), np.sin(angle), 0.95 * np.cos(angle)]))
    camera.look_at((0, 0, 0))
    ink = []
    for sheet.visible in (True, False):
        ink.append((1 - renderer.render(scene, camera, ("linear",)).linear[..., 0]).sum())
    return ink


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize(
    "lens", [vr.PerspectiveCamera(), vr.OrthographicCamera(3)], ids=["perspective", "orthographic"]
)
@pytest.mark.parametrize(
    ("mesh", "settings", "elevation"),
    [
        (grid_lines(is_planar=False), {}, 30),
        (grid_lines(is_planar=False), {"line_width": 4}, 30),
        (grid_lines(is_planar=True), {}, 8),
        (FLOOR, {"fill": "wireframe"}, 8),
        (FLOOR, {"fill": "wireframe", "line_width": 3}, 50),
        (vr.Mesh(grid_lines(is_planar=True).positions, topology="points"), {"point_size": 5}, 45),
    ],
)
def test_lines_and_points_on_a_face_are_whole(renderers, samples, lens, mesh, settings, elevation):
    on_face, alone = ink_with_and_without_a_face(renderers[samples], mesh, unlit("black", **settings), lens, elevation)
    assert on_face > 0.97 * alone > 50


@pytest.mark.parametrize(
    "lens", [vr.PerspectiveCamera(), vr.OrthographicCamera(3)], ids=["perspective", "orthographic"]
)
def test_lines_three_pixels_behind_a_face_are_hidden(renderers, lens):
    behind, alone = ink_with_and_without_a_face(renderers[4], grid_lines(True), unlit("black"), lens, 80, lift=0.07)
    assert behind == 0 < alone


def effect(folder, kind, color, texture):
    (folder / "a.toml").write_text(
        f'[parameters]\nimage = {{ type = "{kind}" }}\n[[techniques.only.passes]]\nfragment = "a.frag"\n'
    )
    (folder / "a.frag").write_text(
        f'#version 450\n#include "parameters.glsl"\n#include "fragment.glsl"\nvoid main() {{ sendColor({color}); }}'
    )
    return vr.EffectMaterial(vr.Effect.load(folder / "a.toml"), params={"image": texture})


def read_through_an_effect(renderer, folder, kind, texture, expression):
    scene, camera = flat_scene()
    scene.add(CARD, effect(folder, kind, f"vec4(vec3({expression}), 1.0)", texture))
    return renderer.render(scene, camera, ("linear",)).linear[8, 8, 0]


@pytest.mark.parametrize(
    ("kind", "texels", "expression"),
    [
        ("data_texture", np.float32([[100_000, 100_001]] * 2), "texture(image, vec2(0.5)).r - 100000.0"),
        ("data_texture", np.float32([[3000, 3001]] * 2), "textureLod(image, vec2(0.5), 1.0).r - 3000.0"),
        ("texture", np.float32([[5e-11]]), "texture(image, vec2(0.5)).r * 1e10"),
        ("data_texture", np.uint16([[60_001]]), "texture(image, vec2(0.5)).r * 65535.0 - 60000.5"),
    ],
)
def test_an_effect_reads_all_the_bits_of_a_texture(renderers, tmp_path, kind, texels, expression):
    value = read_through_an_effect(renderers[1], tmp_path, kind, vr.Texture(texels), expression)
    assert value == pytest.approx(0.5, abs=0.02)


def test_a_device_that_cannot_filter_floats_keeps_them_unfiltered_or_warns(tmp_path, monkeypatch):
    monkeypatch.setenv("VKRENDER_WITHOUT", "all")
    texels, expression = np.float32([[3000.5]]), "texture(image, vec2(0.5)).r - 3000.0"
    with vr.Renderer(16, 16, samples=1) as renderer:
        nearest = vr.Texture(texels, filter="nearest")
        assert read_through_an_effect(renderer, tmp_path, "data_texture", nearest, expression) == 0.5
        with pytest.warns(RuntimeWarning, match='half floats.*filter="nearest"'):
            assert read_through_an_effect(renderer, tmp_path, "data_texture", vr.Texture(texels), expression) == 0
