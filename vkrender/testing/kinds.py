"""The four kinds of image: how each is packed into 8-bit RGBA, compared, and shown to a person."""

from abc import ABC, abstractmethod

import numpy as np

from vkrender.common.checks import Array
from vkrender.images import writing
from vkrender.testing.neighbourhoods import excess, unmatched, without_specks

# An odd factor permutes the 24-bit numbers, and this one gives neighbouring ids distinct colours.
_ID_FACTOR = 0x9E3779
_ID_INVERSE = pow(_ID_FACTOR, -1, 1 << 24)


class Kind(ABC):
    """`name` is the frame's output. An error of `large` or more is yellow in a difference image."""

    name: str
    large: float
    largest_speck = 3  # This is less than a square of 2×2 pixels, or a line.

    @abstractmethod
    def pack(self, values: Array) -> Array:
        """Check the values and return their RGBA pixels. Both sides are compared as packed, so both round alike."""

    @abstractmethod
    def errors(self, expected: Array, actual: Array, shift: int) -> Array:
        """Return the error at each pixel of two packed images, in the unit of the tolerance."""

    @abstractmethod
    def describe_limit(self, tolerance: float) -> str:
        """Return the words that follow "pixels differ"."""

    @abstractmethod
    def describe_pixel(self, pixel: Array) -> str:
        """Return the value of one packed pixel."""

    def differences(self, expected: Array, actual: Array, tolerance: float, shift: int) -> Array:
        """Return the error of each pixel that differs, and 0 for the others."""
        errors = self.errors(expected, actual, 0)
        wrong = errors > tolerance
        if shift and (count := int(np.count_nonzero(wrong))):
            wrong &= self.errors(expected, actual, shift) > tolerance
            wrong = without_specks(wrong, count - int(np.count_nonzero(wrong)), self.largest_speck)
        return np.where(wrong, errors, 0)

    def show(self, *images: Array) -> list[Array]:
        """Return packed images as a person should see them, all on one scale."""
        return list(images)

    def is_blank(self, pixels: Array) -> bool:
        return not pixels[..., :3].any()


class _Color(Kind):
    name, large = "color", 255

    def pack(self, values: Array) -> Array:
        if isinstance(values, np.ndarray) and values.ndim == 3 and values.shape[2] == 3:
            values = np.dstack([values, np.full(values.shape[:2], 255, np.uint8)])
        writing.check_pixels(values, "the image to compare")
        return values

    def errors(self, expected: Array, actual: Array, shift: int) -> Array:
        # PNG optimisers change the colour of fully transparent pixels, so it must count for nothing.
        if shift == 0:
            errors = np.abs(actual.astype(np.int16) - expected).max(axis=2)
            visible: Array = np.where((actual[..., 3] == 0) & (expected[..., 3] == 0), 0, errors)
            return visible
        return np.asarray(excess(_premultiplied(expected), _premultiplied(actual), shift).max(axis=2))

    def describe_limit(self, tolerance: float) -> str:
        return f"by more than {tolerance:g}"

    def describe_pixel(self, pixel: Array) -> str:
        return str(tuple(pixel.tolist()))

    def is_blank(self, pixels: Array) -> bool:
        return bool((pixels == pixels[0, 0]).all() or not pixels[..., 3].any())


class _Depth(Kind):
    """Red, green and blue are the three high bytes of a float32, which keep any depth to 1 part in 65,000."""

    name, large = "depth", 0.25

    def pack(self, values: Array) -> Array:
        if not (np.abs(values) < np.float64(1e38)).all():
            raise ValueError("the depths to compare must be finite, with 0 where nothing was drawn")
        return _from_24_bits((values.astype(np.float32).view(np.uint32) + 0x80) >> 8)

    def errors(self, expected: Array, actual: Array, shift: int) -> Array:
        # The reciprocal puts an empty pixel behind everything else, which is where it belongs in a range.
        first, second = (_ratio(1, self._metres(each)) for each in (expected, actual))
        outside = excess(first[..., None], second[..., None], shift)[..., 0]
        return _ratio(outside, np.maximum(np.abs(first), np.abs(second)))

    def describe_limit(self, tolerance: float) -> str:
        return f"in depth by more than {100 * tolerance:g}%"

    def describe_pixel(self, pixel: Array) -> str:
        return f"{float(self._metres(pixel)):.5g} m" if pixel[:3].any() else "empty"

    def show(self, *images: Array) -> list[Array]:
        """Near is white, far is dark grey, and empty is black. Greys go by rank, so a horizon does not use them up."""
        depths = [self._metres(each) for each in images]
        drawn = np.sort(np.concatenate([each[each != 0] for each in depths]))
        greys = [(255 - 200 * np.searchsorted(drawn, each) // max(len(drawn), 1)) * (each != 0) for each in depths]
        return [_from_24_bits(each * 0x010101) for each in greys]

    @staticmethod
    def _metres(pixels: Array) -> Array:
        floats = np.asarray(_to_24_bits(pixels) << 8, np.uint32).view(np.float32)
        # Another kind of image may be in the file, and its colours may spell NaN, which would match anything.
        return np.where(np.isfinite(floats), floats, 0).astype(np.float64)


class _Normal(Kind):
    """The colours are those of `Frame.save`. They keep a direction to 0.4°."""

    name, large = "normal", 90
    largest_speck = 5  # A face that is seen edge-on is a short line, whose normal is unlike those round it.

    def pack(self, values: Array) -> Array:
        lengths = np.linalg.norm(values.astype(np.float64), axis=2)
        if not ((lengths == 0) | (np.abs(lengths - 1) < 0.01)).all():
            raise ValueError("an H×W×3 array of floats must hold unit normals, or zeros. Colours must be uint8")
        colors = np.rint((np.clip(values.astype(np.float64), -1, 1) + 1) * 127.5) * (lengths != 0)[..., None]
        return COLOR.pack(colors.astype(np.uint8))

    def errors(self, expected: Array, actual: Array, shift: int) -> Array:
        chords = np.linalg.norm(excess(self._vectors(expected), self._vectors(actual), shift), axis=2)
        return np.asarray(np.degrees(2 * np.arcsin(np.minimum(chords / 2, 1))))

    def describe_limit(self, tolerance: float) -> str:
        return f"in their normals by more than {tolerance:g}°"

    def describe_pixel(self, pixel: Array) -> str:
        return "({:.2f}, {:.2f}, {:.2f})".format(*self._vectors(pixel)) if pixel[:3].any() else "empty"

    @staticmethod
    def _vectors(pixels: Array) -> Array:
        colors = pixels[..., :3].astype(np.float32)
        return np.asarray((colors / 127.5 - 1) * colors.any(axis=-1, keepdims=True))


class _Id(Kind):
    """The low 24 bits choose a colour, and the high 8 are taken from an opaque alpha. Nothing is lost."""

    name, large = "id", 1

    def pack(self, values: Array) -> Array:
        if int(values.min()) < 0 or int(values.max()) >= 1 << 32:
            raise ValueError(f"the ids to compare must be from 0 to 2**32 − 1, not {values.min()} to {values.max()}")
        ids = values.astype(np.int64)
        pixels = _from_24_bits(ids * _ID_FACTOR)
        pixels[..., 3] = 255 - (ids >> 24)
        return pixels

    def errors(self, expected: Array, actual: Array, shift: int) -> Array:
        return unmatched(self._ids(expected), self._ids(actual), shift).astype(np.uint8)

    def describe_limit(self, tolerance: float) -> str:
        return "in their ids"

    def describe_pixel(self, pixel: Array) -> str:
        return f"id {int(self._ids(pixel))}"

    def show(self, *images: Array) -> list[Array]:
        return [_from_24_bits(_to_24_bits(each) ^ (255 - each[..., 3].astype(np.int64)) * 0x3779B1) for each in images]

    def is_blank(self, pixels: Array) -> bool:
        return not self._ids(pixels).any()

    @staticmethod
    def _ids(pixels: Array) -> Array:
        low = _to_24_bits(pixels) * _ID_INVERSE & 0xFFFFFF
        return np.asarray(low | (255 - pixels[..., 3].astype(np.int64)) << 24)


COLOR, DEPTH, NORMAL, ID = KINDS = _Color(), _Depth(), _Normal(), _Id()


def kind_of(values: Array) -> Kind:
    """Tell the kind from the shape and the type. What is nothing else is left for `COLOR.pack` to check."""
    if not isinstance(values, np.ndarray) or values.dtype == np.uint8 or values.size == 0:
        return COLOR
    if values.ndim == 2 and values.dtype.kind in "fiub":
        return DEPTH if values.dtype.kind == "f" else ID
    if values.shape[2:] == (3,) and values.dtype.kind == "f":
        return NORMAL
    raise TypeError(
        "the image to compare must be colours (H×W×3 or H×W×4 uint8), depths (H×W float), normals (H×W×3 float) "
        f"or ids (H×W uint32), not {values.dtype} of the shape {values.shape}"
    )


def _premultiplied(pixels: Array) -> Array:
    values = pixels.astype(np.float32)
    values[..., :3] *= values[..., 3:] / 255
    return values


def _ratio(top: Array | float, bottom: Array) -> Array:
    return np.asarray(np.divide(top, bottom, out=np.zeros_like(bottom), where=bottom != 0))


def _from_24_bits(numbers: Array) -> Array:
    return np.dstack([numbers >> 16, numbers >> 8, numbers, np.full_like(numbers, 255)]).astype(np.uint8)


def _to_24_bits(pixels: Array) -> Array:
    return np.asarray(pixels[..., :3].astype(np.int64) @ (1 << 16, 1 << 8, 1))
