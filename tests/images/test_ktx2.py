import json
import struct
import sys
import zlib

import numpy as np
import pytest

from tests.images.builders import BASIS, assert_refused, ktx2, noise, pixels
from vkrender.images.reading import decode

RGBA8, UASTC = 37, 166


def zstandard(data):
    return pytest.importorskip("compression.zstd").compress(data)


def flat_uastc(color):
    """A block of UASTC's mode 8, which is one colour."""
    return (0x17 | int.from_bytes(bytes(color), "little") << 5).to_bytes(16, "little")


@pytest.mark.parametrize(("scheme", "pack"), [(0, bytes), (2, zstandard), (3, zlib.compress)])
@pytest.mark.parametrize("faces", [1, 6])
def test_levels_and_faces(scheme, pack, faces):
    levels = [noise(faces, side, side, 4, seed=side) for side in (5, 2, 1)]
    image = decode(ktx2(levels, (5, 5), RGBA8, faces=faces, scheme=scheme, pack=pack), "sample")
    assert image.is_cube == (faces == 6)
    assert [level.tolist() for level in image.levels] == [level.tolist() for level in levels]


@pytest.mark.parametrize(
    ("vk_format", "body", "expected"),
    [
        (4, struct.pack("<H", 0xF800), (255, 0, 0, 255)),
        (6, struct.pack("<H", 0x003F), (0, 0, 255, 255)),
        (15, b"\7", (7, 7, 7, 255)),
        (16, b"\1\2", (1, 2, 0, 255)),
        (29, b"\1\2\3", (1, 2, 3, 255)),
        (43, b"\1\2\3\4", (1, 2, 3, 4)),
        (50, b"\1\2\3\4", (3, 2, 1, 4)),
        (64, struct.pack("<I", 0xC00003FF), (65535, 0, 0, 65535)),
        (76, struct.pack("<e", 9), (9, 9, 9, 1)),
        (84, struct.pack("<3H", 1, 2, 60000), (1, 2, 60000, 65535)),
        (97, struct.pack("<4e", 100, 2, 3, 0.5), (100, 2, 3, 0.5)),
        (106, struct.pack("<3f", 1e6, 2, 3), (1e6, 2, 3, 1)),
        (109, struct.pack("<4f", 1, 2, 3, 0), (1, 2, 3, 0)),
    ],
)
def test_plain_formats(vk_format, body, expected):
    assert pixels(ktx2([body * 3], (3, 0), vk_format)).tolist() == [[list(expected)] * 3]


@pytest.mark.parametrize(
    ("vk_format", "name", "length"),
    [
        (134, "BC1_RGBA", 8),
        (135, "BC2", 16),
        (138, "BC3", 16),
        (139, "BC4_UNORM", 8),
        (142, "BC5_SNORM", 16),
        (143, "BC6H_UFLOAT", 16),
        (146, "BC7", 16),
    ],
)
def test_blocks_stay_compressed(vk_format, name, length):
    blocks = noise(1, 1, 2, length)
    image = decode(ktx2([blocks], (7, 3), vk_format), "sample")
    assert image.compression == name
    assert np.array_equal(image.levels[0], blocks)


def test_bc1_without_alpha_has_black_for_its_fourth_index():
    assert (pixels(ktx2([struct.pack("<HHI", 0, 9, 0xFFFFFFFF)], (4, 4), 131)) == [0, 0, 0, 255]).all()
    assert decode(ktx2([struct.pack("<HHI", 9, 0, 0xFFFFFFFF)], (4, 4), 131), "sample").compression == "BC1_RGBA"


def test_orientation_swizzle_and_premultiplied_alpha():
    source = noise(2, 3, 4)
    assert np.array_equal(pixels(ktx2([source], (3, 2), RGBA8, keys={"KTXorientation": "ru"})), source[::-1])
    keys = {"KTXorientation": "ld", "KTXswizzle": "bgra"}
    assert np.array_equal(pixels(ktx2([source], (3, 2), RGBA8, keys=keys)), source[:, ::-1, [2, 1, 0, 3]])
    assert pixels(ktx2([[51, 10, 0, 51]], (1, 1), RGBA8, flags=1)).tolist() == [[[255, 50, 0, 51]]]


@pytest.mark.parametrize(("codec", "tolerance"), [("etc1s", 4), ("uastc", 0)])
def test_basis_files_of_the_reference_encoder(codec, tolerance):
    pytest.importorskip("opengl_basisu")
    quarters = np.array([[(255, 0, 0, 255), (0, 255, 0, 255)], [(0, 0, 255, 128), (255, 255, 255, 255)]])
    single, chain = (decode((BASIS / f"{codec}{end}.ktx2").read_bytes(), "sample") for end in ("", "_levels"))
    assert (single.compression, chain.compression) == (None, "BC7")
    for image in (single, chain):
        assert np.abs(image.pixels - quarters.repeat(4, 0).repeat(4, 1)).max() <= tolerance
    assert np.abs(chain.decoded().levels[1] - np.array([200, 100, 50, 255])).max() <= tolerance


def test_basis_cube_and_two_channel_texture():
    pytest.importorskip("opengl_basisu")
    colors = noise(6, 4)
    cube = ktx2([b"".join(map(flat_uastc, colors))], (4, 4), 0, faces=6, model=UASTC, channel=3)
    assert np.array_equal(pixels(cube)[:, 2, 1], colors)
    assert (pixels(ktx2([flat_uastc([9, 9, 9, 70])], (4, 4), 0, model=UASTC, channel=5)) == [9, 70, 0, 255]).all()


def test_corpus_basis_textures_have_their_declared_sizes(corpus):
    pytest.importorskip("opengl_basisu")
    glb = (corpus / "gltf/CesiumBalloonKTX2/CesiumBalloonKTX2.glb").read_bytes()
    end = 20 + int.from_bytes(glb[12:16], "little")
    document = json.loads(glb[20:end])
    views = [document["bufferViews"][image["bufferView"]] for image in document["images"]]
    found = [pixels(glb[end + 8 + view.get("byteOffset", 0) :][: view["byteLength"]]) for view in views]
    assert [image.shape for image in found] == [(1024, 1024, 4), (1024, 1024, 4), (64, 64, 4)]
    assert all(np.ptp(image[..., :3]) > 0 for image in found)


def test_missing_libraries_are_named(monkeypatch):
    for module in ("opengl_basisu", "compression"):
        monkeypatch.setitem(sys.modules, module, None)
    assert_refused((BASIS / "etc1s.ktx2").read_bytes(), "pip install opengl-basisu")
    assert_refused(ktx2([bytes(4)], (1, 1), RGBA8, scheme=2), "a Python that was built with it")


def test_a_level_may_be_several_zstandard_frames():
    level, skippable = noise(1, 4, 4, 4), struct.pack("<II3x", 0x184D2A50, 3)  # RFC 8878, 3.1.2

    def packed(end):
        frames = lambda data: (skippable + zstandard(data[:20]) + zstandard(data[20:]))[:end]  # noqa: E731
        return ktx2([level], (4, 4), RGBA8, scheme=2, pack=frames)

    assert np.array_equal(decode(packed(None), "sample").levels[0], level)
    assert_refused(packed(-5), "level 0 cannot be decompressed")


def test_the_transcoder_is_not_given_an_inflated_length():
    pytest.importorskip("opengl_basisu")
    data = bytearray((BASIS / "uastc.ktx2").read_bytes())
    struct.pack_into("<Q", data, 96, 1 << 30)
    assert_refused(data, "can hold only 64")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (ktx2([bytes(8)], (1, 1), RGBA8, depth=2), "volume texture"),
        (ktx2([bytes(8)], (1, 1), RGBA8, layers=2), "texture array"),
        (ktx2([bytes(8)], (1, 1), RGBA8, faces=2), "2 faces"),
        (ktx2([bytes(4)] * 2, (1, 1), RGBA8), "2 levels"),
        (ktx2([bytes(16)], (4, 4), 157), "ASTC"),
        (ktx2([bytes(4)], (1, 1), RGBA8, scheme=9), "scheme 9"),
        (ktx2([bytes(4)], (1, 1), RGBA8, scheme=3), "cannot be decompressed"),
        (ktx2([bytes(1 << 20)], (1, 1), RGBA8, scheme=3, pack=zlib.compress), "must hold 4 bytes"),
        (ktx2([bytes(4)], (1 << 20, 1), RGBA8), "limits"),
        (ktx2([bytes(4)], (1, 1), RGBA8)[:-1], "cut short"),
        (b"\xabKTX 11\xbb\r\n\x1a\n", "KTX 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, cause):
    assert_refused(data, cause)
