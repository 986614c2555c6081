"""The BRDF lookup table of the split sum: how much uniform light the specular lobe of include/brdf.glsl reflects."""

import functools

import numpy as np

from vkrender.common.checks import Array, frozen

_SIDE = 32  # include/environment.glsl expects this size.
_SAMPLES = 256
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


@functools.cache
def table() -> Array:
    """Return RGBA half floats. Rows go by roughness, and columns by the square root of N·V, both from 0 to 1.

    The lobe reflects red × f0 + green × f90.
    """
    steps = np.linspace(0, 1, _SIDE, dtype=np.float32)
    texels = np.zeros((_SIDE, _SIDE, 4), np.float16)
    texels[..., 0], texels[..., 1] = _integrals(np.maximum(steps**2, 1e-4)[:, None], steps[:, None, None] ** 2)
    return frozen(texels)


def _integrals(view_z: Array, alpha: Array) -> tuple[Array, Array]:
    """Average over the visible normals, which are sampled from a spherical cap (Dupuy and Benyoub, 2023)."""
    index = np.arange(_SAMPLES, dtype=np.float32)
    view_x = np.sqrt(1 - view_z**2)
    length = np.hypot(alpha * view_x, view_z)
    stretched_x, stretched_z = alpha * view_x / length, view_z / length
    z = (index + 0.5) / _SAMPLES * (1 + stretched_z)
    radius = np.sqrt(np.maximum(1 - (z - stretched_z) ** 2, 0))
    turn = index * np.float32(_GOLDEN_ANGLE)
    x, y = alpha * (radius * np.cos(turn) + stretched_x), alpha * radius * np.sin(turn)
    size = np.sqrt(x * x + y * y + z * z)
    view_dot_half = (view_x * x + view_z * z) / size
    light_z = np.maximum(2 * view_dot_half * z / size - view_z, 0)
    seen, lit = (np.sqrt(cosine**2 * (1 - alpha**2) + alpha**2) for cosine in (view_z, light_z))
    unshadowed = light_z * (view_z + seen) / np.maximum(light_z * seen + view_z * lit, 1e-20)
    slant = 1 - view_dot_half
    grazing = np.square(np.square(slant)) * slant
    return (unshadowed * (1 - grazing)).mean(axis=-1), (unshadowed * grazing).mean(axis=-1)
