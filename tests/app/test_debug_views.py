"""The debug views show the values that formulas give, and change nothing else."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vkrender as vr
from tests.app.styled import QUAD_UVS, SIZE, Styled, add_deformed, left_half_effect, quad, texels
from tests.classic.unusual_effects import EFFECTS
from tests.helpers import to_linear, to_srgb, unlit
from vkrender.app.viewer.styles import LEGENDS, VIEWS, DisplayStyle

DEBUG_VIEWS = VIEWS[1:]
WHITE, CLEAR = (255, 255, 255, 255), (255, 255, 255, 0)
GREY, RED = (204, 204, 204), (255, 0, 0)
RAMP = {1: (24, 48, 144), 2: (0, 160, 176), 4: (96, 208, 64), 8: (255, 224, 32), 16: (240, 48, 32), 40: (255,) * 3}
STRIPES = {(153, 102, 204), (102, 51, 153)}


def colors_in(image):
    return set(map(tuple, image.reshape(-1, 3).tolist()))


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("color_space", ["linear", "gamma"])
def test_values_are_not_touched_by_exposure_tone_mapping_fog_or_lights(draw, color_space, samples):
    tone_mapping = "aces" if color_space == "linear" else "none"
    styled = Styled(color_space=color_space, exposure=3, tone_mapping=tone_mapping, fog=vr.Fog(start=1, end=6))
    styled.scene.add(vr.DirectionalLight(shadows=True))
    styled.add(quad(), vr.PbrMaterial(base_color="#3080c0", metallic=0.5, roughness=0.2, emissive=(1, 1, 1)))
    expected = {"base color": (48, 128, 192), "metallic": (128,) * 3, "roughness": (51,) * 3, "back faces": GREY}
    for view, color in (expected | {"normals": (128, 128, 255), "overdraw": RAMP[1]}).items():
        assert colors_in(styled.image(draw, view, samples=samples)) == {color}, view


def test_every_level_of_a_value_is_stored_as_itself(draw):
    styled, levels = Styled(), np.arange(256, dtype=np.uint8).reshape(16, 16)
    texture = vr.Texture(np.dstack([levels] * 3), filter="nearest")
    styled.add(quad(uvs=QUAD_UVS), vr.PbrMaterial(metallic=1, metallic_roughness_texture=texture))
    assert_array_equal(styled.image(draw, "metallic")[::4, ::4, 0], levels)


@pytest.mark.parametrize(
    ("kind", "factor", "texture"),
    [
        (vr.PbrMaterial, "base_color", "base_color_texture"),
        (vr.PhongMaterial, "diffuse", "texture"),
        (lambda **values: vr.PhongMaterial(shading="vertex", **values), "diffuse", "texture"),
        (vr.UnlitMaterial, "color", "texture"),
    ],
)
def test_base_color_is_factor_times_map_times_vertex_color_times_tint(draw, kind, factor, texture):
    styled, texel = Styled(), (200, 100, 250)
    mesh = quad(uvs=QUAD_UVS, colors=np.tile((1, 0.5, 0.25), (4, 1)), normals=np.tile((0, 0, 1), (4, 1)))
    styled.add(mesh, kind(**{factor: (0.5, 1, 0.8), texture: texels(texel)})).color = (1, 1, 0.5)
    expected = to_srgb(to_linear(texel) * (1, 0.5, 0.25) * (0.5, 1, 0.8) * (1, 1, 0.5))
    assert_allclose(styled.image(draw, "base color")[20, 30], expected, atol=1)


def test_a_map_keeps_its_channels_its_uv_set_and_its_transform(draw):
    styled = Styled()
    shifted = vr.TextureMap(texels((0, 200, 100), (0, 40, 250)), uv_set=1, offset=(0.5, 0))
    material = vr.PbrMaterial(metallic=0.8, roughness=0.5, metallic_roughness_texture=shifted, clearcoat=1)
    styled.add(quad(uvs=QUAD_UVS, uvs2=QUAD_UVS[:, ::-1]), material)
    assert styled.image(draw, "metallic")[[10, 50], 30, 0].tolist() == [200, 80]
    assert styled.image(draw, "roughness")[[10, 50], 30, 0].tolist() == [20, 100]
    assert_allclose(
        styled.image(draw, "texture coordinates")[10, 30, :2] / 255, (10.5 / 64 + 0.5, 30.5 / 64), atol=3e-3
    )


def test_each_subset_shows_its_own_material_and_classic_ones_have_equivalents(draw):
    styled = Styled()
    styled.add(quad(subsets=[0, 1]), [vr.PhongMaterial(specular=(1, 1, 1), power=30), vr.PbrMaterial(roughness=0.2)])
    styled.add(quad(0.2), position=(0, 0, 1))
    pixels = [60, 4, 32], [60, 4, 32], 0
    assert styled.image(draw, "roughness")[pixels].tolist() == [128, 51, 255]  # The fourth root of 2 / 32 is a half.
    assert not styled.image(draw, "metallic").any()
    assert colors_in(styled.image(draw, "base color")) == {(255, 255, 255)}


def test_texture_coordinates_show_without_a_texture(draw):
    styled = Styled()
    styled.add(quad(uvs=QUAD_UVS), unlit())
    image, (rows, columns) = styled.image(draw, "texture coordinates"), np.indices(SIZE)
    assert_allclose(image[..., :2], 255 * (np.dstack([columns, rows]) + 0.5) / 64, atol=0.6)
    assert_array_equal(image[..., 2], 102 * ((rows // 4 + columns // 4) % 2))


@pytest.mark.parametrize("kind", [vr.PbrMaterial, vr.PhongMaterial])
def test_normals_are_in_world_space_and_follow_the_normal_map(draw, kind):
    styled, material = Styled(), kind(normal_texture=texels((204, 128, 230)), normal_scale=0.5)
    styled.add(quad(uvs=QUAD_UVS), material, rotation=(0, 0, 0.5**0.5, 0.5**0.5))
    x, y, z = (np.array((204, 128, 230)) / 127.5 - 1) * (0.5, 0.5, 1)
    expected = 127.5 * (1 + np.array((-y, x, z)) / np.linalg.norm((x, y, z)))
    assert_allclose(styled.image(draw, "normals")[30, 20], expected, atol=1)


def test_stripes_stand_for_what_a_surface_lacks(draw):
    styled = Styled()
    node = styled.add(quad(), vr.NormalMaterial())
    for view in ("base color", "metallic", "roughness", "texture coordinates"):
        assert colors_in(styled.image(draw, view)) == STRIPES
    styled.scene.remove(node)
    styled.add(vr.Mesh([(0, 0, 0)], topology="points"), unlit(point_size=32))
    assert colors_in(styled.image(draw, "normals")[20:44, 20:44]) == STRIPES


@pytest.mark.parametrize("view", DEBUG_VIEWS)
@pytest.mark.parametrize("cut", ["mask", "blend", "effect"])
def test_cut_outs_stay_cut_out(draw, tmp_path, view, cut):
    styled, texture = Styled(background=(0, 1, 0)), texels(WHITE, CLEAR)
    is_effect = cut == "effect"
    material = left_half_effect(tmp_path) if is_effect else vr.PbrMaterial(base_color_texture=texture, alpha_mode=cut)
    styled.add(quad(uvs=QUAD_UVS), material)
    is_background = (styled.image(draw, view) == (0, 255, 0)).all(axis=2)
    assert_array_equal(is_background, np.indices(SIZE)[1] >= 32)


def test_an_effect_shows_its_geometry(draw, tmp_path):
    styled = Styled()
    styled.add(quad(uvs=QUAD_UVS), left_half_effect(tmp_path))
    assert colors_in(styled.image(draw, "normals")[:, :32]) == {(128, 128, 255)}
    assert colors_in(styled.image(draw, "metallic")[:, :32]) == STRIPES


@pytest.mark.parametrize("name", EFFECTS)
def test_an_unusual_effect_covers_the_same_pixels(draw, tmp_path, name):
    styled = Styled(background=(0.1, 0.9, 0.3))
    node = styled.add(quad(0.5, uvs=QUAD_UVS), vr.EffectMaterial(EFFECTS[name].load(tmp_path)))
    images = [styled.image(draw, view) for view in ("shaded", "back faces", "overdraw")]
    shaded, *others = ((image != image[0, 0]).any(axis=2) for image in images)
    for is_covered in others:
        assert_array_equal(is_covered, shaded)
    styled.styles.outline([node], 2)
    assert (styled.image(draw) != images[0]).any() == shaded.any()


@pytest.mark.parametrize("view", DEBUG_VIEWS)
def test_views_follow_skinning_and_morphs(draw, view):
    styled, expected = Styled(), np.zeros(SIZE, bool)
    add_deformed(styled, vr.PbrMaterial(metallic=1))
    expected[8:24, 40:56] = True
    assert_array_equal(styled.image(draw, view).any(axis=2), expected)


def test_back_faces_are_red_even_if_culled_and_mirroring_makes_none(draw):
    styled, half_turn = Styled(), (0, 1, 0, 0)
    styled.add(quad(0.2), unlit(), position=(-0.75, 0, 0), scale=(-1, 1, 1))
    styled.add(quad(0.2), unlit(), position=(0, 0, 0), rotation=half_turn)
    styled.add(quad(0.2), unlit(), position=(0.75, 0, 0))
    styled.add(quad(0.2), unlit(), position=(0.75, 0, 0), rotation=half_turn)
    assert_array_equal(styled.image(draw, "back faces")[32, [8, 32, 56]], [GREY, RED, GREY])


def test_the_inside_of_a_large_mesh_is_red(draw):
    styled = Styled()
    styled.add(vr.shapes.sphere(6, segments=256, rings=128), unlit())
    image = styled.image(draw, "back faces")
    assert image[..., 0].min() > 240
    assert not image[..., 1:].any()


@pytest.mark.parametrize("layers", RAMP)
def test_overdraw_counts_hidden_layers_but_not_culled_faces(draw, layers):
    styled = Styled()
    for layer in range(layers):
        styled.add(vr.shapes.box(1), unlit((1, 1, 1, 0.5 if layer % 2 else 1)), position=(0, 0, -2 * layer))
    assert colors_in(styled.image(draw, "overdraw", samples=4)) == {(0, 0, 0), RAMP[layers]}


def test_what_is_not_part_of_the_model_is_shaded_as_usual(draw):
    styled = Styled()
    styled.add(quad(), vr.PbrMaterial(metallic=1))
    styled.add(quad(0.5), unlit((1, 0, 0, 0.5)), position=(0, 0, 1), parent=None)
    styled.add(quad(), unlit((0, 1, 0)), position=(0, 0, -1), parent=None)
    assert_allclose(styled.image(draw, "metallic")[32, [4, 32]], to_srgb([(1, 1, 1), (1, 0.5, 0.5)]), atol=1)


def test_a_transparent_background_stays_transparent(draw):
    styled = Styled(background=(0, 0, 0, 0))
    styled.add(quad(0.5), vr.PbrMaterial(metallic=0.5))
    styled.styles.apply(DisplayStyle(view="metallic"))
    for _ in range(3):  # The third frame runs recorded commands.
        assert draw(styled.scene, styled.camera).color[32, [4, 32]].tolist() == [[0] * 4, [128, 128, 128, 255]]


@pytest.mark.parametrize("view", DEBUG_VIEWS)
def test_a_view_and_an_outline_leave_no_trace_in_pickles_measurements_or_picks(view):
    styled, outputs = Styled(), ("color", "depth", "normal", "id")
    node = styled.add(quad(0.5), vr.PbrMaterial(), id=1)
    styled.add(quad(), unlit(), position=(0, 0, 1), rotation=(0, 1, 0, 0), id=2)
    with vr.Renderer(*SIZE) as renderer:
        before, pickled = renderer.render(styled.scene, styled.camera, outputs), pickle.dumps(styled.scene)
        styled.styles.apply(DisplayStyle(view=view))
        styled.styles.outline([node], 3)
        during = renderer.render(styled.scene, styled.camera, outputs)
        assert pickle.dumps(styled.scene) == pickled
        assert during.stats.uploaded_bytes == 0
        for name in outputs:
            assert np.array_equal(getattr(during, name), getattr(before, name)) == (name != "color")
        assert renderer.pick(styled.scene, styled.camera, 32, 32).node is node
        assert renderer.pick(styled.scene, styled.camera, 14, 32) is None
        styled.styles.apply(DisplayStyle())
        styled.styles.outline([], 3)
        after = renderer.render(styled.scene, styled.camera, outputs)
    assert_array_equal(after.color, before.color)
    assert after.stats.draw_calls == before.stats.draw_calls


def test_a_wireframe_shows_the_values_and_keeps_the_nodes_own_materials(draw):
    styled, materials = Styled(), (vr.PbrMaterial(metallic=0.2), vr.PbrMaterial(metallic=0.6))
    nodes = styled.add(quad(0.51, subsets=[0, 1]), materials), styled.add(quad(0.1), position=(5, 0, 0)), styled.root
    for view, wireframe in (("metallic", True), ("shaded", True), ("normals", False), ("metallic", True)):
        image = styled.image(draw, view, wireframe)
        assert [styled.styles.materials_of(node) for node in nodes] == [materials, (), ()]
    assert colors_in(image) == {(0,) * 3, (51,) * 3, (153,) * 3}
    assert not image[24, 24].any()
    assert [material.fill for material in materials] == ["solid"] * 2


def test_applying_the_same_style_again_uploads_nothing(draw):
    styled, style = Styled(), DisplayStyle(wireframe=True, view="normals", grid=True, z_up=True)
    styled.add(vr.shapes.box(), unlit())
    uploads = []
    for line_width in (1, 1, 2):
        styled.styles.apply(style, line_width)
        uploads.append(draw(styled.scene, styled.camera).stats.uploaded_bytes > 0)
    assert uploads == [True, False, True]


def test_each_view_has_a_legend_and_an_unknown_one_is_refused():
    assert tuple(LEGENDS) == VIEWS
    with pytest.raises(ValueError, match="view must be"):
        Styled().styles.apply(DisplayStyle(view="albedo"))
