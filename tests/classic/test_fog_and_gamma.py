import numpy as np
import pytest

import vkrender as vr
from tests.classic import rig
from tests.classic.rig import assert_close, facing_scene, rgb, sheet

SURFACE, HAZE = np.array([0.9, 0.2, 0.05]), np.array([0.1, 0.5, 0.8])
SHARES = {
    "linear": lambda w: np.clip((5.5 - w) / (5.5 - 3.5), 0, 1),
    "exp": lambda w: np.exp(-0.25 * w),
    "exp2": lambda w: np.exp(-((0.25 * w) ** 2)),
}
MATERIALS = {
    "linear": vr.UnlitMaterial(color=SURFACE),
    "exp": vr.PhongMaterial(emissive=SURFACE, shading="vertex"),
    "exp2": vr.PhongMaterial(emissive=SURFACE),
}


@pytest.mark.parametrize("color_space", ["linear", "gamma"])
@pytest.mark.parametrize("is_perspective", [True, False])
@pytest.mark.parametrize("mode", SHARES)
def test_fog_goes_by_the_distance_along_the_view_axis(draw, mode, is_perspective, color_space):
    scene = vr.Scene(fog=vr.Fog(HAZE, mode, start=3.5, end=5.5, density=0.25), color_space=color_space)
    lens = vr.PerspectiveCamera(1.0) if is_perspective else vr.OrthographicCamera(6)
    camera = scene.add(lens, position=(7, -3, 2), rotation=rig.random_turn(np.random.default_rng(0)).as_quat())
    slope = vr.quaternion.from_axis_angle((0, 1, 0), np.arctan(0.7))  # so that w = 4.5 + 0.7 x
    scene.add(sheet(), MATERIALS[mode], parent=camera, position=(0, 0, -4.5), rotation=slope, scale=20)
    pixels = rig.pixel_centres(64, 64)
    w = 4.5 / (1 - 0.7 * rig.rays(pixels, (64, 64), 1.0)) if is_perspective else 4.5 + 0.7 * (pixels - 32) * 6 / 64
    share = SHARES[mode](w[..., :1])
    assert_close(rgb(draw(scene, camera)), rig.stored(share * SURFACE + (1 - share) * HAZE, color_space))


@pytest.mark.parametrize("background", [(0, 1, 0), rig.texel(0, 255, 0), vr.Skybox(rig.texel(0, 255, 0))])
def test_fog_leaves_the_background_alone(draw, background):
    scene, camera = facing_scene(background=background, fog=vr.Fog())
    assert_close(rgb(draw(scene, camera)), (0, 255, 0), 0)


def test_added_light_fades_in_fog_and_takes_none_of_its_colour(draw):
    scene, camera = facing_scene(fog=vr.Fog((0, 1, 0), end=20))
    scene.add(sheet(), vr.UnlitMaterial(color=(0.8, 0, 0), alpha_mode="add"))
    assert_close(rgb(draw(scene, camera)), (153, 0, 0))


@pytest.mark.parametrize(("color_space", "byte"), [("gamma", 128), ("linear", 188)])
def test_a_computed_half_is_stored_by_the_colour_space(draw, color_space, byte):
    scene, camera = facing_scene(color_space, background=(0.5, 0.5, 0.5))
    assert_close(rgb(draw(scene, camera)), byte, 0)
    scene.background = "black"
    scene.add(sheet(), vr.UnlitMaterial(color=(0.5, 0.5, 0.5)))
    assert_close(rgb(draw(scene, camera)), byte, 0 if color_space == "gamma" else 1)


def _with_string(place, color):
    scene, camera = facing_scene()
    if place == "background":
        scene.background = color
    elif place == "ambient":
        scene.ambient = color
        scene.add(sheet(), vr.PhongMaterial())
    elif place == "fog":
        scene.fog = vr.Fog(color)
        scene.add(sheet(), vr.UnlitMaterial())
    elif place == "vertex":
        scene.add(sheet(colors=[color] * 4), vr.UnlitMaterial())
    elif place == "node":
        scene.add_many(sheet(), vr.UnlitMaterial(), [(0, 0, 0)], colors=[color])
    elif place == "unlit":
        scene.add(sheet(), vr.UnlitMaterial(color=color))
    elif place == "emissive":
        scene.add(sheet(), vr.PhongMaterial(emissive=color))
    else:
        scene.add(sheet(), vr.PhongMaterial(diffuse=color if place == "diffuse" else "white"))
        scene.add(vr.DirectionalLight(color=color if place == "light" else "white"))
    return scene, camera


@pytest.mark.parametrize(
    "place", ["background", "ambient", "fog", "vertex", "node", "unlit", "emissive", "diffuse", "light"]
)
def test_a_string_comes_back_as_its_bytes_when_the_colour_space_changes(draw, place):
    scene, camera = _with_string(place, "#336699")
    for scene.color_space in ("gamma", "linear", "gamma"):
        assert_close(rgb(draw(scene, camera)), (51, 102, 153), 0)


@pytest.mark.parametrize("color_space", ["linear", "gamma"])
def test_a_ramp_comes_back_byte_for_byte(draw, color_space):
    scene, camera = facing_scene(color_space)
    ramp = np.arange(256, dtype=np.uint8).reshape(16, 16)
    scene.add(sheet(), vr.UnlitMaterial(texture=vr.Texture(ramp, filter="nearest")))
    assert_close(rgb(draw(scene, camera, (16, 16))), ramp[..., None], 0)


@pytest.mark.parametrize(("color_space", "expected"), [("gamma", (128, 64, 0)), ("linear", (188, 137, 0))])
def test_blending_is_done_in_the_colour_space(draw, color_space, expected):
    scene, camera = facing_scene(color_space)
    scene.add(sheet(), vr.UnlitMaterial(color=(1, 0, 0, 0.5)), position=(0, 0, 1))
    scene.add(sheet(), vr.UnlitMaterial(color=(0, 1, 0, 0.5)))
    assert_close(rgb(draw(scene, camera)), expected)
