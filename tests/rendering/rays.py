"""A small ray caster, which says what an image should hold."""

import numpy as np


def camera_rays(camera, size, within=(0.5, 0.5)):
    """The origin and the direction of the ray through a point `within` each pixel."""
    (width, height), lens, pose = size, camera.content, camera.world_matrix
    x, y = np.meshgrid(np.arange(width) + within[0] - width / 2, height / 2 - np.arange(height) - within[1])
    across = (x[..., None] * pose[:3, 0] + y[..., None] * pose[:3, 1]) / height
    if lens.is_perspective:
        return np.broadcast_to(pose[:3, 3], across.shape), across * 2 * np.tan(lens.fov_y / 2) - pose[:3, 2]
    return pose[:3, 3] + across * lens.height, np.broadcast_to(-pose[:3, 2], across.shape)


def through_box(node, origins, directions):
    """How far along each ray it enters and leaves the box of a node's mesh, which may be flat. A miss is infinite."""
    matrix, (low, high) = node.world_matrix, node.content.bounds
    inverse = np.linalg.inv(matrix[:3, :3]).T
    origins, directions = (origins - matrix[:3, 3]) @ inverse, directions @ inverse
    with np.errstate(divide="ignore", invalid="ignore"):
        walls = np.array([(low - origins) / directions, (high - origins) / directions])
    enters, leaves = walls.min(axis=0).max(axis=-1), walls.max(axis=0).min(axis=-1)
    hits = (enters <= leaves) & (leaves > 0)
    return np.where(hits, enters, np.inf), np.where(hits, leaves, np.inf)


def is_uniform(labels, reach):
    """Where everything within `reach` pixels has the same label."""
    side = 2 * reach + 1
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(labels, reach, "edge"), (side, side))
    return windows.min(axis=(2, 3)) == windows.max(axis=(2, 3))
