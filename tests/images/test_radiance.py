import numpy as np
import pytest

from tests.images.builders import assert_refused, noise, pixels, radiance, run_length


def floats(stored):
    colors = stored[..., :3] / 256 * 2.0 ** (stored[..., 3:].astype(int) - 128) * (stored[..., 3:] > 0)
    return np.dstack([colors, np.ones(stored.shape[:2])])


def test_known_values():
    found = pixels(radiance([128, 64, 0, 129, 200, 9, 9, 0, 250, 0, 0, 138], "-Y 1 +X 3"))
    assert found.dtype == np.float32
    assert found.tolist() == [[[1, 0.5, 0, 1], [0, 0, 0, 1], [1000, 0, 0, 1]]]


@pytest.mark.parametrize("seed", range(5))
def test_lines_may_be_flat_or_run_length(seed):
    stored = noise(6, 8 + 20 * seed, 4, seed=seed) // 86 + 127
    body = b"".join(run_length(line) if number % 3 else line.tobytes() for number, line in enumerate(stored))
    assert np.array_equal(pixels(radiance(body, f"-Y 6 +X {stored.shape[1]}")), floats(stored))


def test_old_runs_repeat_the_pixel_before():
    body = [128, 0, 0, 129, 1, 1, 1, 3, 1, 1, 1, 1, 0, 128, 0, 129]
    assert pixels(radiance(body, "-Y 1 +X 261")).tolist() == [[[1, 0, 0, 1]] * 260 + [[0, 1, 0, 1]]]


@pytest.mark.parametrize(
    ("resolution", "order"),
    [
        ("-Y 2 +X 3", "abcdef"),
        ("-Y 2 -X 3", "cbafed"),
        ("+Y 2 +X 3", "defabc"),
        ("+Y 2 -X 3", "fedcba"),
        ("+X 3 -Y 2", "adbecf"),
        ("+X 3 +Y 2", "daebfc"),
        ("-X 3 -Y 2", "cfbead"),
        ("-X 3 +Y 2", "fcebda"),
    ],
)
def test_orientations(resolution, order):
    body = [byte for letter in order.encode() for byte in (letter, 0, 0, 136)]
    assert pixels(radiance(body, resolution))[..., 0].tolist() == [list(b"abc"), list(b"def")]


def test_headers_vary():
    data = b"#?RGBE\r\n# -Y 9 +X 9\r\nEXPOSURE=2\r\nFORMAT=32-bit_rle_rgbe\r\n\r\n-Y  1 +X  1\r\n\x80\0\0\x81"
    assert pixels(data).tolist() == [[[1, 0, 0, 1]]]


def test_daylight_in_xyz_is_white():
    found = pixels(radiance([190, 200, 218, 136], "-Y 1 +X 1", "FORMAT=32-bit_rle_xyze"))
    assert found[0, 0, :3] == pytest.approx([200] * 3, abs=0.5)


def test_corpus_sky_has_its_sun_above_the_horizon(corpus):
    sky = pixels((corpus / "hdr/qwantani_afternoon_puresky_1k.hdr").read_bytes())
    assert sky.shape == (512, 1024, 4)
    assert sky[:256].max() > 1000 > sky[256:].max()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (radiance(b"", "-Y 1 +Y 1"), "resolution line"),
        (radiance(b"", "-Y 1 +X 1", "FORMAT=ascii"), "'ascii'"),
        (radiance(b"", "-Y 60000 +X 60000"), "limits"),
        (radiance(bytes(4), "-Y 2 +X 1"), "cut short in scanline 1"),
        (radiance([2, 2, 0, 8, 200, 5], "-Y 1 +X 8"), "runs of scanline 0"),
        (radiance([2, 2, 0, 8, 0, 0], "-Y 1 +X 8"), "runs of scanline 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, cause):
    assert_refused(data, cause)
