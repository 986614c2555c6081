"""The files are read back by OpenCV and OpenEXR, as their users would read them."""

import cv2
import numpy as np
import OpenEXR
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vkrender as vr


@pytest.fixture
def saved(tmp_path):
    def saved(output, values, suffix):
        array = np.array(values, np.uint32 if output == "id" else np.float32)
        vr.Frame({output: array}, vr.Stats()).save(tmp_path / f"a{suffix}", output)
        return str(tmp_path / f"a{suffix}")

    return saved


@pytest.mark.parametrize(
    ("output", "values", "expected"),
    [
        ("depth", [[0, 0.0006, 1.2344], [1.2346, 0.256, 65.535]], [[0, 1, 1234], [1235, 256, 65535]]),
        ("depth", [[0]], [[0]]),
        ("id", [[0, 1, 256, 65535]], [[0, 1, 256, 65535]]),
    ],
)
def test_png_holds_sixteen_bits(saved, output, values, expected):
    assert_array_equal(
        cv2.imread(saved(output, values, ".png"), cv2.IMREAD_UNCHANGED), np.uint16(expected), strict=True
    )


def test_a_png_of_normals_is_black_only_where_there_are_none(saved):
    found = cv2.imread(saved("normal", [[(0, 0, 0), (-1, 0, 0), (0, 0.28, -0.96)]], ".png"))[..., ::-1]
    assert found.tolist() == [[[0, 0, 0], [0, 128, 128], [128, 163, 5]]]


@pytest.mark.parametrize(
    ("output", "value"), [("depth", 65.536), ("depth", 0.0004), ("depth", -1), ("depth", np.nan), ("id", 65536)]
)
def test_what_a_png_cannot_hold_is_refused(saved, tmp_path, output, value):
    with pytest.raises(vr.FileError, match=r"a\.png.*use \.npy or \.exr"):
        saved(output, [[0, 1, value]], ".png")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("output", "channel", "values"),
    [
        ("depth", "Z", np.float32([[0, 1e-7, 100.01], [-3, 1e9, 2]])),
        ("id", "Y", np.uint32([[0, 2**24 + 1, 2**32 - 1]])),
        ("normal", "RGB", np.float32([[(0, 0, 0), (0.6, -0.8, 0)]])),
    ],
)
def test_exr_and_npy_lose_nothing(saved, output, channel, values):
    assert_array_equal(OpenEXR.File(saved(output, values, ".exr")).channels()[channel].pixels, values, strict=True)
    assert_array_equal(np.load(saved(output, values, ".NPY")), values, strict=True)


def test_linear_light_is_premultiplied_in_exr_and_has_no_png(saved):
    light = [[(8, 2, 0.5, 0.25)]]
    assert_allclose(OpenEXR.File(saved("linear", light, ".exr")).channels()["RGBA"].pixels, [[(2, 0.5, 0.125, 0.25)]])
    with pytest.raises(ValueError, match=r"\.npy or \.exr"):
        saved("linear", light, ".png")


def test_saving_what_a_frame_lacks_names_what_it_has(tmp_path):
    with pytest.raises(ValueError, match=r"no color.*'depth'"):
        vr.Frame({"depth": np.ones((1, 1), np.float32)}, vr.Stats()).save(tmp_path / "a.png")
