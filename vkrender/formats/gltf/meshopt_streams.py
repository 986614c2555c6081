"""Decodes the three bitstreams in the appendix of EXT_meshopt_compression. Bad data raises `ValueError`.

These are written in NumPy because the reference decoder lacks wheels for some systems and Pythons that we support.
"""

from array import array
from collections import deque

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.ranges import round_up

_GROUP = 16
_GROUPS_AT_ONCE = 1 << 16
_TRUNCATED = "it is truncated or damaged"
_MODES_IN = [tuple(byte >> shift & 3 for shift in (0, 2, 4, 6)) for byte in range(256)]
_FIELDS_IN = {
    bits: (np.arange(256)[:, None] >> np.arange(8 - bits, -1, -bits) & (1 << bits) - 1).astype(np.uint8)
    for bits in (2, 4)
}


def attributes(data: bytes, count: int, stride: int) -> Array:
    """Decode `count` rows of `stride` bytes."""
    _expect(data, 0xA0)
    block = min(8192 // stride & -_GROUP, 256)
    whole, rest = divmod(count, block)
    rest = round_up(rest, _GROUP)
    stream = np.frombuffer(data, np.uint8)
    modes, starts, end = _find_groups(data, [block // _GROUP] * whole + [rest // _GROUP], stride)
    if end + max(stride, 32) != len(data):
        raise ValueError(_TRUNCATED)
    deltas = np.zeros((len(modes), _GROUP), np.uint8)
    for mode, bits in ((1, 2), (2, 4), (3, 8)):
        groups = np.flatnonzero(modes == mode)
        for first in range(0, len(groups), _GROUPS_AT_ONCE):
            some = groups[first : first + _GROUPS_AT_ONCE]
            deltas[some] = _unpack(stream, starts[some], bits)
    # A block holds the first byte of each of its elements, then the second, and so on.
    in_blocks, in_last = np.split(_unzigzag(deltas).ravel(), [whole * block * stride])
    by_byte = in_blocks.reshape(whole, stride, block).transpose(1, 0, 2).reshape(stride, whole * block)
    by_byte = np.hstack([by_byte, in_last.reshape(stride, rest)])[:, :count]
    return np.ascontiguousarray((by_byte.cumsum(axis=1, dtype=np.uint8) + stream[-stride:, None]).T)


def _find_groups(data: bytes, groups_in_blocks: list[int], stride: int) -> tuple[Array, Array, int]:
    """Return the mode and the first byte of each group of deltas, and where the last one ends."""
    sizes = bytes(len(data)), _group_sizes(data, 2), _group_sizes(data, 4), bytes([_GROUP]) * len(data)
    modes, starts, at = bytearray(), array("q"), 1
    try:
        for groups in groups_in_blocks:
            for _ in range(stride):
                header = data[at : at + (groups + 3) // 4]
                at += (groups + 3) // 4
                row = [mode for byte in header for mode in _MODES_IN[byte]][:groups]
                modes.extend(row)
                for mode in row:
                    starts.append(at)
                    at += sizes[mode][at]
            if at > len(data):
                raise ValueError(_TRUNCATED)
    except IndexError:
        raise ValueError(_TRUNCATED) from None
    return np.array(modes, np.uint8), np.array(starts, np.int64), at


def _group_sizes(data: bytes, bits: int) -> bytes:
    """Return the size of a group starting at each offset: its packed fields, plus a byte for each saturated one."""
    packed = _GROUP * bits // 8
    full = (_FIELDS_IN[bits] == (1 << bits) - 1).sum(axis=1, dtype=np.uint8)
    escapes = np.frombuffer(data.translate(full.tobytes()) + bytes(packed), np.uint8)
    sizes = np.full(len(data), packed, np.uint8)
    for byte in range(packed):
        sizes += escapes[byte : byte + len(data)]
    return sizes.tobytes()


def _unpack(stream: Array, starts: Array, bits: int) -> Array:
    packed = _GROUP * bits // 8
    fields: Array = np.lib.stride_tricks.sliding_window_view(stream, packed)[starts]
    if bits < 8:
        fields = _FIELDS_IN[bits].take(fields, axis=0).reshape(-1, _GROUP)
        is_full = fields == (1 << bits) - 1
        earlier = is_full.cumsum(axis=1, dtype=np.uint8)[is_full] - 1
        fields[is_full] = stream[np.repeat(starts + packed, is_full.sum(axis=1)) + earlier]
    return fields


def triangles(data: bytes, count: int) -> Array:
    """Decode `count` indices, three per triangle."""
    _expect(data, 0xE1)
    if count % 3 or len(data) < 1 + count // 3 + 16:
        raise ValueError(_TRUNCATED)
    codes, extra, table = data[1 : 1 + count // 3], _Extra(data[1 + count // 3 : -16]), data[-16:]
    edges, vertices = deque([(0, 0)] * 16, 16), deque([0] * 16, 16)
    remember_edge, remember_vertex = edges.appendleft, vertices.appendleft
    found, unused = array("q"), 0
    for code in codes:
        low = code & 15
        if code < 0xF0:
            a, b = edges[code >> 4]
            if low == 0:
                remember_vertex(c := unused)
                unused += 1
            elif low < 13:
                c = vertices[low]
            else:
                remember_vertex(c := extra.index() if low == 15 else extra.step(1 if low == 14 else -1))
        else:
            is_explicit = low >= 14
            pair = extra.byte() if is_explicit else table[low]
            if is_explicit and not pair:
                unused = 0
            corners, fresh = [], []
            for source in (15 if low == 15 else 0, pair >> 4, pair & 15):
                if source == 0:
                    fresh.append(vertex := unused)
                    unused += 1
                elif source == 15:
                    fresh.append(vertex := extra.index())
                else:
                    vertex = vertices[source - 1]
                corners.append(vertex)
            vertices.extendleft(fresh)
            a, b, c = corners
            remember_edge((b, a))
        remember_edge((c, b))
        remember_edge((a, c))
        found.extend((a, b, c))
    if not extra.is_spent():
        raise ValueError(_TRUNCATED)
    return np.array(found, np.int64).astype(np.uint32)


class _Extra:
    """The extra bytes of the triangles that a single code does not describe."""

    def __init__(self, data: bytes) -> None:
        self._bytes, self._last = iter(data), 0

    def is_spent(self) -> bool:
        return next(self._bytes, None) is None

    def byte(self) -> int:
        for byte in self._bytes:
            return byte
        raise ValueError(_TRUNCATED)

    def step(self, delta: int) -> int:
        self._last = (self._last + delta) & 0xFFFFFFFF
        return self._last

    def index(self) -> int:
        value = 0
        for shift, byte in zip(range(0, 35, 7), self._bytes, strict=False):
            value |= (byte & 127) << shift
            if byte < 128:
                return self.step(value >> 1 ^ -(value & 1))
        raise ValueError(_TRUNCATED)


def indices(data: bytes, count: int) -> Array:
    """Decode `count` indices of any topology. Each is a variable-length delta from one of two running values."""
    _expect(data, 0xD1)
    stream = np.frombuffer(data[1:-4], np.uint8)
    ends = np.flatnonzero(stream < 128) + 1
    lengths = np.diff(ends, prepend=0)
    if len(ends) != count or lengths.sum() != len(stream) or lengths.max(initial=0) > 5:
        raise ValueError(_TRUNCATED)
    values = np.zeros(count, np.uint32)
    for place in range(lengths.max(initial=0)):
        long = lengths > place
        values[long] |= (stream[(ends - lengths)[long] + place] & 127).astype(np.uint32) << np.uint32(7 * place)
    is_second, deltas = (values & 1).astype(bool), _unzigzag(values >> 1)
    for run in (~is_second, is_second):
        values[run] = deltas[run].cumsum(dtype=np.uint32)
    return values


def _unzigzag(values: Array) -> Array:
    signed: Array = values >> 1 ^ np.negative(values & 1)
    return signed


def _expect(data: bytes, header: int) -> None:
    if data[:1] != bytes([header]):
        raise ValueError(f"it should start with the byte {header:x}, not {data[:1].hex() or 'nothing'}")
