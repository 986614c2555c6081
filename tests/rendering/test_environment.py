import gc
import runpy
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import vkrender as vr
from tests.drivers import holds_brain_stem
from tests.helpers import centre, to_srgb
from tests.rendering.optics import SIDE, directions, measure, specular, sphere, white

TO_EYE = np.array([0, 0, 1.0])
RAYS, ANGLES = directions(128)
FIDELITY = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "fidelity.py"))


def glow(rays):
    """A broad lamp of each colour, on no axis, so that any turn or mirror shows."""
    lamps = np.array([(0.8, 0.36, 0.48), (-0.36, 0.8, -0.48), (-0.48, -0.6, 0.64)])
    return (0.3 + 2 * np.exp(3 * (rays @ lamps.T - 1))).astype(np.float32)


def glow_cube():
    """Direct3D's faces, in whose axes Z is our -Z."""
    s, t = np.meshgrid(*[(np.arange(32) + 0.5) / 16 - 1] * 2)
    one = np.ones_like(s)
    faces = [(one, -t, -s), (-one, -t, s), (s, one, t), (s, -one, -t), (s, -t, one), (-s, -t, -one)]
    rays = np.moveaxis(faces, 1, -1) * (1, 1, -1)
    return vr.Texture.cube(list(glow(rays / np.linalg.norm(rays, axis=-1, keepdims=True))))


def mirrored(normals):
    return 2 * normals[:, 2:] * normals - TO_EYE


def even(value):
    return np.full((4, 8), value, np.float32)


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(SIDE, SIDE, samples=1) as renderer:
        yield renderer


@pytest.fixture(scope="module")
def panorama():
    return vr.Texture(glow(RAYS))


@pytest.mark.parametrize("is_cube", [False, True])
def test_a_mirror_shows_the_surroundings(renderer, panorama, is_cube):
    light, normals = measure(renderer, *sphere(white(1, 0), environment=glow_cube() if is_cube else panorama))
    assert light == pytest.approx(glow(mirrored(normals)), rel=0.02)


@pytest.mark.parametrize(("roughness", "mean", "worst"), [(0.15, 0.01, 0.03), (0.5, 0.05, 0.2), (1, 0.05, 0.2)])
def test_a_metal_sphere_matches_an_integration(renderer, panorama, roughness, mean, worst):
    """The split sum takes every lobe to be round, which a rough one seen at a slant is not."""
    light, normals = measure(renderer, *sphere(white(1, roughness), environment=panorama))
    chosen, radiance = np.flatnonzero(normals[:, 2] > 0.3)[::31], glow(RAYS).reshape(-1, 3)
    weights = np.array([(specular(normals[at], TO_EYE, RAYS, roughness) * ANGLES).ravel() for at in chosen])
    errors = np.abs(light[chosen] / (weights @ radiance / weights.sum(axis=1, keepdims=True)) - 1)
    assert errors.mean() < mean
    assert errors.max() < worst


def test_a_matt_sphere_shows_the_irradiance(renderer, panorama):
    light, normals = measure(renderer, *sphere(white(0, 1), environment=panorama))
    weights = np.maximum(normals[::13] @ RAYS.reshape(-1, 3).T, 0) * ANGLES.ravel() / np.pi
    assert light[::13] == pytest.approx(weights @ glow(RAYS).reshape(-1, 3), rel=0.03)


@pytest.mark.parametrize(
    ("rows", "place"), [(512, (200, 700)), (512, (156, 640)), (1024, (500, 1500)), (750, (290, 1001))]
)
def test_a_sun_of_one_texel_keeps_its_light_and_leaves_no_specks(renderer, rows, place):
    rays, angles = directions(rows)
    pixels = np.zeros(angles.shape, np.float32)
    pixels[place] = np.pi / angles[place]  # as strong as a light of intensity 1, and far beyond a half float
    sun, texture = rays[place], vr.Texture(pixels)
    light, normals = measure(renderer, *sphere(white(0, 1), environment=texture))
    assert light[:, 0] == pytest.approx(np.maximum(normals @ sun, 0), abs=0.08)
    for roughness in (0.15, 0.3, 0.5):
        image = renderer.render(*sphere(white(1, roughness), environment=texture), ("linear",)).linear[..., 0]
        around = np.lib.stride_tricks.sliding_window_view(image, (3, 3)).reshape(-1, 9)
        peaks = around[:, 4] > 1.05 * np.delete(around, 4, axis=1).max(axis=1) + 0.01
        assert image.max() > 1
        assert set(around[peaks, 4]) <= {image.max()}


def test_it_turns_with_a_skybox_of_itself(renderer, panorama):
    scene, camera = sphere(white(1, 0), environment=panorama)
    scene.background = vr.Skybox(panorama, rotation=np.pi / 2)
    frame = renderer.render(scene, camera, ("linear", "normal"))
    covered = frame.normal.any(axis=-1)
    x, y, z = mirrored(frame.normal[covered]).T
    assert frame.linear[covered][:, :3] == pytest.approx(glow(np.stack([-z, y, x], axis=-1)), rel=0.02)


def test_edits_show_and_ambient_light_adds(renderer):
    texture = vr.Texture(even(0.25))
    scene, camera = sphere(white(0, 1), environment=texture, ambient=(0.1,) * 3)
    assert measure(renderer, scene, camera)[0] == pytest.approx(0.35, rel=0.01)
    assert renderer.render(scene, camera).stats.uploaded_bytes == 0
    texture.update(np.full((4, 8), 128, np.uint8))
    assert measure(renderer, scene, camera)[0] == pytest.approx(0.1 + 0.2159, rel=0.01)
    texture.srgb = False
    assert measure(renderer, scene, camera)[0] == pytest.approx(0.1 + 128 / 255, rel=0.01)
    scene.environment = None
    assert measure(renderer, scene, camera)[0] == pytest.approx(0.1, rel=0.01)


def test_it_is_filtered_once_and_freed_when_let_go():
    def draw(view):
        with vr.Profiler() as profiler:
            renderer.render(*view)
        (frame,) = profiler.report.frames
        return "environment" in frame.passes, frame.counts["gpu_memory_bytes"]

    texture = vr.Texture(even(1))
    scenes = [sphere(white(0, 1), environment=texture) for _ in range(2)]
    with vr.Renderer(8, 8, samples=1) as renderer:
        (first, _), (second, held) = map(draw, scenes)
        assert (first, second) == (True, False)
        del scenes[0]
        gc.collect()
        scenes[0][0].environment = None
        assert held - draw(scenes[0])[1] >= 6 * 128 * 128 * 8  # That is the top level of a cube map of half floats.


def staged(material, **settings):
    scene = vr.Scene(**settings)
    scene.add(vr.shapes.sphere(1), material)
    return scene


@pytest.mark.parametrize("eye", [(0, 0, 4), (0, 0, -4), (0.1, -4, 0)])
def test_the_studio_never_leaves_metal_black(eye):
    color = vr.render(staged(white(1, 0)), size=(32, 32), eye=eye, background="transparent").color
    assert color[color[..., 3] == 255][:, :3].min() > 80


@pytest.mark.parametrize("material", [vr.PbrMaterial(base_color=(0.7,) * 3), vr.PhongMaterial(diffuse=(0.7,) * 3)])
def test_the_studio_shows_shape_and_burns_nothing_out(material):
    color = vr.render(staged(material), size=(32, 32), background="transparent").color
    greys = color[color[..., 3] == 255][:, 1]
    assert 100 < greys.min() < greys.max() - 50
    assert 200 < greys.max() < 250


def test_a_scene_with_an_environment_keeps_its_settings():
    scene = staged(white(0, 1), environment=vr.Texture(even(0.25)), exposure=2)
    assert centre(vr.render(scene, size=(16, 16)))[:3] == pytest.approx([to_srgb(0.5)] * 3, abs=1)


def test_render_takes_an_environment_from_a_file(tmp_path):
    Image.new("L", (8, 4), 188).save(path := tmp_path / "grey.png")  # which is 0.503
    frame = vr.render(staged(white(1, 0.5)), size=(16, 16), environment=path, tone_mapping="none", exposure=0.5)
    assert centre(frame)[:3] == pytest.approx([to_srgb(0.2515)] * 3, abs=1)


def test_the_fidelity_measure_counts_what_either_covers():
    def half(grey):
        image = Image.new("RGBA", (256, 128))
        image.paste((grey, grey, grey, 255), (0, 0, 128, 128))
        return image

    references = [half(90), half(100), half(120)]
    assert FIDELITY["distances"](half(105), references) == [5, 10, 0, 20]
    assert FIDELITY["distances"](Image.new("RGBA", (256, 128), (100, 100, 100)), references)[0] == (128 - 100) / 2


def test_images_are_within_the_range_of_the_reference_renderers(corpus, tmp_path):
    chosen = [each for each in FIDELITY["scenarios"](corpus) if holds_brain_stem() or "BrainStem" not in each["model"]]
    results, count = list(FIDELITY["compare"](corpus, chosen)), 38 if holds_brain_stem() else 37
    assert len(results) == count
    assert [result.cells() for result in results if not result.passes] == []
    assert f"{count} of {count}" in FIDELITY["write_page"](corpus, results, tmp_path).read_text(encoding="utf-8")
