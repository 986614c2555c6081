"""Cameras, meshes and comparisons that the tests of the classic pipeline share."""

import numpy as np
from scipy.spatial.transform import Rotation

import vkrender as vr
from tests.helpers import centre, flat_scene, to_srgb

DEVICES = {"full": False, "bare": True}


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def stored(color, color_space="gamma"):
    """What an image holds for a computed colour: from 0 to 255, before rounding."""
    return to_srgb(color) if color_space == "linear" else 255 * np.clip(color, 0, 1)


def rgb(frame):
    return frame.color[..., :3].astype(int)


def middle(frame):
    return centre(frame)[:3]


def assert_close(found, expected, steps=1):
    np.testing.assert_allclose(found, np.broadcast_to(expected, np.shape(found)), rtol=0, atol=steps)


def pixel_centres(width, height):
    """H×W×2 of (x, y), where the top-left pixel's centre is (0.5, 0.5)."""
    return np.stack(np.meshgrid(np.arange(width), np.arange(height)), axis=-1) + 0.5


def centroid(weights):
    return np.tensordot(weights, pixel_centres(*weights.shape[::-1]), 2) / weights.sum()


def rays(pixels, size, fov_y):
    """In a perspective camera's own axes, to the plane 1 m in front of it."""
    across = (pixels - np.divide(size, 2)) * (2 * np.tan(fov_y / 2) / size[1]) * (1, -1)
    return np.concatenate([across, -np.ones_like(across[..., :1])], axis=-1)


def random_turn(rng):
    return Rotation.from_quat(rng.normal(size=4))


def affine(linear, position):
    return np.block([[linear, np.reshape(position, (3, 1))], [np.eye(4)[3]]])


def facing_scene(color_space="gamma", **settings):
    """A scene, and a camera at z = 5 whose square image spans -1 to 1."""
    return flat_scene(color_space=color_space, **settings)


def sheet(**attributes):
    """Fills the image of `facing_scene`. Its corners are top left, top right, bottom left and bottom right."""
    defaults = {"normals": [(0, 0, 1)] * 4, "uvs": [(0, 0), (1, 0), (0, 1), (1, 1)]}
    return vr.Mesh([(-1, 1, 0), (1, 1, 0), (-1, -1, 0), (1, -1, 0)], [(0, 2, 1), (1, 2, 3)], **defaults | attributes)


def texel(*values):
    return vr.Texture(np.array([[values]], np.uint8))
