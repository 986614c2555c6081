"""What Vulkan lets a GPU do and a software driver does not, played by the simulator."""

import weakref

import numpy as np
import pytest

import vkrender as vr
from tests.drivers import is_swiftshader
from tests.helpers import deep_scene, flat_scene, to_linear, unlit
from tests.simulation.conftest import simulator  # noqa: F401
from vkrender.rendering.resources import shader_variants as programs
from vkrender.shading.compiler import compile_file
from vkrender.shading.library import include_folder, shader

AT_THE_CENTRE = """#version 450
#include "peel.glsl"
layout(set = 3, binding = 2) uniform sampler2DMS previousDepth;
void main() {
    float depth = gl_FragCoord.z + dot(vec2(dFdx(gl_FragCoord.z), dFdy(gl_FragCoord.z)), 0.5 - gl_SamplePosition);
    if (!isNearer(depth, texelFetch(previousDepth, ivec2(gl_FragCoord.xy), gl_SampleID).r)) discard;
}
"""


@pytest.fixture
def one_depth_a_pixel(monkeypatch, tmp_path):
    """The shader that peels each sample sees the depth of the pixel's centre, as it does on Metal."""
    if is_swiftshader():
        pytest.skip("this driver gives one depth a pixel itself, so the tests of transparency cover it")
    (tmp_path / "centre.frag").write_text(AT_THE_CENTRE)
    code = compile_file(tmp_path / "centre.frag", "frag", [include_folder().parent])
    monkeypatch.setattr(programs, "shader", lambda name: code if name == "peel_samples.frag" else shader(name))
    monkeypatch.setattr(programs.Programs, "_made", weakref.WeakValueDictionary())


@pytest.mark.parametrize(
    ("names", "is_known"),
    [({"deviceName": b"Apple M4"}, True), ({"driverName": b"MoltenVK"}, True), ({"deviceName": b"Other"}, False)],
    ids=["Apple", "MoltenVK", "unknown"],
)
def test_a_slanted_pane_blends_once_on_apple_gpus(one_depth_a_pixel, simulator, names, is_known):  # noqa: F811
    simulator.report(**names)
    scene, camera = deep_scene()
    scene.add(vr.shapes.plane(4), unlit((1, 1, 1, 0.25))).rotate((1, 2, 0), 0.7)
    with vr.Renderer(32, 32) as renderer:
        light = to_linear(renderer.render(scene, camera).color[12:20, 12:20, 0])
    assert np.abs(light - 0.25).max() < 0.005 if is_known else light.min() > 0.3


@pytest.mark.parametrize("kind", [vr.Skybox, lambda texture: texture], ids=["skybox", "image"])
def test_glass_before_a_black_sky_shows_no_junk_and_no_earlier_colour(simulator, kind):  # noqa: F811
    """Rough glass also looks beside its viewport, where nothing is drawn and a background colour would show."""
    simulator.be_discrete()
    scene, camera = flat_scene("white")
    scene.add(vr.shapes.plane(4), vr.PbrMaterial(metallic=0, transmission=1, roughness=1))
    port = vr.Viewport(camera, 8, 8, 32, 32)
    with vr.Renderer(48, 48, samples=1) as renderer:
        for _ in range(3):  # which leaves white in each frame's scratch memory
            assert renderer.render(scene, port).color[8:40, 8:40, :3].min() > 200
        scene.background = kind(vr.Texture(np.zeros((2, 4, 3), np.uint8)))
        assert (renderer.render(scene, port).color[8:40, 8:40] == (0, 0, 0, 255)).all()
