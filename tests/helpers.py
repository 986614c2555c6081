"""Small scenes and colour formulas that many tests share."""

import numpy as np

import vkrender as vr


def flat_scene(background=(0, 0, 0, 1), height=2, **settings):
    """A scene and an orthographic camera that sees from -1 to 1, down -Z."""
    scene = vr.Scene(background, **settings)
    return scene, scene.add(vr.OrthographicCamera(height), position=(0, 0, 5))


def deep_scene(background=(0, 0, 0, 1), eye=(0, 0, 5), target=(0, 0, 0), **settings):
    scene = vr.Scene(background, **settings)
    return scene, scene.add(vr.PerspectiveCamera(np.radians(45)), position=eye).look_at(target)


def unlit(color=(1, 1, 1), **settings):
    return vr.UnlitMaterial(color=color, **settings)


def centre(frame):
    height, width = frame.color.shape[:2]
    return frame.color[height // 2, width // 2].astype(int)


def to_srgb(linear):
    """IEC 61966-2-1, from 0 to 255."""
    linear = np.clip(linear, 0, 1)
    return 255 * np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def to_linear(encoded):
    value = np.asarray(encoded) / 255
    return np.where(value <= 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)


def difference(first, second):
    return np.abs(first.color.astype(int) - second.color)
