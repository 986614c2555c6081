"""The random part of each sample: the positions of the models and of the camera."""

import math
from typing import NamedTuple

import numpy as np

from vkrender.scene.cameras import Camera
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.studio import framing
from vkrender.studio.framing import MainGeometry

Span = tuple[float, ...]

_CELL_SIZE = 1.1  # This is the side of a grid cell, in widths of the widest model.


class Viewpoint(NamedTuple):
    """A camera position. At a `distance` of 1 the scene just fills the image."""

    azimuth: float
    elevation: float
    distance: float

    @classmethod
    def choose(cls, rng: np.random.Generator, elevation: Span, distance: Span) -> Viewpoint:
        """Return a random viewpoint. Directions are uniform over their band of the sphere."""
        height = rng.uniform(math.sin(elevation[0]), math.sin(elevation[1]))
        return cls(rng.uniform(0, math.tau), math.asin(height), rng.uniform(distance[0], distance[1]))

    def place(self, scene: Scene, camera: Node, size: tuple[int, int]) -> None:
        left, right, bottom, top = perspective_camera(camera).window(*size)
        across, up = min(-left, right), min(-bottom, top)
        if min(across, up) <= 0:
            raise ValueError("the camera's principal point is outside the image, so arrange must place the camera")
        level = math.cos(self.elevation)
        back = np.array([math.sin(self.azimuth) * level, math.sin(self.elevation), math.cos(self.azimuth) * level])
        eye, target = framing.fit([MainGeometry(scene)], back, 2 * math.atan(up), across / up)
        camera.matrix = np.eye(4)
        camera.position = target + (eye - target) * self.distance
        camera.look_at(target)


def perspective_camera(camera: Node) -> Camera:
    if not isinstance(content := camera.content, Camera) or not content.is_perspective:
        kind = type(content).__name__
        raise ValueError(f"a data set stores OpenCV cameras, so it needs a PerspectiveCamera or PinholeCamera: {kind}")
    return content


def scatter(root: Node, rng: np.random.Generator) -> None:
    """Place each visible child of `root` on y = 0 in a grid cell of its own, with a random turn about the Y axis."""
    geometries = {node: MainGeometry(node) for node in root.children}
    widths = {node: math.hypot(*np.ptp(each.bounds, axis=0)[::2]) for node, each in geometries.items()}
    things = {node: width for node, width in widths.items() if width}
    side, cell = math.ceil(math.sqrt(len(things))), _CELL_SIZE * max(things.values(), default=0)
    for (node, width), place in zip(things.items(), rng.permutation(side * side).tolist(), strict=False):
        node.rotate((0, 1, 0), rng.uniform(0, math.tau), "world")
        x, z = (np.array(divmod(place, side)) - (side - 1) / 2) * cell + rng.uniform(-0.5, 0.5, 2) * (cell - width)
        low, high = geometries[node].bounds
        node.translate((x - (low[0] + high[0]) / 2, -low[1], z - (low[2] + high[2]) / 2), "world")
