import numpy as np
import pytest
from PIL import Image

from tests.images.builders import noise
from vkrender.common.errors import FileError
from vkrender.images.writing import save


def reread(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGBA"), int)


@pytest.mark.parametrize("name", ["a.png", "new/folder/a.PNG", "a.tga", "a.tiff", "a.ico"])
def test_lossless_formats_keep_every_byte(tmp_path, name):
    source = noise(3, 5, 4)
    save(source[::-1], tmp_path / name)
    assert np.array_equal(reread(tmp_path / name), source[::-1])


@pytest.mark.parametrize("name", ["a.jpg", "a.bmp", "a.ppm"])
def test_formats_without_alpha_show_the_image_over_white(tmp_path, name):
    save(np.full((8, 8, 4), (255, 0, 0, 51), np.uint8), tmp_path / name)
    assert np.abs(reread(tmp_path / name) - (255, 204, 204, 255)).max() <= 2


@pytest.mark.parametrize("name", ["a.webp", "a.gif"])
def test_lossy_formats_keep_transparency(tmp_path, name):
    source = np.full((8, 8, 4), (200, 50, 0, 255), np.uint8)
    source[:4, :, 3] = 0
    save(source, tmp_path / name)
    assert np.array_equal(reread(tmp_path / name)[..., 3], source[..., 3])


@pytest.mark.parametrize(
    ("name", "source", "kind", "cause"),
    [
        ("a", noise(1, 1, 4), ValueError, "extension must name"),
        ("a.psd", noise(1, 1, 4), ValueError, "extension must name"),
        ("a.xbm", noise(1, 1, 4), ValueError, "cannot hold"),
        ("a.webp", noise(1, 16384, 4), FileError, r"a\.webp: .*16,383 pixels a side"),
        ("a.jpg", noise(65501, 1, 4), FileError, "65,500 pixels a side"),
        ("a.ico", noise(1, 257, 4), FileError, "256 pixels a side"),
        ("a.png", np.zeros((1, 1, 4)), TypeError, "uint8 array, not float64"),
        ("a.png", noise(1, 1, 5), ValueError, "shape"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, name, source, kind, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(kind, match=cause):
        save(source, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "start"),
    [*((f"a.{suffix}", b"\xff\x4f\xff\x51") for suffix in ("j2k", "J2C", "jpc")), ("a.jp2", b"\0\0\0\x0cjP  ")],
)
def test_jpeg_2000_has_a_container_only_if_its_extension_says_so(tmp_path, name, start):
    save(source := noise(8, 8, 4), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    with Image.open(tmp_path / name) as image:
        assert np.array_equal(image, source)
