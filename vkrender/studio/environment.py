"""The built-in environments: a grey room with soft lamps, which is the default, and three skies."""

import functools
from collections.abc import Callable

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene.textures import Texture
from vkrender.spatial.vectors import unit

type Rgb = tuple[float, float, float]

_ROWS = 128
_SUN_SHARPNESS = 300
_FLOOR, _HORIZON, _CEILING = 0.2, 0.34, 0.5
_EDGE = 0.06
# Each lamp's direction, the tangents of half its width and height, and its radiance. They surround the model, so that
# no side of it is dark.
_LAMPS = (
    ((-0.5, 0.7, 0.8), (0.36, 0.28), 3.6),
    ((1.0, 0.25, 0.25), (0.14, 0.5), 2.6),
    ((0.3, 0.6, -1.0), (0.45, 0.2), 3.2),
    ((-1.0, 0.15, -0.4), (0.14, 0.5), 2.2),
)


@functools.cache
def studio(brightness: float = 1.0) -> Texture:
    """Return the environment map. It is grey, so that it does not tint the model."""
    rays = _directions()
    light = np.interp(rays[..., 1], (-0.25, 0.05, 1), (_FLOOR, _HORIZON, _CEILING))
    for place, extent, radiance in _LAMPS:
        light += radiance * _lamp(rays, unit(place, "place"), extent)
    return Texture((brightness * light).astype(np.float32))


@functools.cache
def _sky(ground: Rgb, horizon: Rgb, zenith: Rgb, sun: Rgb, elevation: float) -> Texture:
    """Return a gradient with a soft sun of the radiance `sun`, ahead of the model and to its right."""
    rays = _directions()
    stops = zip(ground, horizon, zenith, strict=True)
    light = np.stack([np.interp(rays[..., 1], (-0.1, 0.02, 0.6), channel) for channel in stops], axis=-1)
    light += np.exp(_SUN_SHARPNESS * (rays @ unit((0.8, elevation, 0.6), "sun") - 1))[..., None] * sun
    return Texture(light.astype(np.float32))


PRESETS: dict[str, Callable[[], Texture]] = {
    "studio": studio,
    "daylight": lambda: _sky((0.16, 0.14, 0.11), (0.6, 0.68, 0.78), (0.2, 0.36, 0.72), (110, 102, 88), 1.1),
    "overcast": lambda: _sky((0.18, 0.18, 0.17), (0.62, 0.64, 0.67), (1.1, 1.12, 1.16), (0, 0, 0), 1),
    "sunset": lambda: _sky((0.08, 0.06, 0.05), (0.8, 0.42, 0.24), (0.14, 0.18, 0.38), (120, 60, 22), 0.2),
}


def _directions() -> Array:
    """Return the direction of each texel of an equirectangular image."""
    angles = (np.arange(2 * _ROWS) + 0.5) * np.pi / _ROWS
    down, around = angles[:_ROWS, None], angles - np.pi
    rays = np.broadcast_arrays(np.sin(down) * np.cos(around), np.cos(down), np.sin(down) * np.sin(around))
    return np.stack(rays, axis=-1)


def _lamp(rays: Array, axis: Array, extent: tuple[float, float]) -> Array:
    """Return 1 inside an upright rectangle that faces the room's centre, fading to 0 at its edge."""
    across = unit(np.cross((0, 1, 0), axis), "across")
    ahead = np.maximum(rays @ axis, 1e-6)
    inside = np.ones(rays.shape[:2])
    for side, half in zip((across, np.cross(axis, across)), extent, strict=True):
        inside *= np.clip((half - np.abs(rays @ side) / ahead) / _EDGE + 0.5, 0, 1)
    return inside
