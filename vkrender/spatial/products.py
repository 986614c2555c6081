"""Products along the last axis, which broadcast over the others. The arrays here are trusted."""

import numpy as np

from vkrender.common.checks import Array


def dot(a: Array, b: Array) -> Array:
    result: Array = np.einsum("...i,...i->...", a, b)
    return result


def lengths(vectors: Array) -> Array:
    result: Array = np.sqrt(dot(vectors, vectors))
    return result
