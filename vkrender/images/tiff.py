"""Reads TIFF. Pillow takes the plain 8-bit kinds. It misreads or rejects many others, so they are interpreted here."""

from contextlib import suppress

import numpy as np
from PIL import UnidentifiedImageError

from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.images import pillow, tiff_samples
from vkrender.images.channels import finite_floats, full_scale, to_rgba, unpremultiplied
from vkrender.images.image_data import ImageData
from vkrender.images.tiff_samples import FLOAT, SIGNED, UNSIGNED, Directory, Tag

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR, _LAB = 0, 1, 2, 3, 5, 6, 8
_COLOR_CHANNELS = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3, _PALETTE: 1, _CMYK: 4}
_COLOR_NAMES = {
    _WHITE_IS_ZERO: "grey",
    _BLACK_IS_ZERO: "grey",
    _RGB: "RGB",
    _PALETTE: "palette",
    4: "mask",
    _CMYK: "CMYK",
    _YCBCR: "YCbCr",
    _LAB: "Lab",
    9: "Lab",
    10: "Lab",
    32803: "camera raw",
    32844: "LogL",
    32845: "LogLuv",
}
_COMPRESSION_NAMES = {
    6: "JPEG",
    7: "JPEG",
    34712: "JPEG 2000",
    34887: "LERC",
    34925: "LZMA",
    34933: "PNG",
    50000: "Zstandard",
    50001: "WebP",
    50002: "JPEG XL",
    52546: "JPEG XL",
}
# Pillow reads these too: the fax codes, the two JPEGs and ThunderScan.
_IMAGE_COMPRESSIONS = {2, 3, 4, 32771, 6, 7, 32809}
_WEBP = 50001
_ASSOCIATED_ALPHA, _STRAIGHT_ALPHA = 1, 2


def read(data: bytes) -> ImageData:
    return pillow.guarded(_decode, data)


def _decode(data: bytes) -> Array:
    tags = Directory(data)
    usual = _RGB if tags.channels >= 3 else _WHITE_IS_ZERO if tags.bits <= 8 else _BLACK_IS_ZERO
    color = tags.number(Tag.PHOTOMETRIC, usual)
    is_lossless = tags.compression in tiff_samples.BYTE_COMPRESSIONS
    if not is_lossless and tags.compression not in _IMAGE_COMPRESSIONS:
        if tags.compression == _WEBP and _suits_pillow(tags, color):
            with suppress(OSError):  # Only some builds of libtiff have this codec.
                return pillow.decode(data)
        name = _COMPRESSION_NAMES.get(tags.compression, f"type {tags.compression}")
        raise FileError(f"TIFF with {name} compression is not supported: save it with LZW or Deflate")
    orientation, is_three_bytes = tags.number(Tag.ORIENTATION, 1), (tags.bits, tags.channels) == (8, 3)
    if is_lossless and color in _COLOR_CHANNELS and not _is_plain(tags, color):
        return _upright(_colors(tiff_samples.read(data, tags), tags, color), orientation)
    if is_lossless and color == _YCBCR and is_three_bytes and tags.numbers(Tag.SUBSAMPLING) == (1, 1):
        return _upright(_from_ycbcr(tiff_samples.read(data, tags), tags), orientation)
    if _suits_pillow(tags, color):
        with suppress(UnidentifiedImageError):  # The tags are sound, so this is a kind that Pillow does not know.
            return pillow.decode(data)
    kind = {UNSIGNED: "", SIGNED: "signed ", FLOAT: "float "}[tags.sample_format]
    kind += "subsampled " * (color == _YCBCR and tags.numbers(Tag.SUBSAMPLING) != (1, 1))
    kind += "planar " * tags.is_planar + _COLOR_NAMES.get(color, f"colour type {color}")
    if tags.compression in _COMPRESSION_NAMES:
        kind += f", {_COMPRESSION_NAMES[tags.compression]}-compressed,"
    kind += " BigTIFF" if tags.is_big else " TIFF"
    raise FileError(f"{tags.bits}-bit {kind} with {tags.channels} channels is not supported: save it as RGB")


def _is_plain(tags: Directory, color: int) -> bool:
    """Return True for interleaved bytes with nothing but straight alpha beside their colour."""
    extra = tags.channels - _COLOR_CHANNELS[color]
    has_plain_alpha = color == _RGB and extra == 1 and tags.numbers(Tag.EXTRA_SAMPLES) == (_STRAIGHT_ALPHA,)
    is_interleaved = tags.number(Tag.PLANAR, 1) == 1 and tags.number(Tag.FILL_ORDER, 1) == 1
    is_upright = tags.number(Tag.ORIENTATION, 1) == 1 and Tag.PHOTOMETRIC in tags
    is_bytes = (tags.bits, tags.sample_format) == (8, UNSIGNED) and not tags.is_big
    return is_bytes and is_interleaved and is_upright and (not extra or has_plain_alpha)


def _suits_pillow(tags: Directory, color: int) -> bool:
    if tags.bits > 8 or tags.sample_format != UNSIGNED:
        return False
    if color == _YCBCR and tags.compression == tiff_samples.UNCOMPRESSED:  # Only libtiff knows about subsampling.
        return tags.channels == 1
    if color in (_YCBCR, _LAB):
        return tags.bits == 8 and tags.channels in (1, 3) and not (color == _LAB and tags.is_planar)
    return color in _COLOR_CHANNELS and not (tags.is_planar and tags.channels == 2)


def _colors(samples: Array, tags: Directory, color: int) -> Array:
    count = _COLOR_CHANNELS[color]
    if tags.channels < count:
        raise FileError(f"the TIFF header gives {_COLOR_NAMES[color]} pixels only {tags.channels} channels")
    # Some writers leave out the tag that says that a further channel is alpha. Corel Draw writes 999 in it.
    extras = (tags.numbers(Tag.EXTRA_SAMPLES) or (_STRAIGHT_ALPHA,))[: tags.channels - count]
    alphas = [count + index for index, meaning in enumerate(extras) if meaning][:1]
    if tags.channels > count + len(alphas):
        samples = samples[..., [*range(count), *alphas]]
    values = _normalised(samples, tags.bits)
    if color == _PALETTE:
        values = _looked_up(samples[..., 0], values[..., 1:], tags)
    black = values[..., 3:4]
    if color == _CMYK:
        values = np.delete(values, 3, axis=-1)
    pixels = to_rgba(values, ("L" if values.shape[2] < 3 else "RGB") + "A" * len(alphas))
    if alphas and extras[alphas[0] - count] == _ASSOCIATED_ALPHA:
        pixels = unpremultiplied(pixels)
        if color == _CMYK:
            black = unpremultiplied(to_rgba(np.dstack([black, values[..., 3]]), "LA"))[..., :1]
    if color in (_WHITE_IS_ZERO, _CMYK):
        pixels[..., :3] = full_scale(pixels) - pixels[..., :3]
    if color == _CMYK:
        lit = pixels[..., :3] * (1 - black / np.float32(full_scale(pixels)))
        pixels[..., :3] = lit if pixels.dtype.kind == "f" else np.rint(lit)
    return pixels


def _from_ycbcr(samples: Array, tags: Directory) -> Array:
    weights = tags.fractions(Tag.LUMA_WEIGHTS, (0.299, 0.587, 0.114))
    black, white = tags.fractions(Tag.BLACK_AND_WHITE, (0, 255, 128, 255, 128, 255)).reshape(3, 2).T
    with np.errstate(all="raise"):
        luma, cb, cr = np.moveaxis((samples - black) * (np.array([255, 127, 127], np.float32) / (white - black)), 2, 0)
        red, blue = luma + cr * (2 - 2 * weights[0]), luma + cb * (2 - 2 * weights[2])
        green = (luma - weights[0] * red - weights[2] * blue) / weights[1]
        return to_rgba(np.rint(np.dstack([red, green, blue])).clip(0, 255).astype(np.uint8), "RGB")


def _normalised(samples: Array, bits: int) -> Array:
    """Return uint8, uint16 or float32 values over the whole range of their type."""
    if samples.dtype.kind == "f":
        return finite_floats(samples)
    if bits == 32 and samples.min() >= 0 and samples.max() <= 0xFFFF:  # This is how Pillow saves 16-bit values.
        return samples.astype(np.uint16)
    if samples.dtype.kind == "i":
        samples = samples.view(f"u{samples.itemsize}") ^ np.array(1 << bits - 1, f"u{samples.itemsize}")
    if bits in (8, 16):
        return samples
    kind = np.uint8 if bits < 8 else np.uint16
    scaled: Array = np.rint(samples * np.float32(np.iinfo(kind).max / (2**bits - 1))).astype(kind)
    return scaled


def _looked_up(indices: Array, alpha: Array, tags: Directory) -> Array:
    entries = np.array(tags.numbers(Tag.COLOR_MAP), np.uint16)
    if tags.sample_format != UNSIGNED or not len(entries) or len(entries) % 3 or indices.max() >= len(entries) // 3:
        raise FileError("the TIFF's palette is missing, or lacks a colour that its pixels use")
    palette = entries.reshape(3, -1).T
    return np.dstack([(palette if tags.bits > 8 else (palette >> 8).astype(np.uint8))[indices], alpha])


def _upright(pixels: Array, orientation: int) -> Array:
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    return pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]
