"""Measures how far two images differ when their edges may move by some pixels."""

from collections.abc import Iterator

import numpy as np

from vkrender.common.checks import Array

# A line or a highlight that is thinner than a pixel gets dimmer when it straddles two. Its peak may therefore leave the
# other image's range by this share of the contrast that both images have there. Where either is flat, that is nothing.
_PEAK_SLACK = 0.5
# An edge that moves at all may gain one of a pixel's four samples, and with it this share of its contrast.
_SAMPLE_SLACK = 0.25
# Slivers and cracks come and go as edges move. They may be this share of the pixels that the movement explains.
_SPECK_SHARE = 0.02


def excess(first: Array, second: Array, shift: int) -> Array:
    """Return, for each channel of two H×W×C float images, how far one lies outside the other's range within `shift`.

    A moved edge only mixes the values on its two sides. Both directions count, or a small object could vanish.
    """
    if shift == 0:
        return np.asarray(np.abs(first - second))
    (low1, high1), (low2, high2) = _range(first, shift), _range(second, shift)
    outside = np.maximum(np.maximum(low2 - first, first - high2), np.maximum(low1 - second, second - high1))
    contrasts = _edge_contrast(first, low1, high1), _edge_contrast(second, low2, high2)
    slack = _PEAK_SLACK * np.minimum(*contrasts) + _SAMPLE_SLACK * np.maximum(*contrasts)
    return np.asarray(np.maximum(outside - slack, 0))


def without_specks(wrong: Array, moved: int, largest: int) -> Array:
    """Clear each pixel of a mask that has at most `largest` in the 5×5 round it, if `moved` pixels account for them."""
    near = wrong.astype(np.uint8)
    for axis in (0, 1):
        near = np.sum(list(_slid(near, 2, axis)), axis=0, dtype=np.uint8)
    specks = wrong & (near <= largest)
    return wrong & ~specks if np.count_nonzero(specks) <= _SPECK_SHARE * moved else wrong


def unmatched(first: Array, second: Array, shift: int) -> Array:
    """Return where either of two H×W arrays of labels has one that the other lacks within `shift` pixels."""
    matched = np.ones(first.shape, bool)
    for one, other in ((first, second), (second, first)):
        found = np.zeros(first.shape, bool)
        for rows in _slid(other, shift, 0):
            for moved in _slid(rows, shift, 1):
                found |= one == moved
        matched &= found
    return ~matched


def _edge_contrast(values: Array, low: Array, high: Array) -> Array:
    """Return the range beside a peak or a step, but 0 on an even slope, where slack would hide changed shading."""
    _, bend = _range(np.abs(high + low - 2 * values), 1)
    return np.asarray(np.minimum(high - low, 2 * bend))


def _range(values: Array, shift: int) -> tuple[Array, Array]:
    low, high = values.copy(), values.copy()
    for axis in (0, 1):
        for bound, extreme in ((low, np.minimum), (high, np.maximum)):
            for moved in _slid(bound, shift, axis):
                extreme(bound, moved, out=bound)
    return low, high


def _slid(values: Array, shift: int, axis: int) -> Iterator[Array]:
    """Yield a copy of the array at each offset along an axis, with its border repeated."""
    padded = np.pad(values, [(shift, shift) if each == axis else (0, 0) for each in range(values.ndim)], mode="edge")
    for start in range(2 * shift + 1):
        yield padded[(slice(None),) * axis + (slice(start, start + values.shape[axis]),)]
