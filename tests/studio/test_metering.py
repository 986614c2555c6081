"""The automatic view shows a model's shape, whatever light comes with it."""

import math

import numpy as np
import pytest

import vkrender as vr
from tests.formats.gltf_builder import Gltf
from vkrender.studio.options import RenderOptions
from vkrender.studio.preview import PreviewScene

BALL = vr.shapes.sphere(1)
GREY = (0.8, 0.8, 0.8)
LAMPS = {
    "a point": [(vr.PointLight(intensity=2e4), (4, 6, 3))],
    "a spot": [(vr.SpotLight(intensity=1e6, outer_angle=0.2), (1, 2, 5))],
    "the sun": [(vr.DirectionalLight(intensity=3e4), (1, 1, 2))],
    "a weak sun": [(vr.DirectionalLight(intensity=2), (1, 1, 2))],
    "a ring": [(vr.PointLight(intensity=4), (4 * math.sin(k), 1, 4 * math.cos(k))) for k in range(40)],
    "a candle": [(vr.PointLight(intensity=1e-4), (4, 6, 3))],
    "behind": [(vr.PointLight(intensity=1e7), (-2, -1, -6))],
    "inside": [(vr.PointLight(intensity=1e7), (0.1, 0, 0))],
    "inside and outside": [(vr.PointLight(intensity=1e9), (0.1, 0, 0)), (vr.PointLight(intensity=1e4), (4, 6, 3))],
    "out of range": [(vr.PointLight(intensity=1e7, range=2), (4, 6, 3))],
}


def lit(lamps, material=None):
    scene = vr.Scene()
    scene.add(BALL, material or vr.PbrMaterial(base_color=GREY))
    for light, position in lamps:
        scene.add(light, position=position, name="lamp").look_at((0, 0, 0))
    return scene


@pytest.fixture
def shown(draw):
    def shown(subject, seconds=None, **options):
        preview = PreviewScene(subject, RenderOptions(background="transparent", **options))
        preview.frame((64, 64))
        if seconds is not None:
            preview.animate(seconds)
        color = draw(preview.scene, preview.camera).color
        return color[color[..., 3] > 0][:, :3].astype(int)

    return shown


def assert_shows_shape(pixels):
    assert (pixels.min(axis=1) > 240).mean() < 0.1
    assert (pixels.max(axis=1) < 40).mean() < 0.02
    assert np.ptp(np.percentile(pixels.mean(axis=1), [5, 95])) > 20


@pytest.mark.parametrize("cull", ["back", "none"])
@pytest.mark.parametrize("name", LAMPS)
def test_a_model_with_lamps_is_neither_white_nor_black(shown, name, cull):
    assert_shows_shape(shown(vr.Model(lit(LAMPS[name], vr.PbrMaterial(base_color=GREY, cull=cull)))))


def test_a_classic_material_is_not_burnt(shown):
    assert_shows_shape(shown(vr.Model(lit(LAMPS["the sun"], vr.PhongMaterial(diffuse=GREY)))))


@pytest.mark.parametrize("strength", [5, 100, 1e6])
def test_a_file_with_strong_emission_is_not_burnt_and_gives_no_warning(shown, tmp_path, strength):
    gltf = Gltf(tmp_path)
    material = gltf.add(
        "materials",
        pbrMetallicRoughness={"baseColorFactor": [*GREY, 1], "metallicFactor": 0},
        emissiveFactor=[1, 1, 1],
        extensions={"KHR_materials_emissive_strength": {"emissiveStrength": strength}},
    )
    gltf.shape(POSITION=BALL.positions, NORMAL=BALL.normals, indices=BALL.primitives.ravel(), material=material)
    assert_shows_shape(shown(gltf.save()))


def test_a_small_model_under_a_lamp_on_a_wide_floor_is_not_burnt(shown):
    scene = lit([(vr.SpotLight(intensity=1e5, outer_angle=0.3), (0, 3, 4))])
    scene.add(vr.shapes.box((200, 0.1, 200)), vr.PbrMaterial(), position=(0, -1.1, 0))
    preview = PreviewScene(vr.Model(scene))
    assert preview.root.find("lamp").content.intensity / 4**2 < 1  # The ball's nearest point is 4 m away.


def test_a_lamp_that_comes_near_during_a_clip_does_not_burn(shown):
    scene = lit([(vr.PointLight(intensity=500), (0, 0, 200))])
    clip = vr.Clip([vr.Track(scene.find("lamp"), "position", [0, 1], [(0, 0, 200), (1, 1, 4)])])
    model = vr.Model(scene, clips=[clip])
    assert_shows_shape(shown(model, 1))
    assert np.array_equal(shown(model, 0), shown(model))


def test_the_model_is_not_changed_and_the_image_is_repeatable(shown):
    light, material = vr.DirectionalLight(intensity=1000), vr.PbrMaterial(emissive=(300, 300, 300))
    model = vr.Model(lit([(light, (1, 1, 2))], material))
    assert_shows_shape(shown(model))
    assert np.array_equal(shown(model), shown(model))
    assert (light.intensity, material.emissive, model.materials) == (1000, (300, 300, 300), (material,))


def test_unlit_colours_stay_exact_beside_a_dimmed_lamp(shown):
    scene = lit(LAMPS["the sun"], vr.PhongMaterial())
    scene.add(BALL, vr.UnlitMaterial(color="#336699"), position=(3, 0, 0))
    assert (shown(vr.Model(scene)) == (51, 102, 153)).all(axis=1).mean() > 0.3


def test_an_exposure_multiplies_the_files_own_light(shown):
    """A white matt surface that faces 10,000 shows 0.5 at this exposure, which is 188 in sRGB."""
    model = vr.Model(lit([(vr.DirectionalLight(intensity=1e4), (1, 1, 2))], vr.PbrMaterial(specular=0)))
    assert shown(model, exposure=5e-5, tone_mapping="none").max() == pytest.approx(188, abs=1)
    assert np.median(shown(model, exposure=1)) == 255


def test_a_scene_and_a_moderate_lamp_keep_their_light(shown):
    assert np.median(shown(lit(LAMPS["the sun"]))) == 255
    model = vr.Model(lit([(vr.DirectionalLight(intensity=0.4), (1, 1, 2))]))
    assert np.array_equal(shown(model), shown(model, exposure=1))


HALVES = vr.Texture(np.repeat([[255] + [60] * 7], 8, axis=0).astype(np.uint8), filter="nearest")


def painted(u):
    """A ball that takes its whole colour from one place in a mostly dark atlas."""
    scene = vr.Scene()
    ball = vr.Mesh(BALL.positions, BALL.primitives, normals=BALL.normals, uvs=np.full((len(BALL.positions), 2), u))
    scene.add(ball, vr.PhongMaterial(texture=HALVES))
    return vr.Model(scene)


def test_the_default_lights_do_not_burn_a_white_classic_model(shown):
    for model in (vr.Model(lit([], vr.PhongMaterial())), painted(0.06)):
        assert (shown(model, exposure=1).min(axis=1) > 250).mean() > 0.3
        assert (shown(model).min(axis=1) > 250).mean() < 0.01
        assert shown(model).max() > 235


def test_the_default_lights_stay_for_darker_models_and_for_scenes(shown):
    for subject in (vr.Model(lit([], vr.PhongMaterial(diffuse=GREY))), painted(0.5), lit([], vr.PhongMaterial())):
        assert np.array_equal(shown(subject), shown(subject, exposure=1))


@pytest.mark.parametrize("name", ["terrain01/terrain01.x", "franka_panda/link1.obj"])
def test_real_white_models_show_their_shape(shown, corpus, name):
    assert (shown(corpus / "flawed" / name).min(axis=1) > 250).mean() < 0.05


EVEN = vr.Texture(np.full((8, 16, 3), 0.5, np.float32))


@pytest.mark.parametrize("has_pbr", [False, True])
def test_a_given_environment_alone_lights_a_classic_material_that_asks_for_it(shown, has_pbr):
    """A matt surface of 0.4 under an even 0.5 shows 0.2, which is 124 in sRGB."""
    scene = lit([], vr.PhongMaterial(diffuse=(0.4,) * 3, environment_lighting=True))
    if has_pbr:
        scene.add(BALL, vr.PbrMaterial(), scale=0.5)
    assert np.abs(shown(vr.Model(scene), environment=EVEN, tone_mapping="none") - 124).max() <= 2


@pytest.mark.parametrize(
    ("other", "environment"), [(vr.PbrMaterial(), None), (vr.PhongMaterial(), EVEN), (vr.UnlitMaterial(), None)]
)
def test_a_classic_material_is_never_lit_by_both_the_default_lights_and_an_environment(shown, other, environment):
    images = []
    for setting in (True, False):
        scene = lit([], material := vr.PhongMaterial(diffuse=(0.4,) * 3, environment_lighting=setting))
        scene.add(BALL, other, scale=0.5)
        images.append(shown(vr.Model(scene), environment=environment))
        assert material.environment_lighting is setting
    assert np.array_equal(*images)
    assert_shows_shape(images[0])
