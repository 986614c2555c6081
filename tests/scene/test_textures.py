import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from tests.images.builders import dds, noise, saved
from vkrender.common.errors import FileError
from vkrender.images.reading import decode
from vkrender.scene.editable import Watcher
from vkrender.scene.textures import Texture, TextureMap, flat_map


@pytest.fixture
def cube_file(tmp_path):
    path = tmp_path / "sky.dds"
    path.write_bytes(dds(noise(6, 2, 2, 4), (2, 2), dxgi=28, options=4))
    return path


@pytest.mark.parametrize(
    ("source", "dtype", "expected"),
    [
        ([[7]], np.uint8, [7, 7, 7, 255]),
        ([[[7, 9]]], np.uint8, [7, 7, 7, 9]),
        (np.array([[[1, 2, 300]]], ">u2"), np.uint16, [1, 2, 300, 65535]),
        ([[[0.5, 2, 3]]], np.float32, [0.5, 2, 3, 1]),
        ([[True]], np.float32, [1, 1, 1, 1]),
        (Image.new("RGB", (1, 1), "red"), np.uint8, [255, 0, 0, 255]),
    ],
)
def test_sources_become_rgba(source, dtype, expected):
    pixels = Texture(source).pixels
    assert (pixels.dtype, pixels.tolist()) == (dtype, [[expected]])


@pytest.mark.parametrize(
    ("source", "cause"),
    [([1, 2], "shape"), ([[256]], "0 to 255"), ([[np.nan]], "finite"), (Image.new("L", (0, 1)), "empty")],
)
def test_bad_pixels(source, cause):
    with pytest.raises(ValueError, match=cause):
        Texture(source)


def test_a_file_is_known_by_content(tmp_path):
    (tmp_path / "really_a_png.dds").write_bytes(saved(noise(2, 3, 4), "PNG"))
    texture = Texture(tmp_path / "really_a_png.dds")
    assert (texture.size, texture.pixels.tolist()) == ((3, 2), noise(2, 3, 4).tolist())
    with pytest.raises(FileError, match=r"absent\.png: cannot be read"):
        Texture(tmp_path / "absent.png")


def test_an_array_is_copied_and_the_pixels_are_read_only():
    source = np.zeros((1, 1, 4), np.uint8)
    texture = Texture(source)
    source[:] = 9
    for each in (texture, pickle.loads(pickle.dumps(texture))):
        assert not each.pixels.any()
        with pytest.raises(ValueError, match="read-only"):
            each.pixels[0, 0] = 1


def test_an_image_is_shared_until_an_edit():
    image = decode(dds(noise(24), (4, 4), code=b"DXT1", levels=3), "sample")
    first, watcher = Texture(image), Watcher()
    second = Texture(first, wrap="clamp")
    assert first._image is second._image is image
    watcher.watched |= {first, second}
    expected = first.pixels.copy()
    expected[1, 2:] = [1, 2, 3, 4]
    second.update([[[1, 2, 3, 4]] * 2], at=(2, 1))
    assert watcher.take_edits() == [second]
    assert np.array_equal(second.pixels, expected)
    assert (second._image.compression, len(second._image.levels)) == (None, 1)
    assert not np.array_equal(first.pixels, expected)


def test_bad_updates(cube_file):
    texture = Texture(noise(2, 2))
    with pytest.raises(ValueError, match="does not fit"):
        texture.update([[1, 2]], at=(1, 0))
    with pytest.raises(TypeError, match="patch is float32"):
        texture.update([[0.5]], at=(0, 0))
    with pytest.raises(ValueError, match="cannot become a cube map"):
        texture.update(cube_file)
    with pytest.raises(ValueError, match="cannot become a flat texture"):
        Texture(cube_file).update(texture)


def test_cube_maps(cube_file):
    texture = Texture.cube([[[face]] for face in range(6)])
    assert texture.pixels[:, 0, 0, 0].tolist() == [0, 1, 2, 3, 4, 5]
    texture.pixels = cube_file
    assert np.array_equal(texture.pixels, noise(6, 2, 2, 4))
    texture.pixels = texture.pixels[::-1]
    assert np.array_equal(texture.pixels, noise(6, 2, 2, 4)[::-1])
    with pytest.raises(ValueError, match="not a cube map"):
        flat_map(TextureMap(Texture(cube_file)), "texture")
    with pytest.raises(ValueError, match="six faces"):
        Texture.cube(cube_file)
    with pytest.raises(ValueError, match="squares of one size"):
        Texture.cube([[[1]]] * 5 + [[[1, 2]]])


def test_sampling_in_its_long_form():
    assert Texture([[0]])._sampling() == (("linear", "linear", "linear"), ("repeat", "repeat"), 1)
    texture = Texture([[0]], filter=["nearest", "linear", "none"], wrap=["clamp", "mirror"], anisotropy=8)
    assert texture._sampling() == (("nearest", "linear", None), ("clamp", "mirror"), 8)
    with pytest.raises(ValueError, match="wrap must be one of"):
        texture.wrap = "border"


def test_a_map_scales_then_rotates_then_offsets():
    placed = TextureMap(Texture([[0]]), offset=(10, 20), rotation=math.pi / 2, scale=(2, 3))
    # Counter-clockwise with v pointing down takes +u to -v, and +v to +u.
    assert np.array(placed.matrix) @ (1, 1, 1) == pytest.approx([13, 18])


def test_a_texture_from_an_array_imports_no_codec():
    code = "import sys, vkrender.images.video, vkrender.scene.textures as t; t.Texture([[0]]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"PIL", "av", "OpenEXR", "opengl_basisu"} & set(loaded)
