"""Runs demos, and finds things in their images."""

import numpy as np

from vkrender import demos

SIZE = (400, 300)
YELLOW, RED = (1, 0.92, 0), (1, 0, 0.27)


def play(name, taps, dt=0.0, size=SIZE):
    """Return the app and its frames, one for each string of keys in `taps`."""
    app = demos.create(name)

    def script(input, index):
        for key in taps[index].split():
            input.tap(key)

    return app, app.simulate(len(taps), dt=dt, script=script, size=size)


def rgb(frame):
    return frame.color[..., :3].astype(int)


def pixel_of(point, camera, size=SIZE):
    """Return the row and column of a world point, by the pinhole formula."""
    x, y, z, _ = np.linalg.solve(camera.world_matrix, (*point, 1))
    scale = size[1] / 2 / np.tan(camera.content.fov_y / 2) / -z
    return int(size[1] / 2 - y * scale), int(size[0] / 2 + x * scale)


def place(node):
    return node.world_matrix[:3, 3]


def painted(image, color):
    """Return the mask of pixels that have this colour, at any brightness but the darkest."""
    brightest = image[..., :3].max(axis=2, keepdims=True)
    return (np.abs(image[..., :3] / np.maximum(brightest, 1) - color).max(axis=2) < 0.05) & (brightest[..., 0] > 60)


def middle(mask):
    """Return the mean x and y of a mask, as fractions of the image."""
    assert mask.any()
    return np.argwhere(mask).mean(axis=0)[::-1] / mask.shape[::-1]
