import struct

import numpy as np
import pytest
from PIL import Image

from tests.images.builders import assert_refused, dds, noise, pixels
from vkrender.images.reading import decode


def test_corpus_agrees_with_its_pngs(corpus):
    twins = {"bc1": "dxt1-rgb-4bbp-noalpha_MipMaps-1", "ati2": "bc5_unorm"}
    paths = sorted((corpus / "dds").glob("*.dds"))
    assert paths
    for path in paths:
        found = pixels(path.read_bytes())
        with Image.open(path.with_name(f"{twins.get(path.stem, path.stem)}.png")) as image:
            expected = np.asarray(image.convert("RGBA"), float)
        # The references of BC6H and of 5-bit channels were rounded down, the former from a near half float.
        tolerance = 1.25 if found.dtype == np.float32 else int(path.stem == "bgr15")
        scaled = found.clip(0, 1) * 255 if found.dtype == np.float32 else found
        assert np.abs(scaled - expected).max() <= tolerance, path.name


def test_corpus_cube_has_the_faces_of_its_jpegs(corpus):
    cube = pixels((corpus / "dds/cube/LobbyCube.dds").read_bytes())
    photos = {path.stem.lower(): path for path in (corpus / "x/Lobby").iterdir()}
    for face, name in zip(cube, ("xpos", "xneg", "ypos", "yneg", "zpos", "zneg"), strict=True):
        with Image.open(photos[f"lobby{name}"]) as photo:
            expected = np.asarray(photo.convert("RGB").resize((32, 32), Image.Resampling.BOX), float)
        assert np.abs(face[..., :3].reshape(32, 8, 32, 8, 3).mean((1, 3)) - expected).mean() < 4, name


def test_corpus_volume_is_refused_by_name(corpus):
    assert_refused((corpus / "dds/volume/smallnoise3d.dds").read_bytes(), "volume texture, 32×32×32")


@pytest.mark.parametrize(
    ("kind", "bits", "masks", "word", "expected"),
    [
        (0x40, 16, (0xF800, 0x7E0, 0x1F, 0), 0xF810, (255, 0, 132, 255)),
        (0x41, 16, (0xF00, 0xF0, 0xF, 0xF000), 0x1234, (34, 51, 68, 17)),
        (0x40, 8, (0xE0, 0x1C, 0x3, 0), 0b111_000_01, (255, 0, 85, 255)),
        (0x40, 24, (0xFF0000, 0xFF00, 0xFF, 0), 0x010203, (1, 2, 3, 255)),
        (0x40, 32, (0xFF, 0xFF00, 0xFF0000, 0xFF000000), 0x00010203, (3, 2, 1, 255)),
        (0x41, 32, (0x3FF, 0xFFC00, 0x3FF00000, 0xC0000000), 0x400003FF, (65535, 0, 0, 21845)),
        (0x40, 32, (0xFFFF, 0xFFFF0000, 0, 0), 0x12345678, (0x5678, 0x1234, 0, 65535)),
        (0x20000, 16, (0xFFFF, 0, 0, 0), 1234, (1234, 1234, 1234, 65535)),
        (0x20001, 8, (0xF, 0, 0, 0xF0), 0x21, (17, 17, 17, 34)),
        (0x20001, 16, (0xFF, 0, 0, 0xFF00), 0x0709, (9, 9, 9, 7)),
        (0x2, 8, (0, 0, 0, 0xFF), 9, (0, 0, 0, 9)),
        (0x80000, 16, (0xFF, 0xFF00, 0, 0), 0x7FFF, (127, 255, 0, 255)),
    ],
)
def test_masks(kind, bits, masks, word, expected):
    data = dds(word.to_bytes(bits // 8, "little") * 6, (3, 2), kind=kind, bits=bits, masks=masks)
    assert np.array_equal(pixels(data), np.broadcast_to(expected, (2, 3, 4)))


@pytest.mark.parametrize(
    ("dxgi", "legacy", "body", "expected"),
    [
        (2, 116, struct.pack("<4f", 1e9, -2, 0.5, 0.25), (1e9, -2, 0.5, 0.25)),
        (10, 113, struct.pack("<4e", 900, np.inf, np.nan, 1), (900, 65504, 0, 1)),
        (11, 36, struct.pack("<4H", 1, 2, 3, 60000), (1, 2, 3, 60000)),
        (34, 112, struct.pack("<2e", 3, 4), (3, 4, 0, 1)),
        (41, 114, struct.pack("<f", 7), (7, 7, 7, 1)),
        (26, None, struct.pack("<I", 15 << 6 | (16 << 6 | 32) << 11 | 14 << 5 << 22), (1, 3, 0.5, 1)),
        (67, None, struct.pack("<I", 256 | 128 << 9 | 1 << 18 | 17 << 27), (2, 1, 1 / 128, 1)),
        (31, None, struct.pack("<4b", -128, 0, 127, -1), (0, 128, 255, 127)),
        (87, None, bytes([1, 2, 3, 4]), (3, 2, 1, 4)),
        (88, None, bytes([1, 2, 3, 4]), (3, 2, 1, 255)),
        (86, None, struct.pack("<H", 0x7C00), (255, 0, 0, 0)),
    ],
)
def test_numbered_formats(dxgi, legacy, body, expected):
    assert pixels(dds(body, (1, 1), dxgi=dxgi)).tolist() == [[list(expected)]]
    if legacy:
        assert pixels(dds(body, (1, 1), code=struct.pack("<I", legacy))).tolist() == [[list(expected)]]


@pytest.mark.parametrize("marks", [{"options": 4}, {"caps": 0xFE00}])
def test_each_face_of_a_cube_holds_its_levels_in_turn(marks):
    levels = [noise(6, side, side, 4, seed=side) for side in (5, 2, 1)]
    body = b"".join(level[face].tobytes() for face in range(6) for level in levels)
    image = decode(dds(body, (5, 5), dxgi=28, levels=3, **marks), "sample")
    assert image.is_cube
    assert [level.tolist() for level in image.levels] == [level.tolist() for level in levels]


def test_blocks_stay_compressed_and_odd_sizes_round_up():
    body = noise((6 + 2 + 1 + 1) * 16).tobytes()
    image = decode(dds(body, (10, 5), code=b"DXT5", levels=4), "sample")
    assert (image.compression, image.size) == ("BC3", (10, 5))
    assert [level.shape[1:3] for level in image.levels] == [(2, 3), (1, 2), (1, 1), (1, 1)]
    assert b"".join(level.tobytes() for level in image.levels) == body
    assert [level.shape[1:3] for level in image.decoded().levels] == [(5, 10), (2, 5), (1, 2), (1, 1)]


def test_levels_past_the_last_pixel_are_dropped():
    assert len(decode(dds(bytes(4 * 7), (2, 2), dxgi=28, levels=4), "sample").levels) == 2


@pytest.mark.parametrize("padding", [b"", b"\0"])
def test_rows_may_be_padded_to_the_pitch(padding):
    data = dds(b"\1\2\3" + padding + b"\4\5\6" + padding, (3, 2), kind=0x20000, bits=8, masks=(255, 0, 0, 0), pitch=4)
    assert pixels(data)[..., 0].tolist() == [[1, 2, 3], [4, 5, 6]]


def test_palette():
    palette = noise(256, 4)
    assert np.array_equal(pixels(dds(palette.tobytes() + b"\7\xff", (2, 1), kind=0x20, bits=8))[0], palette[[7, 255]])


def test_premultiplied_alpha_is_undone():
    assert pixels(dds([51, 10, 0, 51], (1, 1), dxgi=28, alpha_mode=2)).tolist() == [[[255, 50, 0, 51]]]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (dds(bytes(8), (1, 1), dxgi=28, layers=2), "texture array of 2"),
        (dds(bytes(8), (1, 1), dxgi=28, dimension=4, depth=2), "volume texture"),
        (dds(bytes(16), (4, 4), code=b"DXT1", caps=0xE00), "only 2 of its six faces"),
        (dds(bytes(48), (2, 1), dxgi=28, options=4), "must be square"),
        (dds(bytes(8), (1, 1), dxgi=103), "DXGI format 103"),
        (dds(bytes(8), (1, 1), code=b"UYVY"), "UYVY"),
        (dds(bytes(8), (1, 1), kind=0x40, bits=16, masks=(5, 0, 0, 0)), "masks"),
        (dds(bytes(8), (0, 1), dxgi=28), "empty"),
        (dds(bytes(8), (65536, 65536), dxgi=28), "limits"),
        (dds(bytes(8), (16384, 16384), dxgi=2), "cut short"),
        (dds(bytes(16), (2, 2), dxgi=28, levels=2), "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, cause):
    assert_refused(data, cause)
