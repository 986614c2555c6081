"""What Vulkan lets a GPU do and a software driver does not, played by the simulator."""

import numpy as np
import pytest

import vkrender as vr
from tests.helpers import deep_scene, flat_scene, to_linear, unlit
from tests.simulation.conftest import simulator  # noqa: F401


@pytest.mark.parametrize("without", ["", "fragmentStoresAndAtomics"])
def test_a_slanted_pane_blends_once_where_samples_share_a_depth(simulator, monkeypatch, without):  # noqa: F811
    monkeypatch.setenv("VKRENDER_WITHOUT", without)
    simulator.add_defect("depth_at_pixel_centre")
    scene, camera = deep_scene()
    scene.add(vr.shapes.plane(4), unlit((1, 1, 1, 0.25))).rotate((1, 2, 0), 0.7)
    scene.add(vr.shapes.box(), unlit((0, 0, 0, 0), cull="none"))  # With this, sorting is not enough.
    with vr.Renderer(32, 32) as renderer:
        light = to_linear(renderer.render(scene, camera).color[12:20, 12:20, 0])
    assert np.abs(light - 0.25).max() < 0.005


@pytest.mark.parametrize("kind", [vr.Skybox, lambda texture: texture], ids=["skybox", "image"])
def test_glass_before_a_black_sky_shows_no_junk_and_no_earlier_colour(simulator, kind):  # noqa: F811
    """Rough glass also looks beside its viewport, where nothing is drawn and a background colour would show."""
    simulator.be_discrete()
    scene, camera = flat_scene("white")
    scene.add(vr.shapes.plane(4), vr.PbrMaterial(metallic=0, transmission=1, roughness=1))
    port = vr.Viewport(camera, 8, 8, 32, 32)
    with vr.Renderer(48, 48, samples=1) as renderer:
        for _ in range(3):  # which leaves white in each frame's transient buffer
            assert renderer.render(scene, port).color[8:40, 8:40, :3].min() > 200
        scene.background = kind(vr.Texture(np.zeros((2, 4, 3), np.uint8)))
        assert (renderer.render(scene, port).color[8:40, 8:40] == (0, 0, 0, 255)).all()
