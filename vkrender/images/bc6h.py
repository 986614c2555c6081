"""Decodes BC6H to floats, as the Khronos Data Format Specification defines it. Pillow clamps it to 8 bits."""

import functools

import numpy as np

from vkrender.common.checks import Array

# These list the bits that follow each mode's number, lowest first. "gy0-3" is bits 0 to 3 of green in endpoint y. The
# endpoints of the first region are w and x, and those of the second are y and z.
_TEN = "rw0-9 gw0-9 bw0-9"
_MODES = {
    0: f"gy4 by4 bz4 {_TEN} rx0-4 gz4 gy0-3 gx0-4 bz0 gz0-3 bx0-4 bz1 by0-3 ry0-4 bz2 rz0-4 bz3",
    1: "gy5 gz4-5 rw0-6 bz0-1 by4 gw0-6 by5 bz2 gy4 bw0-6 bz3 bz5-4 rx0-5 gy0-3 gx0-5 gz0-3 bx0-5 by0-3 ry0-5 rz0-5",
    2: f"{_TEN} rx0-4 rw10 gy0-3 gx0-3 gw10 bz0 gz0-3 bx0-3 bw10 bz1 by0-3 ry0-4 bz2 rz0-4 bz3",
    6: f"{_TEN} rx0-3 rw10 gz4 gy0-3 gx0-4 gw10 gz0-3 bx0-3 bw10 bz1 by0-3 ry0-3 bz0 bz2 rz0-3 gy4 bz3",
    10: f"{_TEN} rx0-3 rw10 by4 gy0-3 gx0-3 gw10 bz0 gz0-3 bx0-4 bw10 by0-3 ry0-3 bz1-2 rz0-3 bz4-3",
    14: "rw0-8 by4 gw0-8 gy4 bw0-8 bz4 rx0-4 gz4 gy0-3 gx0-4 bz0 gz0-3 bx0-4 bz1 by0-3 ry0-4 bz2 rz0-4 bz3",
    18: "rw0-7 gz4 by4 gw0-7 bz2 gy4 bw0-7 bz3-4 rx0-5 gy0-3 gx0-4 bz0 gz0-3 bx0-4 bz1 by0-3 ry0-5 rz0-5",
    22: "rw0-7 bz0 by4 gw0-7 gy5-4 bw0-7 gz5 bz4 rx0-4 gz4 gy0-3 gx0-5 gz0-3 bx0-4 bz1 by0-3 ry0-4 bz2 rz0-4 bz3",
    26: "rw0-7 bz1 by4 gw0-7 by5 gy4 bw0-7 bz5-4 rx0-4 gz4 gy0-3 gx0-4 bz0 gz0-3 bx0-5 by0-3 ry0-4 bz2 rz0-4 bz3",
    30: "rw0-5 gz4 bz0-1 by4 gw0-5 gy5 by5 bz2 gy4 bw0-5 gz5 bz3 bz5-4 rx0-5 gy0-3 gx0-5 gz0-3 bx0-5 by0-3 ry0-5 rz0-5",
    3: f"{_TEN} rx0-9 gx0-9 bx0-9",
    7: f"{_TEN} rx0-8 rw10 gx0-8 gw10 bx0-8 bw10",
    11: f"{_TEN} rx0-7 rw11-10 gx0-7 gw11-10 bx0-7 bw11-10",
    15: f"{_TEN} rx0-3 rw15-10 gx0-3 gw15-10 bx0-3 bw15-10",
}
# Each partition has a bit set for each texel of the second region, and the index of that region's anchor texel.
_PARTITIONS = (
    *(0xCCCC, 0x8888, 0xEEEE, 0xECC8, 0xC880, 0xFEEC, 0xFEC8, 0xEC80, 0xC800, 0xFFEC, 0xFE80, 0xE800, 0xFFE8, 0xFF00),
    *(0xFFF0, 0xF000, 0xF710, 0x008E, 0x7100, 0x08CE, 0x008C, 0x7310, 0x3100, 0x8CCE, 0x088C, 0x3110, 0x6666, 0x366C),
    *(0x17E8, 0x0FF0, 0x718E, 0x399C),
)
_ANCHORS = (15,) * 17 + (2, 8, 2, 2, 8, 8, 15, 2, 8, 2, 2, 8, 8, 2, 2)
_BATCH = 8192  # Decoding this many blocks at a time keeps the working arrays small.


def decode(blocks: Array, signed: bool) -> Array:
    """Return N×16×4 float32 texels from N×16 bytes. Blocks of a reserved mode are black."""
    texels = np.zeros((len(blocks), 16, 4), np.float32)
    texels[..., 3] = 1
    modes = blocks[:, 0] & np.where(blocks[:, 0] & 2, 31, 1)
    for mode in _MODES:
        found = np.flatnonzero(modes == mode)
        for start in range(0, len(found), _BATCH):
            chosen = found[start : start + _BATCH]
            texels[chosen, :, :3] = _decode_mode(blocks[chosen], mode, signed)
    return texels


def _decode_mode(blocks: Array, mode: int, signed: bool) -> Array:
    endpoints = _endpoints(blocks, mode, signed)
    high = np.ascontiguousarray(blocks[:, 8:]).view("<u8")
    texel = np.arange(16)
    if endpoints.shape[1] == 4:
        partition = (high >> np.uint64(13)).astype(np.int64) & 31
        region = np.array(_PARTITIONS)[partition] >> texel & 1
        first, depth, anchors = 18, 3, (texel == 0) | (texel == np.array(_ANCHORS)[partition])
    else:
        region = np.zeros((len(blocks), 16), np.int64)
        first, depth, anchors = 1, 4, texel == 0
    widths = depth - anchors.astype(np.int64)  # An anchor's top bit is zero, and is not stored.
    starts = first + np.cumsum(widths, axis=-1) - widths
    indices = (high >> starts.astype(np.uint64)).astype(np.int64) & ((1 << widths) - 1)
    weights = np.rint(indices * (64 / (2**depth - 1))).astype(np.int32)[..., None]
    block = np.arange(len(blocks))[:, None]
    mixed = (endpoints[block, 2 * region] * (64 - weights) + endpoints[block, 2 * region + 1] * weights + 32) >> 6
    # 0x7BFF is the largest finite half float; one signed endpoint would otherwise give minus infinity.
    magnitudes = np.minimum(np.abs(mixed) * 31 >> (5 if signed else 6), 0x7BFF).astype(np.uint16).view(np.float16)
    colors: Array = np.copysign(magnitudes.astype(np.float32), mixed.astype(np.float32))
    return colors


def _endpoints(blocks: Array, mode: int, signed: bool) -> Array:
    """Return N × (2 or 4) × 3 endpoints, widened to 16 bits."""
    places, widths = _layout(mode)
    bits = np.unpackbits(blocks, axis=1, bitorder="little").astype(np.float32)
    values: Array = (bits @ places).astype(np.int32).reshape(len(blocks), -1, 3)
    precision = int(widths[0, 0])
    if widths[1, 0] != precision:  # The others are stored as differences from the first.
        values[:, 1:] = (values[:, :1] + _extend_sign(values[:, 1:], widths[1:])) & ((1 << precision) - 1)
    if signed:
        values = _extend_sign(values, widths[0])
    if precision == 16:
        return values
    top, magnitudes = 16 - signed, np.abs(values)
    widened = ((magnitudes << top) + (1 << top - 1)) >> (precision - signed)
    widened[magnitudes >= (1 << precision - signed) - 1] = (1 << top) - 1
    endpoints: Array = widened * np.sign(values)
    return endpoints


def _extend_sign(values: Array, widths: Array) -> Array:
    sign = 1 << (widths - 1)
    extended: Array = (values ^ sign) - sign
    return extended


@functools.cache
def _layout(mode: int) -> tuple[Array, Array]:
    """Return the weight of each bit of a block in each endpoint channel, and each channel's number of bits."""
    places = np.zeros((128, 4, 3), np.float32)
    position = 2 if mode < 2 else 5
    for field in _MODES[mode].split():
        ends = [int(number) for number in field[2:].split("-")]
        step = 1 if ends[-1] >= ends[0] else -1
        for bit in range(ends[0], ends[-1] + step, step):
            places[position, "wxyz".index(field[1]), "rgb".index(field[0])] = 1 << bit
            position += 1
    places = places[:, places.any(axis=(0, 2))]
    return places.reshape(128, -1), np.count_nonzero(places, axis=0).astype(np.int32)
