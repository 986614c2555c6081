import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from tests.cli.samples import listing, pixels
from vkrender.testing import assert_image

GREY = np.full((10, 20, 4), (90, 90, 90, 255), np.uint8)


@pytest.fixture(autouse=True)
def _with_a_stored_image(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(GREY).save("a.png")


def changed(amount, channel=0):
    image = GREY.astype(int)
    image[3, 5:7, channel] += amount
    return image.astype(np.uint8)


@pytest.mark.parametrize(("sign", "channel"), [(1, 0), (-1, 1), (1, 2), (-1, 3)])
def test_the_tolerance_holds_for_each_channel_and_in_both_directions(sign, channel):
    assert_image(changed(2 * sign, channel), "a.png")
    assert_image(changed(3 * sign, channel), "a.png", tolerance=3)
    with pytest.raises(AssertionError, match=r"2 of 200 pixels \(1%\).*x=5, y=3"):
        assert_image(changed(3 * sign, channel), "a.png")


def test_a_share_of_outliers_may_differ_by_anything():
    assert_image(changed(160), "a.png", outliers=0.01)
    with pytest.raises(AssertionError):
        assert_image(changed(160), "a.png", outliers=0.009)


def test_a_failure_leaves_three_images_until_it_is_mended():
    with pytest.raises(AssertionError, match=r"a-difference\.png"):
        assert_image(changed(50), "a.png", failures="out")
    assert_array_equal(pixels("out/a-expected.png"), GREY)
    assert_array_equal(pixels("out/a-actual.png"), changed(50))
    assert np.argwhere(pixels("out/a-difference.png")[..., 0] == 255).tolist() == [[3, 5], [3, 6]]
    assert_image(GREY, "a.png", failures="out")
    assert listing() == ["a.png"]


def test_another_size_fails_even_if_it_would_broadcast():
    with pytest.raises(AssertionError, match="is 20×10, but the actual one is 20×1"):
        assert_image(GREY[:1], "a.png")


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "no stored image"), (b"version https://git-lfs.", "LFS"), (b"", "b.png")]
)
def test_a_missing_or_unreadable_image_fails_until_it_is_updated(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "b.png").write_bytes(content)
    with pytest.raises(AssertionError, match=cause):
        assert_image(GREY, "b.png")
    assert listing("vkrender-failures") == ["b-actual.png"]
    assert_image(GREY, "b.png", update=True)
    assert_array_equal(pixels("b.png"), GREY)


def test_updating_leaves_an_image_that_matches():
    assert_image(changed(1), "a.png", update=True)
    assert_array_equal(pixels("a.png"), GREY)


@pytest.mark.parametrize("mode", ["RGB", "L", "P"])
def test_an_optimised_file_and_an_rgb_array_compare_alike(mode):
    Image.fromarray(GREY[..., 0]).convert(mode).save("a.png")
    assert_image(GREY[..., :3], "a.png", tolerance=0)
    with pytest.raises(AssertionError):
        assert_image(changed(-1, 3), "a.png", tolerance=0)


def test_the_colour_of_a_clear_pixel_does_not_count():
    Image.new("RGBA", (20, 10)).save("a.png")
    assert_image(GREY * np.uint8([1, 1, 1, 0]), "a.png")
    with pytest.raises(AssertionError):
        assert_image(GREY // np.uint8([1, 1, 1, 255]), "a.png")


def test_a_folder_that_cannot_be_written_does_not_hide_the_failure():
    with pytest.raises(AssertionError, match=r"(?s)2 of 200.*cannot be written"):
        assert_image(changed(50), "a.png", failures="a.png/out")


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"actual": GREY / 255}, "uint8"),
        ({"actual": GREY[None]}, "shape"),
        ({"stored": "a.jpg"}, r"\.png"),
        ({"tolerance": 0.01}, "integer"),
        ({"outliers": 1}, "0.01"),
    ],
)
def test_a_wrong_call_is_refused(wrong, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        assert_image(**{"actual": GREY, "stored": "a.png"} | wrong)
