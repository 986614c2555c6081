"""An environment lights a PhongMaterial as a directional light from every direction would."""

import numpy as np
import pytest

import vkrender as vr
from tests.helpers import flat_scene

EVEN = vr.Texture(np.full((8, 16, 3), 0.5, np.float32))


@pytest.fixture(scope="module")
def shade():
    def shade(material, light=None, environment=EVEN, **settings):
        scene, camera = flat_scene(environment=environment, **settings)
        scene.add(vr.shapes.box(), material)
        if light:
            scene.add(light)
        return renderer.render(scene, camera, ("linear",)).linear[4, 4, :3]

    with vr.Renderer(9, 9, samples=1) as renderer:
        yield shade


@pytest.mark.parametrize("shading", ["pixel", "vertex"])
def test_a_matt_surface_shows_its_colour_times_the_radiance(shade, shading):
    assert shade(vr.PhongMaterial(diffuse=(0.8, 0.4, 0.2), shading=shading)) == pytest.approx(
        (0.4, 0.2, 0.1), abs=0.005
    )


@pytest.mark.parametrize(("highlight", "power"), [("blinn", 2), ("blinn", 40), ("phong", 10)])
def test_the_highlight_is_the_classic_term_summed_over_the_sky(shade, highlight, power):
    angles = (np.arange(2000) + 0.5) / 2000 * np.pi / 2
    cosines = np.cos(angles / 2 if highlight == "blinn" else angles)
    summed = 0.5 * (cosines**power * 2 * np.pi * np.sin(angles)).mean() / 2  # A light of intensity 1 has irradiance π.
    material = vr.PhongMaterial(diffuse="black", specular="white", highlight=highlight, power=power)
    assert shade(material) == pytest.approx(summed, rel=0.02)


@pytest.mark.parametrize(("setting", "alone", "added"), [(None, 0.5, 0), (True, 0.5, 0.5), (False, 0, 0)])
def test_by_default_a_scene_with_lights_keeps_the_classic_numbers(shade, setting, alone, added):
    material = vr.PhongMaterial(environment_lighting=setting)
    assert shade(material) == pytest.approx(alone, abs=0.005)
    assert shade(material, vr.DirectionalLight(intensity=0.25)) == pytest.approx(0.25 + added, abs=0.005)
    assert shade(material, ambient=(0.25, 0.25, 0.25)) == pytest.approx(0.25 + added, abs=0.005)
