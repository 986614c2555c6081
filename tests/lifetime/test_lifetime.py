import gc
import os

import numpy as np
import pytest
from PIL import Image

import vkrender as vr
from tests.helpers import centre, flat_scene, unlit
from tests.lifetime.programs import DRAW, run


def test_offscreen_needs_no_display_no_variable_and_no_glfw_and_exits_cleanly_unclosed():
    result = run(DRAW + "assert 'glfw' not in sys.modules", env={})
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_import_loads_no_heavy_library():
    result = run("import sys, vkrender; print({'vulkan', 'glfw', 'PIL', 'click', 'rich'} & set(sys.modules))")
    assert result.stdout.strip() == "set()"


def test_no_driver_says_what_to_install():
    missing = dict.fromkeys(["VK_ICD_FILENAMES", "VK_DRIVER_FILES"], "/no/such/driver.json")
    last = run(DRAW, env=os.environ | missing).stderr.splitlines()[-1]
    assert "DeviceError: No Vulkan driver found" in last
    assert "install" in last


def test_device_memory_returns_when_the_scene_lets_go(red):
    scene, camera = red
    with vr.Renderer(8, 8, samples=1) as renderer:
        gpu = renderer._gpu

        def churn(rounds):
            for index in range(rounds):
                texture = vr.Texture(np.full((64 + index, 64, 3), index, np.uint8), anisotropy=1 + index % 3)
                node = scene.add(vr.shapes.sphere(segments=8 + index), vr.UnlitMaterial(texture=texture))
                renderer.render(scene, camera)
                scene.remove(node)
                other, _ = flat_scene(texture)
                other.add(vr.shapes.box(), unlit())
                renderer.render(other, camera)
            del other
            renderer.render(scene, camera)
            return gpu.allocator.used_bytes, len(gpu.device._objects)

        settled = churn(60)
        assert churn(60) == settled
        assert gpu.allocator.block_count <= 4


def test_unreferenced_renderer_frees_its_device():
    renderer = vr.Renderer(4, 4)
    device = renderer._gpu.device
    del renderer
    gc.collect()
    assert not device.is_usable


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: vr.Renderer(0, 4), ValueError, "width must be at least 1"),
        (lambda: vr.Renderer(4, 4.5), TypeError, "height must be an integer"),
        (lambda: vr.Renderer(4, 4, samples=3), ValueError, "samples must be one of"),
        (lambda: vr.Renderer(4, 4, samples=16), vr.DeviceError, "Choose from 1, 4"),
        (lambda: vr.Renderer(100_000, 4), vr.DeviceError, "maxImageDimension2D"),
        (lambda: vr.Renderer(4, 4, device="no such card"), vr.DeviceError, "No device fits.*The devices are 0: "),
    ],
)
def test_bad_renderer_is_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_bad_render_is_refused_and_the_next_is_right(draw, red):
    scene, camera = red
    with pytest.raises(TypeError, match=r"scene\.add\(camera\)"):
        draw(scene, camera.content)
    with pytest.raises(TypeError, match="holds a camera"):
        draw(scene, scene.nodes[-1])
    lamps = scene.add()
    for _ in range(129):
        scene.add(vr.PointLight(), parent=lamps)
    with pytest.raises(ValueError, match="129 lights"):
        draw(scene, camera)
    scene.remove(lamps)
    assert centre(draw(scene, camera)).tolist() == [255, 0, 0, 255]


def test_frame_saves_and_shows_itself(draw, red, tmp_path):
    frame = draw(*red)
    frame.save(tmp_path / "new" / "a.png")
    with Image.open(tmp_path / "new" / "a.png") as image:
        assert np.array_equal(np.asarray(image), frame.color)
    assert frame._repr_png_() == (tmp_path / "new" / "a.png").read_bytes()


def test_every_public_name_is_there_in_a_fresh_interpreter():
    result = run("import vkrender as vr; assert set(vr.__all__) <= set(dir(vr)); from vkrender import *; d3d.scaling")
    assert (result.returncode, result.stderr) == (0, "")
