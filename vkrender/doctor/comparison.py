"""Compares measured values with expected ones, and describes the result."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common.checks import Array


class Comparison(NamedTuple):
    passed: bool
    text: str


@np.errstate(invalid="ignore")  # Garbage from a driver can hold signalling NaNs.
def compare(
    what: str, measured: ArrayLike, expected: ArrayLike, tolerance: ArrayLike = 0, where: ArrayLike = True
) -> Comparison:
    """Compare an image or a list of numbers, and quote the element that comes out worst.

    `tolerance` and the mask `where` are single values, or have one for each pixel. NaN is always wrong.
    """
    seen = np.asarray(measured, np.float64)
    wanted = np.broadcast_to(np.asarray(expected, np.float64), seen.shape)
    shape = seen.shape[:2]
    allowed, counts = np.broadcast_to(np.asarray(tolerance, np.float64), shape), np.broadcast_to(where, shape)
    error = np.abs(seen - wanted).reshape(*shape, -1).max(axis=-1)
    excess = np.where(counts, np.where(np.isnan(error), np.inf, error - allowed), -np.inf)
    wrong = np.count_nonzero(excess > 0)

    # Among equal errors, quote the value that differs most from the background, since it says more.
    contrast = np.abs(wanted - wanted[(0,) * len(shape)]).reshape(*shape, -1).max(axis=-1)
    worst = np.unravel_index(np.where(excess == excess.max(), contrast, -1).argmax(), shape)
    is_image = len(shape) == 2
    place = f" at ({worst[1]}, {worst[0]})" if is_image else ""
    margin = f" +/- {allowed[worst]:.2g}" if allowed[worst] else ""
    text = f"{what}{place}: expected {_numbers(wanted[worst])}{margin}, measured {_numbers(seen[worst])}"
    if wrong:
        text += f"; {wrong} of {np.count_nonzero(counts)} {'pixels' if is_image else 'values'} wrong"
    return Comparison(not wrong and bool(counts.any()), text)


def _numbers(values: Array) -> str:
    words = [f"{value:.0f}" if value.is_integer() and abs(value) < 2**32 else f"{value:.4g}" for value in values.flat]
    return words[0] if len(words) == 1 else f"({', '.join(words)})"
