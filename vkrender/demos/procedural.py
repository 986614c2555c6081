"""Procedural textures and stars, so that the demos need no files."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import vkrender as vr

Array = NDArray[Any]
Stops = Mapping[float, tuple[float, ...]]


def ramp(values: ArrayLike, stops: Stops) -> Array:
    """Return a colour for each value, interpolated between the `stops` on either side of it."""
    channels = zip(*stops.values(), strict=True)
    return np.stack([np.interp(np.asarray(values), list(stops), channel) for channel in channels], axis=-1)


def noise(size: int, seed: int, smoothness: float = 1.7) -> Array:
    """Return a square of tileable noise, with a mean of 0 and a standard deviation of 1."""
    waves = np.fft.fftfreq(size, 1 / size)
    strength = np.maximum(np.hypot(waves, waves[:, None]), 3) ** -smoothness
    field = np.fft.ifft2(np.fft.fft2(np.random.default_rng(seed).normal(size=(size, size))) * strength).real
    return np.asarray((field - field.mean()) / field.std())


def glow(sharpness: float = 3) -> vr.Texture:
    """Return a white texture whose alpha falls from 1 in the middle to 0 at the edge."""
    across = np.linspace(-1, 1, 128)
    alpha = np.clip(1 - np.hypot(across, across[:, None]), 0, 1) ** sharpness
    return vr.Texture(np.dstack([np.ones_like(alpha), alpha]), wrap="clamp")


def sky(sun: ArrayLike, air: Stops, clouds: Stops, hills: tuple[float, ...], height: int = 768) -> Array:
    """Return the upper half of an equirectangular sky. `air` is keyed by height, and `clouds` by thickness."""
    toward_sun = np.asarray(sun) / np.linalg.norm(sun)
    elevation = np.linspace(np.pi / 2, 0, height // 2, dtype=np.float32)[:, None]
    azimuth = np.linspace(-np.pi, np.pi, 2 * height, endpoint=False, dtype=np.float32)
    x, y, z = np.cos(elevation) * np.cos(azimuth), np.sin(elevation), np.cos(elevation) * np.sin(azimuth)
    from_sun = np.arccos(np.clip(x * toward_sun[0] + y * toward_sun[1] + z * toward_sun[2], -1, 1))[..., None]
    image = ramp(y, air) + np.exp(-from_sun * 8) * (0.9, 0.42, 0.1)

    # The clouds lie on a flat layer, so they crowd together towards the horizon.
    thickness = _sample(noise(512, seed=4, smoothness=1.6), 40 * x / (y + 0.12), 50 * z / (y + 0.12))
    cover = (np.clip(thickness * 0.7 - 0.1, 0, 1) * np.clip(y * 12, 0, 0.9))[..., None]
    image += cover * (ramp(thickness, clouds) * (1 + np.exp(-from_sun * 4)) - image)
    image += np.exp(-((from_sun * 62) ** 2)) * (3, 2.2, 1.2)

    for seed, rise, haze in ((2, 0.02, 0.45), (7, 0.008, 0.8)):
        ridge = rise + 0.009 * _sample(noise(256, seed, smoothness=1.8), azimuth * 256 / np.pi, np.zeros(1))
        image += haze * np.clip((ridge - y) * height / 4, 0, 1)[..., None] * (hills - image)
    return np.asarray(image, np.float32)


def stars(count: int = 6000, distance: float = 400) -> vr.Mesh:
    """Return points in every direction, of which a few are bright."""
    random = np.random.default_rng(1)
    directions = random.normal(size=(count, 3))
    colors = random.uniform(0.35, 1, (count, 1)) ** 3 * random.uniform(0.75, 1, (count, 3))
    return vr.Mesh(
        distance * directions / np.linalg.norm(directions, axis=1)[:, None], colors=colors, topology="points"
    )


def gradient(stops: Stops) -> vr.Texture:
    """Return a vertical gradient whose stops run from 0 at the top to 1 at the bottom."""
    return vr.Texture(ramp(np.linspace(0, 1, 256)[:, None], stops), wrap="clamp")


def _sample(field: Array, x: Array, y: Array) -> Array:
    """Sample a tileable square with bilinear filtering."""
    (left, across), (top, down) = np.divmod(x, 1), np.divmod(y, 1)
    columns, rows = ([(start.astype(int) + step) % len(field) for step in (0, 1)] for start in (left, top))
    upper, lower = (field[row, columns[0]] * (1 - across) + field[row, columns[1]] * across for row in rows)
    return np.asarray(upper * (1 - down) + lower * down)
