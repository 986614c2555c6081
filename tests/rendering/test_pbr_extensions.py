import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vkrender as vr
from tests.helpers import centre, flat_scene, to_linear, to_srgb, unlit
from tests.rendering import extension_formulas as formulas

SIDE = 64
BALL, PANE = vr.shapes.sphere(0.95), vr.shapes.box((4, 4, 0.01))
LIGHT = formulas.unit([0.6, 0.3, 0.5])
RED = {"base_color": (0.6, 0.1, 0.05), "roughness": 0.6}
GLASS = {"transmission": 1, "roughness": 0}
LAYERS = {
    "clearcoat": 0.9,
    "clearcoat_roughness": 0.5,
    "sheen_color": (0.9, 0.7, 0.5),
    "sheen_roughness": 0.8,
    "specular": 0.9,
    "specular_color": (3, 2, 1),
    "transmission": 0.6,
}
TEXEL = np.uint8([200, 120, 60, 160])
READINGS = {
    "clearcoat": TEXEL[0] / 255,
    "clearcoat_roughness": TEXEL[1] / 255,
    "sheen_color": to_linear(TEXEL[:3]),
    "sheen_roughness": TEXEL[3] / 255,
    "specular": TEXEL[3] / 255,
    "specular_color": to_linear(TEXEL[:3]),
    "transmission": TEXEL[0] / 255,
}


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(SIDE, SIDE, samples=1) as renderer:
        yield renderer


@pytest.fixture(scope="module")
def ball(renderer):
    """`ball(material)` gives the linear colour of each of a ball's pixels, and `ball.normals` their normals."""

    def frame(material, light, outputs="linear", **settings):
        scene, camera = flat_scene(**settings)
        scene.add(BALL, vr.PbrMaterial(**material))
        if light is not None:
            scene.add(vr.DirectionalLight(), position=light).look_at((0, 0, 0))
        return renderer.render(scene, camera, outputs)

    def ball(material, light=LIGHT, **settings):
        return frame(material, light, **settings).linear[inside][:, :3]

    normals = frame({}, LIGHT, ("depth", "normal")).normal
    inside = normals[..., 2] > 0.1
    ball.normals = formulas.unit(normals[inside].astype(float))
    return ball


def texture(*texels):
    return vr.Texture(np.uint8([texels]), filter="nearest")


def assert_same_light(actual, expected, atol=2e-3):
    assert_allclose(actual, np.broadcast_to(expected, actual.shape), rtol=0.015, atol=atol)


def behind_pane(material, background=(0, 0, 0, 1), wall=None, **settings):
    scene, camera = flat_scene(background, **settings)
    if material is not None:
        scene.add(PANE, vr.PbrMaterial(**material))
    if wall is not None:
        scene.add(PANE, unlit(wall), position=(0, 0, -1))
    return scene, camera


def test_defaults_and_layers_that_are_off_give_the_very_image_of_a_plain_material(ball):
    off = {"clearcoat_roughness": 1, "sheen_roughness": 1, "ior": 1.5, "specular_color": "white"}
    off |= {f"{name}_texture": texture(TEXEL) for name in ("clearcoat", "sheen_color", "transmission")}
    assert_array_equal(ball(RED | off), ball(RED))


def test_layers_that_their_maps_switch_off_leave_a_plain_material(ball):
    on = {"clearcoat": 1, "sheen_color": (1, 1, 1), "transmission": 1, "specular_texture": texture([0, 0, 0, 255])}
    on |= {f"{name}_texture": on["specular_texture"] for name in ("clearcoat", "sheen_color", "transmission")}
    assert_allclose(ball(RED | on, background=(1, 1, 1)), ball(RED), rtol=1e-3)


@pytest.mark.parametrize(("strength", "roughness"), [(1, 0.35), (0.4, 0.8)])
def test_a_clearcoat_is_mixed_over_reflection_and_emission_by_its_fresnel_term(ball, strength, roughness):
    base = RED | {"emissive": (0, 0.2, 0.4)}
    share = strength * formulas.fresnel(0.04, ball.normals[:, 2:])
    expected = ball(base) * (1 - share) + share * formulas.specular_lobe(ball.normals, LIGHT, roughness)
    assert_same_light(ball(base | {"clearcoat": strength, "clearcoat_roughness": roughness}), expected)


@pytest.mark.parametrize("bumped", ["normal", "clearcoat_normal"])
def test_a_coat_follows_its_own_normal_map_and_not_that_of_the_base(renderer, bumped):
    bump = np.array([170, 128, 240]) / 127.5 - 1
    normal = formulas.unit(bump * (0.5, 0.5, 1)) if bumped == "clearcoat_normal" else formulas.VIEW
    material = {"base_color": (0, 0, 0), "specular": 0, "clearcoat": 1, "clearcoat_roughness": 0.5}
    scene, camera = behind_pane(material | {f"{bumped}_texture": texture([170, 128, 240, 255]), f"{bumped}_scale": 0.5})
    scene.add(vr.DirectionalLight(), position=LIGHT).look_at((0, 0, 0))
    expected = formulas.fresnel(0.04, normal[2]) * formulas.specular_lobe(normal, LIGHT, 0.5)
    assert_same_light(renderer.render(scene, camera, "linear").linear[..., :3], expected, atol=1e-4)


def test_a_smooth_coat_mirrors_the_environment_over_a_rough_base(ball):
    sky = np.zeros((32, 64, 3), np.float32)
    sky[:16] = 1
    material = {"base_color": (0, 0, 0), "roughness": 1, "specular": 0, "clearcoat": 1}
    seen = ball(material, None, environment=vr.Texture(sky))
    rise = 2 * ball.normals[:, 1:2] * ball.normals[:, 2:]
    clear_of_horizon = np.abs(rise[:, 0]) > 0.2
    assert_same_light(
        seen[clear_of_horizon], ((rise > 0) * formulas.fresnel(0.04, ball.normals[:, 2:]))[clear_of_horizon]
    )


@pytest.mark.parametrize("roughness", [0.3, 0.6, 1])
def test_sheen_adds_the_charlie_lobe_and_scales_the_base_by_its_albedo(ball, roughness):
    color = np.array([0.2, 0.5, 0.8])
    sheen = {"sheen_color": color, "sheen_roughness": roughness}
    lobe = color * formulas.sheen_lobe(ball.normals, LIGHT, roughness)
    lit = ball.normals @ LIGHT > 0.01
    assert_same_light(ball(sheen | {"base_color": (0, 0, 0), "specular": 0})[lit], lobe[lit])
    scaling = 1 - 0.8 * formulas.sheen_albedo(ball.normals[:, 2:], roughness)
    assert_same_light(ball(RED | sheen)[lit], (lobe + ball(RED) * scaling)[lit], atol=0.01)


@pytest.mark.parametrize("roughness", [0.07, 0.15, 0.3, 0.5, 0.75, 1])
def test_sheen_returns_the_integral_of_its_lobe_from_even_light(ball, roughness):
    material = {"base_color": (0, 0, 0), "specular": 0, "sheen_color": (1, 1, 1), "sheen_roughness": roughness}
    expected = formulas.sheen_albedo(ball.normals[:, 2], roughness)
    assert_allclose(ball(material, None, ambient=(1, 1, 1))[:, 0], expected, atol=0.03)


@pytest.mark.parametrize(
    ("ior", "strength", "color"),
    [(2.42, 1, (1, 1, 1)), (1, 1, (1, 1, 1)), (1.5, 0.5, (4, 1, 0)), (1.5, 0.5, (90, 1, 1)), (0, 1, (0.9, 0.5, 0.1))],
)
@pytest.mark.filterwarnings("ignore:specular_color.*uint8")  # 90 could be a byte, and here it is meant to clamp.
def test_ior_and_specular_set_the_fresnel_term(ball, ior, strength, color):
    material = {"ior": ior, "specular": strength, "specular_color": color}
    f0 = np.minimum(formulas.reflectance(ior) * np.array(color), 1)
    lobe = formulas.specular_lobe(ball.normals, LIGHT, 0.25)
    expected = strength * formulas.fresnel(f0, formulas.cosines(ball.normals, LIGHT)[3]) * lobe
    seen = ball(material | {"base_color": (0, 0, 0), "roughness": 0.25})
    assert_allclose(seen, expected, rtol=0.04, atol=2e-3)  # the specification leaves out light that bounces twice

    mirrored = strength * formulas.fresnel(f0, ball.normals[:, 2:])
    expected = mirrored + 0.5 * (1 - mirrored.max(axis=1, keepdims=True))
    assert_same_light(ball(material | {"base_color": (0.5,) * 3, "roughness": 0}, None, ambient=(1, 1, 1)), expected)


def test_no_specular_leaves_lamberts_law(ball):
    assert_same_light(ball(RED | {"specular": 0}), np.maximum(ball.normals @ LIGHT, 0)[:, None] * RED["base_color"])


def test_a_metal_ignores_ior_specular_and_transmission(ball):
    metal = RED | {"metallic": 1, "metallic_roughness_texture": texture([255] * 4)}
    changed = metal | {"ior": 2, "specular": 0.3, "transmission": 1}
    assert_allclose(ball(changed, background=(1, 1, 1)), ball(metal), rtol=1e-3)


@pytest.mark.parametrize("source", ["ambient", "environment"])
def test_white_layers_vanish_in_a_white_furnace(ball, source):
    grey, chance = (0.5, 0.5, 0.5), np.random.default_rng(6)
    light = grey if source == "ambient" else vr.Texture(np.full((4, 8, 3), 0.5, np.float32))
    names = ("metallic", "roughness", "clearcoat", "clearcoat_roughness", "sheen_roughness", "specular", "transmission")
    for _ in range(12):
        material = dict(zip(names, chance.random(len(names)), strict=True))
        material |= {"sheen_color": [chance.random()] * 3, "ior": chance.uniform(1, 3)}
        assert_allclose(ball(material, None, background=grey, **{source: light}), 0.5, rtol=0.005)


@pytest.mark.parametrize("name", READINGS)
def test_each_map_multiplies_its_factor_by_its_own_channel(ball, name):
    mapped = ball(RED | LAYERS | {f"{name}_texture": texture(TEXEL)})
    assert_same_light(mapped, ball(RED | LAYERS | {name: np.multiply(LAYERS[name], READINGS[name])}), atol=5e-4)


def test_maps_that_share_a_texture_keep_their_own_transforms_and_colour_spaces(ball):
    shared, material, expected = texture([255] * 4, TEXEL), RED | LAYERS, RED | LAYERS
    material["occlusion_texture"] = shared
    for index, (name, reading) in enumerate(READINGS.items()):
        material[f"{name}_texture"] = vr.TextureMap(shared, scale=(0, 0), offset=(0.25 if index % 3 == 1 else 0.75, 0))
        expected[name] = np.multiply(LAYERS[name], 1 if index % 3 == 1 else reading)
    assert_same_light(ball(material), ball(expected), atol=5e-4)


def test_six_textures_fit_and_a_seventh_is_refused(ball):
    *six, seventh = READINGS
    maps = {f"{name}_texture": texture(np.roll(TEXEL, turn) // (1 + turn // 4)) for turn, name in enumerate(six)}
    texels = [maps[f"{name}_texture"].pixels[0, 0] for name in six]
    readings = (texels[0][0] / 255, texels[1][1] / 255, to_linear(texels[2][:3]), texels[3][3] / 255)
    readings += (texels[4][3] / 255, to_linear(texels[5][:3]))
    factors = {name: np.multiply(LAYERS[name], reading) for name, reading in zip(six, readings, strict=True)}
    assert_same_light(ball(RED | LAYERS | maps), ball(RED | LAYERS | factors), atol=5e-4)

    with pytest.raises(ValueError, match=r"'transmission_texture'.*more than the 6 textures"):
        vr.PbrMaterial(**maps, **{f"{seventh}_texture": texture(TEXEL)})
    material = vr.PbrMaterial(**maps)
    with pytest.raises(ValueError, match="more than the 6 textures"):
        material.transmission_texture = texture(TEXEL)
    assert material.transmission_texture is None


@pytest.mark.parametrize("wrong", [{"ior": 0.5}, {"ior": -1}, {"clearcoat": 2}, {"transmission": -1}, {"specular": 3}])
def test_a_value_out_of_range_is_named(wrong):
    with pytest.raises(ValueError, match=f"{next(iter(wrong))} must be"):
        vr.PbrMaterial(**wrong)


def test_glass_shows_what_fresnel_leaves_tinted_by_its_base_colour(ball):
    tint, background = np.array([0.9, 0.5, 0.2]), np.array([0.3, 0.6, 0.9])
    seen = ball({"base_color": tint, "roughness": 0, "transmission": 0.7}, None, background=background)
    assert_same_light(seen, 0.7 * (1 - formulas.fresnel(0.04, ball.normals[:, 2:])) * tint * background)


def test_a_light_behind_rough_glass_shines_through_as_its_mirror_image(ball):
    light = formulas.unit([0.3, 0.1, -1])
    mirrored = light - 2 * (ball.normals @ light)[:, None] * ball.normals
    facing_away = ball.normals @ light < -0.01
    seen = ball({"transmission": 1, "roughness": 0.5, "specular": 0}, light)
    assert_same_light(seen[facing_away], formulas.specular_lobe(ball.normals, mirrored, 0.5)[facing_away])


@pytest.mark.parametrize(
    "settings", [{}, {"tone_mapping": "aces", "exposure": 0.5}, {"fog": vr.Fog((0.5, 0.4, 0.3), start=0, end=12)}]
)
def test_glass_that_reflects_nothing_cannot_be_seen(draw, settings):
    scene, camera = flat_scene((0.9, 0.8, 0.2), **settings)
    scene.add(vr.shapes.box(1), unlit((1.0, 0.3, 0.6), texture=texture(TEXEL, [255] * 4)), position=(0.25, 0.5, -2))
    without = draw(scene, camera).color
    scene.add(BALL, vr.PbrMaterial(**GLASS, specular=0))
    assert_allclose(draw(scene, camera).color, without, atol=1)


def test_roughness_blurs_an_edge_where_it_lies_unless_the_index_is_that_of_air(renderer):
    def widths(**material):
        scene, camera = behind_pane({"transmission": 1, "specular": 0} | material)
        scene.add(PANE, unlit(), position=(2, 0, -1))
        row = renderer.render(scene, camera, "linear").linear[SIDE // 2, :, 0]
        assert_allclose(row + row[::-1], 1, atol=0.01)
        assert (np.diff(row) >= 0).all()
        return np.count_nonzero((row > 0.05) & (row < 0.95))

    assert 0 == widths(roughness=0) == widths(roughness=1, ior=1) < widths(roughness=0.5) < widths(roughness=1)


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("alpha", [1, 0.5])
def test_glass_stays_see_through_over_a_transparent_background(draw, samples, alpha):
    material = GLASS | {"base_color": (0.5, 0.5, 0.5, alpha)}
    assert abs(centre(draw(*behind_pane(material, (0, 0, 0, 0)), samples=samples))[3] - 255 * alpha * 0.52) <= 1
    walled = centre(draw(*behind_pane(material, (0, 0, 0, 0), wall=(1, 1, 1)), samples=samples))
    assert_allclose(walled, [*[to_srgb(1 - alpha * 0.52)] * 3, 255], atol=1)


def test_glass_over_a_half_transparent_background_lets_that_through_too(renderer):
    seen = renderer.render(*behind_pane(GLASS | {"base_color": (0.5,) * 3}, (1, 0, 0, 0.4)), "linear").linear[0, 0]
    assert_allclose([*seen[:3] * seen[3], seen[3]], [0.48 * 0.4, 0, 0, 1 - 0.48 * 0.6], atol=2e-3)


@pytest.mark.parametrize("transparency", ["exact", "sorted"])
def test_glass_that_blends_covers_by_its_alpha_and_transmits_where_it_covers(transparency):
    tint, wall = np.array([0.9, 0.2, 0.1]), np.array([0.4, 0.8, 0.6])
    with vr.Renderer(8, 8, transparency=transparency) as renderer:
        seen = centre(renderer.render(*behind_pane(GLASS | {"base_color": (*tint, 0.75)}, wall=wall)))
    assert_allclose(seen[:3], to_srgb(wall * (0.25 + 0.75 * 0.96 * tint)), atol=1)


def test_an_edit_turns_a_wall_into_glass_and_back(draw):
    scene, camera = behind_pane(None, wall=(1, 1, 1))
    material = scene.add(PANE, vr.PbrMaterial(roughness=0)).material
    for transmission in (0, 1, 0.5, 0):
        material.transmission = transmission
        assert_allclose(centre(draw(scene, camera))[:3], to_srgb(0.96 * transmission), atol=1)


def test_each_viewport_sees_its_own_sky_through_masked_glass_beside_shadows(draw):
    faces = [np.full((2, 2, 3), value, np.float32) for value in np.linspace(0.1, 0.6, 6)]
    scene = vr.Scene(vr.Skybox(vr.Texture.cube(faces)))
    scene.add(vr.DirectionalLight(shadows=True, intensity=0.01), position=(0, 1, 0)).look_at((0, 0, 0), up=(1, 0, 0))
    scene.add(BALL, vr.PbrMaterial(**GLASS, alpha_mode="mask"))
    scene.add(BALL, vr.PbrMaterial(clearcoat=1, sheen_color="white", alpha_mode="mask"), position=(0, 4, 0))
    front, back = (scene.add(vr.PerspectiveCamera(0.3), position=(0, 0, z)).look_at((0, 0, 0)) for z in (5, -5))
    image = draw(scene, [vr.Viewport(front, 0, 0, 32, 64), vr.Viewport(back, 32, 0, 32, 64)]).color
    # A cube map is left-handed, so its +Z face lies down -Z.
    assert_allclose(image[32, [16, 48], 0], to_srgb(0.96 * np.array([0.5, 0.6])), atol=1)
