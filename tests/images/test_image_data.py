import pickle
import struct

import numpy as np
import pytest
from PIL import Image

from tests.images.builders import noise
from vkrender.images.blocks import BLOCK_BYTES
from vkrender.images.image_data import ImageData


def block_pixels(block, compression):
    return ImageData((np.frombuffer(block, np.uint8).reshape(1, 1, 1, -1),), (4, 4), compression).pixels


def test_bc1_with_three_colours_has_a_transparent_index():
    block = struct.pack("<HHI", 0x001F, 0xF800, 0b11_00_01_00)
    assert block_pixels(block, "BC1_RGBA")[0].tolist() == [
        [0, 0, 255, 255],
        [255, 0, 0, 255],
        [0, 0, 255, 255],
        [0] * 4,
    ]


@pytest.mark.parametrize(
    ("compression", "firsts", "expected"),
    [
        ("BC4_UNORM", [200], [200, 200, 200, 255]),
        ("BC4_SNORM", [-100], [28, 28, 28, 255]),
        ("BC5_UNORM", [200, 7], [200, 7, 0, 255]),
        ("BC5_SNORM", [-100, 100], [28, 228, 128, 255]),
    ],
)
def test_one_and_two_channels(compression, firsts, expected):
    block = b"".join(bytes([first % 256]) + bytes(7) for first in firsts)
    assert (block_pixels(block, compression) == expected).all()


def test_bc6h_keeps_its_range():
    # The mode with 16-bit endpoints: the half float's bits are 31/64 of the endpoint, whose top six are reversed.
    block = 15
    for channel, value in enumerate((1000.0, 2.5, 65504.0)):
        endpoint = -(-int(np.float16(value).view(np.uint16)) * 64 // 31)
        block |= (endpoint & 1023) << 5 + 10 * channel | int(f"{endpoint >> 10:06b}"[::-1], 2) << 39 + 10 * channel
    assert (block_pixels(block.to_bytes(16, "little"), "BC6H_UFLOAT") == [1000, 2.5, 65504, 1]).all()


def test_every_bc6h_mode_agrees_with_pillow_from_zero_to_one():
    blocks = noise(1, 64, 64, 16)
    found = ImageData((blocks,), (256, 256), "BC6H_UFLOAT").pixels[..., :3]
    expected = np.asarray(Image.frombytes("RGB", (256, 256), blocks.tobytes(), "bcn", (6, "BC6H")))
    assert np.abs(found.clip(0, 1) * 255 - expected).max() < 1.25


def test_signed_bc6h_is_negative_where_its_endpoint_is():
    # Ten-bit endpoints stored whole: -511 and 511 are the extremes.
    block = 3 | (-511 & 1023) << 5 | 511 << 15
    assert (block_pixels(block.to_bytes(16, "little"), "BC6H_SFLOAT") == [-65504, 65504, 0, 1]).all()


@pytest.mark.parametrize("compression", BLOCK_BYTES)
def test_decoding_crops_each_face_and_keeps_the_colour_space(compression):
    blocks = noise(6, 2, 2, BLOCK_BYTES[compression])
    image = ImageData((blocks,), (5, 5), compression)
    plain = image.decoded()
    assert plain.decoded() is plain
    assert np.array_equal(plain.pixels[4], ImageData((blocks[4:5],), (8, 8), compression).pixels[:5, :5])
    assert plain.is_linear == image.is_linear == (compression[2] in "56" or compression == "BC4_SNORM")


def test_a_pickled_image_is_read_only_and_leaves_its_cache_behind():
    image = ImageData((noise(1, 16, 16, 8),), (64, 64), "BC1_RGBA")
    expected = image.pixels
    data = pickle.dumps(image, 4)
    copy = pickle.loads(data)
    assert len(data) < expected.nbytes
    assert np.array_equal(copy.pixels, expected)
    assert not copy.levels[0].flags.writeable
    assert not copy.pixels.flags.writeable
