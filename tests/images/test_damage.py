"""However a valid file is cut or altered, the outcome is a valid ImageData or a FileError."""

import zlib

import numpy as np
import pytest
from PIL import Image

from tests.images import builders as build
from tests.images.builders import noise
from vkrender.common.errors import FileError
from vkrender.images import limits
from vkrender.images.image_data import level_size
from vkrender.images.reading import decode

COLORS = noise(8, 8, 4) // 64 * 64
FILES = {
    **{name: lambda name=name: build.saved(COLORS, name) for name in ("PNG", "TIFF", "WEBP", "GIF", "BMP")},
    "JPEG": lambda: build.saved(COLORS[..., :3], "JPEG", exif=Image.Exif().tobytes()),
    "TGA": lambda: build.saved(COLORS, "TGA", rle=True),
    "PNG 16": lambda: build.png16(noise(4, 4, 3, dtype=np.uint16)),
    "TIFF 16": lambda: build.tiff16(noise(4, 4, 3, dtype=np.uint16), "<", False),
    "BMP masks": lambda: build.bmp(noise(32), (4, 4), 16, (0xF00, 0xF0, 0xF, 0xF000)),
    "DDS masks": lambda: build.dds(noise(42), (4, 4), kind=0x40, bits=16, masks=(0xF800, 0x7E0, 31, 0), levels=3),
    "DDS cube": lambda: build.dds(noise(6 * 24), (4, 4), code=b"DXT1", caps=0xFE00, levels=3),
    "DDS BC6H": lambda: build.dds(noise(64), (8, 8), dxgi=96),
    "DDS float": lambda: build.dds(noise(64), (2, 2), dxgi=2, alpha_mode=2),
    "KTX2": lambda: build.ktx2([noise(32), noise(8)], (2, 2), 97, keys={"KTXorientation": "ru"}),
    "KTX2 zlib": lambda: build.ktx2([noise(64)], (8, 8), 145, scheme=3, pack=zlib.compress),
    "ETC1S": (build.BASIS / "etc1s_levels.ktx2").read_bytes,
    "UASTC": (build.BASIS / "uastc_levels.ktx2").read_bytes,
    "HDR": lambda: build.radiance(b"".join(map(build.run_length, COLORS)), "-Y 8 +X 8"),
    "HDR flat": lambda: build.radiance([*noise(60), 1, 1, 1, 1], "+X 4 -Y 4", "FORMAT=32-bit_rle_xyze"),
    "EXR": lambda: build.exr({name: COLORS[..., 0].astype(np.float16) for name in "RGBA"}),
}


def damaged(data, count, seed=0):
    random = np.random.default_rng(seed)
    for _ in range(count):
        yield data[: random.integers(len(data))]
        altered = bytearray(data)
        for place in random.integers(len(data), size=random.integers(1, 5)):
            altered[place] = random.choice([0, 1, 255, data[place] ^ 1 << random.integers(8), random.integers(256)])
        yield bytes(altered)


def outcome(data):
    try:
        image = decode(data, "sample").decoded()
    except FileError as error:
        return "refused" if str(error).startswith("sample: ") else f"unnamed: {error}"
    for index, level in enumerate(image.levels):
        assert level.shape == (6 if image.is_cube else 1, *level_size(image.size, index)[::-1], 4)
        assert level.dtype in (np.uint8, np.uint16, np.float32)
        assert np.isfinite(level).all()
    return "read"


@pytest.mark.parametrize("name", FILES)
def test_damaged_files(name, monkeypatch):
    if name in ("ETC1S", "UASTC"):
        pytest.importorskip("opengl_basisu")
    monkeypatch.setattr(limits, "MAX_PIXELS", 1 << 20)  # an altered size may be valid, and slow to fill
    data = FILES[name]()
    assert outcome(data) == "read"
    assert set(map(outcome, damaged(data, 150))) <= {"read", "refused"}
