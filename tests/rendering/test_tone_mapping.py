import numpy as np
import pytest

import vkrender as vr
from tests.helpers import centre, deep_scene, flat_scene, to_srgb, unlit

CURVES = ("none", "neutral", "aces")


def neutral(color):
    """The equations of Khronos's PBR Neutral specification."""
    f90, start, desaturation = 0.04, 0.76, 0.15
    least = color.min()
    color = color - (least - least**2 / (4 * f90) if least <= 2 * f90 else f90)
    if (peak := color.max()) <= start:
        return color
    new_peak = 1 - (1 - start) ** 2 / (peak + 1 - 2 * start)
    g = 1 / (desaturation * (peak - new_peak) + 1)
    return color * new_peak / peak * g + new_peak * (1 - g)


def aces(color):
    into = [[0.59719, 0.35458, 0.04823], [0.07600, 0.90834, 0.01566], [0.02840, 0.13383, 0.83777]]
    back = [[1.60475, -0.53108, -0.07367], [-0.10208, 1.10813, -0.00605], [-0.00327, -0.07276, 1.07602]]
    x = into @ (color / 0.6)
    return back @ (np.polyval([1, 0.0245786, -0.000090537], x) / np.polyval([0.983729, 0.432951, 0.238081], x))


def shown(color, curve):
    return to_srgb({"none": np.asarray, "neutral": neutral, "aces": aces}[curve](np.asarray(color, float)))


def wall(scene, material):
    scene.add(vr.shapes.box(), material, scale=(2, 2, 0.1))


@pytest.mark.parametrize("exposure", [1, 0.3])
@pytest.mark.parametrize("curve", CURVES)
def test_surfaces_follow_the_curve(draw, curve, exposure):
    colors = np.exp(np.random.default_rng(1).uniform(-5, 3, (16, 16, 3))).astype(np.float16).astype(np.float32)
    scene, camera = flat_scene(tone_mapping=curve, exposure=exposure)
    corners = [(-1, 1, 0), (-1, -1, 0), (1, -1, 0), (1, 1, 0)]
    mesh = vr.Mesh(corners, [(0, 1, 2), (0, 2, 3)], uvs=[(0, 0), (0, 1), (1, 1), (1, 0)])
    scene.add(mesh, unlit(texture=vr.Texture(colors, filter="nearest")))
    expected = np.apply_along_axis(shown, -1, colors * exposure, curve)
    assert draw(scene, camera, (16, 16)).color[..., :3] == pytest.approx(expected, abs=1.1)


@pytest.mark.parametrize("is_cube", [False, True])
@pytest.mark.parametrize("curve", CURVES)
def test_a_skybox_follows_the_curve(draw, curve, is_cube):
    pixels = np.full((4, 4, 3), (4, 1, 0.25), np.float32)
    sky = vr.Skybox(vr.Texture.cube([pixels] * 6) if is_cube else vr.Texture(pixels))
    frame = draw(*deep_scene(sky, tone_mapping=curve, exposure=0.5))
    assert centre(frame)[:3] == pytest.approx(shown((2, 0.5, 0.125), curve), abs=1.1)


@pytest.mark.parametrize("what", ["colour", "image", "fog", "normals", "overlay"])
def test_what_is_not_light_is_left_alone(draw, what):
    scene, camera = flat_scene("#4080c0")
    if what == "image":
        scene.background = vr.Texture(np.full((2, 2, 3), (200, 100, 50), np.uint8))
    elif what == "fog":
        scene.fog = vr.Fog("#c08040", start=0, end=1)
        wall(scene, unlit())
    elif what == "normals":
        wall(scene, vr.NormalMaterial())
    elif what == "overlay":
        scene.overlay.add_sprite(vr.Texture(np.full((32, 32, 3), (128, 192, 64), np.uint8)), (0, 0))
    plain = draw(scene, camera).color
    scene.tone_mapping, scene.exposure = "aces", 3
    assert np.array_equal(draw(scene, camera).color, plain)


def test_the_linear_output_comes_before_both():
    scene, camera = flat_scene(tone_mapping="aces", exposure=3)
    wall(scene, unlit((4, 0.5, 0.25)))
    with vr.Renderer(8, 8, samples=1) as renderer:
        assert renderer.render(scene, camera, ("linear",)).linear[4, 4] == pytest.approx((4, 0.5, 0.25, 1), rel=1e-3)


@pytest.mark.parametrize("curve", CURVES)
def test_a_huge_exposure_gives_white(draw, curve):
    scene, camera = flat_scene(tone_mapping=curve, exposure=1e300)
    wall(scene, unlit((1e20, 0.5, 0.25)))
    assert centre(draw(scene, camera)).tolist() == [255] * 4


def test_the_order_of_the_settings():
    texture, fog = vr.Texture(np.ones((2, 4))), vr.Fog()
    scene = vr.Scene("red", "blue", texture, fog, "aces", 2, "gamma")
    settings = scene.environment, scene.fog, scene.tone_mapping, scene.exposure, scene.color_space
    assert settings == (texture, fog, "aces", 2, "gamma")


@pytest.mark.parametrize(("name", "value"), [("tone_mapping", "filmic"), ("exposure", -1), ("environment", "sky.hdr")])
def test_a_wrong_setting_is_named(name, value):
    with pytest.raises((TypeError, ValueError), match=name):
        vr.Scene(**{name: value})
