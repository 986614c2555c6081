"""Ordinary changes to a scene compile nothing, and no frame writes to disk."""

import numpy as np
import pytest

import vkrender as vr
from tests.drivers import record_calls, with_profile
from tests.helpers import centre, flat_scene


@pytest.mark.parametrize("is_specialized", [True, False], ids=["software", "GPU"])
def test_lights_come_and_go_without_a_new_pipeline(monkeypatch, is_specialized):
    with_profile(monkeypatch, specializes_lights=is_specialized)
    scene, camera = flat_scene(color_space="gamma")
    scene.add(vr.shapes.plane(), vr.PhongMaterial(diffuse=(1, 1, 1), specular=(0, 0, 0)))
    for material in (vr.PbrMaterial(), vr.PhongMaterial(shading="vertex")):
        scene.add(vr.shapes.box(0.2), material, position=(0.8, 0, 0))
    kinds = [vr.PointLight] if is_specialized else [vr.PointLight, vr.SpotLight, vr.DirectionalLight]
    with vr.Renderer(33, 33, samples=1) as renderer:
        lights = [scene.add(vr.PointLight(intensity=0.05), position=(0, 0, 1))]
        renderer.render(scene, camera)
        compiled = record_calls(monkeypatch, "CreateGraphicsPipelines")
        for count in [*range(2, 13), *range(11, 0, -1)]:
            if count > len(lights):
                lights.append(scene.add(kinds[count % len(kinds)](intensity=0.05), position=(0, 0, 1)))
            else:
                scene.remove(lights.pop())
            assert centre(renderer.render(scene, camera))[0] == pytest.approx(255 * 0.05 * count, abs=1)
    assert compiled == []


def test_the_pipeline_cache_is_written_at_closing_and_not_before(monkeypatch, tmp_path):
    monkeypatch.setenv("VKRENDER_CACHE", str(tmp_path))
    scene, camera = flat_scene(ambient="white")
    scene.add(vr.shapes.plane(2))
    with vr.Renderer(2, 2) as renderer:
        assert np.all(renderer.render(scene, camera).color == 255)
        assert list(tmp_path.glob("pipelines/*")) == []
    assert len(list(tmp_path.glob("pipelines/*"))) == 1
