"""Pictures that the demos compute, so that they need no files."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import vkrender as vr

Array = NDArray[Any]


def ramp(values: ArrayLike, stops: dict[float, tuple[float, ...]]) -> Array:
    """A colour for each value, blended between the `stops` on either side of it."""
    channels = zip(*stops.values(), strict=True)
    return np.stack([np.interp(np.asarray(values), list(stops), channel) for channel in channels], axis=-1)


def noise(size: int, seed: int, smoothness: float = 1.7) -> Array:
    """A cloudy square that tiles, with a mean of 0 and a standard deviation of 1."""
    waves = np.fft.fftfreq(size, 1 / size)
    strength = np.maximum(np.hypot(waves, waves[:, None]), 3) ** -smoothness
    field = np.fft.ifft2(np.fft.fft2(np.random.default_rng(seed).normal(size=(size, size))) * strength).real
    return np.asarray((field - field.mean()) / field.std())


def glow(sharpness: float = 3) -> vr.Texture:
    """White, with an alpha that falls from 1 in the middle to 0 at the edge."""
    across = np.linspace(-1, 1, 128)
    alpha = np.clip(1 - np.hypot(across, across[:, None]), 0, 1) ** sharpness
    return vr.Texture(np.dstack([np.ones_like(alpha), alpha]), wrap="clamp")


def sunset(sun: ArrayLike, height: int = 768) -> vr.Texture:
    """An equirectangular evening sky, with the sun in a given direction, over still water that mirrors it."""
    toward_sun = np.asarray(sun) / np.linalg.norm(sun)
    elevation = np.linspace(np.pi / 2, 0, height // 2)[:, None]
    azimuth = np.linspace(-np.pi, np.pi, 2 * height, endpoint=False)
    x, y, z = np.cos(elevation) * np.cos(azimuth), np.sin(elevation), np.cos(elevation) * np.sin(azimuth)
    from_sun = np.arccos(np.clip(x * toward_sun[0] + y * toward_sun[1] + z * toward_sun[2], -1, 1))[..., None]

    air = {0: (0.9, 0.42, 0.2), 0.05: (0.66, 0.3, 0.25), 0.14: (0.2, 0.18, 0.33), 0.3: (0.035, 0.08, 0.24)}
    sky = ramp(y, {**air, 1: (0.02, 0.05, 0.18)}) + np.exp(-from_sun * 7) * (0.9, 0.42, 0.1)

    # The clouds lie on a ceiling, so they crowd together towards the horizon.
    density = _sample(noise(512, seed=4), 30 * x / (y + 0.09), 44 * z / (y + 0.09))
    cover = (np.clip(density * 0.6 - 0.1, 0, 1) * np.clip(y * 14, 0, 0.9))[..., None]
    clouds = ramp(density, {0.3: (1, 0.45, 0.3), 1.2: (0.7, 0.27, 0.25), 2.4: (0.18, 0.1, 0.18)})
    sky += cover * (clouds * (0.55 + np.exp(-from_sun * 3)) - sky)
    sky += np.exp(-((from_sun * 42) ** 2)) * (3, 2.2, 1.2)

    ridge = 0.012 + 0.009 * _sample(noise(256, seed=2, smoothness=2), azimuth * 256 / np.pi, np.zeros(1))
    sky += np.clip((ridge - y) * height / 3, 0, 0.75)[..., None] * (np.array([0.2, 0.11, 0.18]) - sky)
    water = sky * ramp(y, {0: (0.8, 0.8, 0.85), 0.15: (0.4, 0.5, 0.6), 0.5: (0.25, 0.35, 0.4)})
    return vr.Texture(np.concatenate([sky, water[::-1]]).astype(np.float32))


def _sample(field: Array, x: Array, y: Array) -> Array:
    """A tiling square's values between its texels."""
    (left, across), (top, down) = np.divmod(x, 1), np.divmod(y, 1)
    columns, rows = ([(start.astype(int) + step) % len(field) for step in (0, 1)] for start in (left, top))
    upper, lower = (field[row, columns[0]] * (1 - across) + field[row, columns[1]] * across for row in rows)
    return np.asarray(upper * (1 - down) + lower * down)
