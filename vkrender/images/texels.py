"""The texel layouts of texture files, and how each is unpacked into a level of an `ImageData`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.images.blocks import BLOCK_BYTES
from vkrender.images.channels import finite_floats, to_rgba
from vkrender.images.image_data import ImageData


@dataclass(frozen=True)
class Layout:
    """A texel format.

    `unpack` makes a level from an array whose last axis is the `stride` bytes of a texel or block.
    """

    stride: int
    unpack: Callable[[Array], Array]
    compression: str | None = None
    signed: bool = False

    def shape(self, size: tuple[int, int]) -> tuple[int, int, int]:
        """Return the rows and columns in which one face of this size is stored, and the stride."""
        side = 4 if self.compression else 1
        return -(-size[1] // side), -(-size[0] // side), self.stride

    def image(self, levels: Sequence[Array], size: tuple[int, int]) -> ImageData:
        unpacked = tuple(self.unpack(np.ascontiguousarray(level)) for level in levels)
        return ImageData(unpacked, size, self.compression, known_linear=self.signed)


def compressed(name: str) -> Layout:
    return Layout(BLOCK_BYTES[name], lambda blocks: blocks, name)


def plain(names: str, code: str) -> Layout:
    """Return the layout of channels of one NumPy type, such as "BGRA" of "u1".

    The type is little-endian, and signed integers are offset to be unsigned.
    """
    kind = np.dtype(f"<{code}")

    def unpack(raw: Array) -> Array:
        if kind.kind == "f":
            return to_rgba(finite_floats(raw.view(kind)), names)
        values = raw.view(f"<u{kind.itemsize}")
        return to_rgba(values ^ (1 << 8 * kind.itemsize - 1) if kind.kind == "i" else values, names)

    return Layout(len(names) * kind.itemsize, unpack, signed=kind.kind == "i")


def packed(fields: str) -> Layout:
    """Return the layout of fields packed into one integer, highest first, such as "R5 G6 B5"."""
    masks, shift = {}, 0
    for field in reversed(fields.split()):
        masks[field[0]] = ((1 << int(field[1:])) - 1) << shift
        shift += int(field[1:])
    return masked(shift, masks)


def masked(bits: int, masks: dict[str, int], *, signed: bool = False) -> Layout:
    """Return the layout of channels that bit masks pick from a little-endian integer. Over 8 bits gives uint16."""
    masks = {name: mask for name, mask in masks.items() if mask}
    shifts = [(mask & -mask).bit_length() - 1 for mask in masks.values()]
    tops = [mask >> shift for mask, shift in zip(masks.values(), shifts, strict=True)]
    if bits not in (8, 16, 24, 32):
        raise FileError(f"pixels of {bits} bits are not supported")
    if not masks or max(masks.values()) >> bits or any(top & top + 1 for top in tops):
        found = ", ".join(f"{name} {mask:#x}" for name, mask in masks.items()) or "none"
        raise FileError(f"the channel masks ({found}) do not describe a pixel of {bits} bits")
    kind = np.uint8 if max(tops) < 256 else np.uint16
    full = int(np.iinfo(kind).max)

    def unpack(raw: Array) -> Array:
        words = _words(raw)
        values = np.empty((*words.shape, len(masks)), kind)
        for channel, (shift, top) in enumerate(zip(shifts, tops, strict=True)):
            field = words >> shift & top
            if signed:
                field ^= top // 2 + 1
            values[..., channel] = field if top == full else np.rint(field * (full / top))
        return to_rgba(values, "".join(masks))

    return Layout(bits // 8, unpack, signed=signed)


def _words(raw: Array) -> Array:
    if raw.shape[-1] < 4:
        raw = np.concatenate([raw, np.zeros((*raw.shape[:-1], 4 - raw.shape[-1]), np.uint8)], axis=-1)
    return raw.view("<u4")[..., 0]


def _small_floats(raw: Array) -> Array:
    # Each is a half float without its sign and the low bits of its mantissa.
    words = _words(raw)
    halves = np.stack([(words & 0x7FF) << 4, (words >> 11 & 0x7FF) << 4, words >> 22 << 5], axis=-1)
    return to_rgba(finite_floats(halves.astype(np.uint16).view(np.float16)), "RGB")


def _shared_exponent(raw: Array) -> Array:
    words = _words(raw)
    mantissas = np.stack([words >> shift & 511 for shift in (0, 9, 18)], axis=-1).astype(np.float32)
    return to_rgba(np.ldexp(mantissas, (words >> 27).astype(np.int32)[..., None] - 24), "RGB")


B10G11R11 = Layout(4, _small_floats)
E5B9G9R9 = Layout(4, _shared_exponent)
