import numpy as np
import pytest

import vkrender as vr
from tests.helpers import centre, flat_scene
from tests.rendering.optics import SIDE, directions, measure, specular, sphere, white

TO_EYE = np.array([0, 0, 1.0])
RAYS, ANGLES = directions(192)


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(SIDE, SIDE, samples=1) as renderer:
        yield renderer


def albedo(normal, roughness, f0):
    return (specular(normal, TO_EYE, RAYS, roughness, f0) * ANGLES).sum()


def gain(normal, roughness, f0):
    """Turquin's, for the light that bounces more than once."""
    return 1 + f0 * (1 / albedo(normal, roughness, 1) - 1)


@pytest.mark.parametrize("source", ["environment", "ambient"])
@pytest.mark.parametrize("metallic", [0, 0.3, 0.5, 1])
def test_a_white_sphere_vanishes_in_a_white_furnace(renderer, source, metallic):
    even = vr.Texture(np.full((8, 16), 0.75, np.float32)) if source == "environment" else (0.75,) * 3
    for roughness in (0, 0.05, 0.2, 0.45, 0.7, 1):
        light, _ = measure(renderer, *sphere(white(metallic, roughness), **{source: even}))
        assert np.abs(light / 0.75 - 1).max() < 0.005


@pytest.mark.parametrize("metallic", [0, 1])
@pytest.mark.parametrize("roughness", [0.25, 0.5, 1])
def test_even_light_is_reflected_as_the_integral_says(renderer, metallic, roughness):
    material = vr.PbrMaterial(base_color=(0.3 * metallic,) * 3, metallic=metallic, roughness=roughness)
    light, normals = measure(renderer, *sphere(material, ambient=(1, 1, 1)))
    f0 = 0.3 if metallic else 0.04
    for slant in (1, 0.8, 0.5, 0.3):
        at = np.abs(normals[:, 2] - slant).argmin()
        expected = albedo(normals[at], roughness, f0) * gain(normals[at], roughness, f0)
        assert light[at, 0] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("metallic", [0, 0.5, 1])
@pytest.mark.parametrize("roughness", [0.4, 0.9])
def test_a_lamp_is_reflected_as_gltf_says(renderer, metallic, roughness):
    base, to_light = 0.6, np.array([0.48, 0.6, 0.64])
    scene, camera = sphere(vr.PbrMaterial(base_color=(base,) * 3, metallic=metallic, roughness=roughness))
    scene.add(vr.DirectionalLight()).look_at(-to_light)
    light, normals = measure(renderer, scene, camera)
    for at in np.random.default_rng(0).choice(np.flatnonzero(normals[:, 2] > 0.3), 8):
        normal = normals[at]
        coat, metal = (
            specular(normal, TO_EYE, to_light, roughness, f) * gain(normal, roughness, f) for f in (0.04, base)
        )
        below = 1 - albedo(normal, roughness, 0.04) * gain(normal, roughness, 0.04)
        dielectric = coat + below * base / np.pi * max(normal @ to_light, 0)
        expected = np.pi * (metallic * metal + (1 - metallic) * dielectric)
        assert light[at, 0] == pytest.approx(expected, rel=0.02, abs=1e-4)


def test_intensity_one_shows_matt_white_as_white(draw):
    scene, camera = flat_scene()
    scene.add(vr.shapes.box(), white(0, 1))
    scene.add(vr.DirectionalLight(intensity=1))
    assert centre(draw(scene, camera)).tolist() == [255] * 4
