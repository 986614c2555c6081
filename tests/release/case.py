"""A scene together with all that is needed to draw it."""

from dataclasses import dataclass

import numpy as np

import vkrender as vr


@dataclass
class Case:
    """`camera` is a node or a list of viewports. With `poses`, it is drawn by `render_views`."""

    scene: vr.Scene
    camera: vr.Node | list[vr.Viewport]
    size: tuple[int, int] = (128, 96)
    samples: int = 1
    transparency: str = "exact"
    outputs: tuple[str, ...] = ("color",)
    poses: np.ndarray | None = None

    def renderer(self):
        return vr.Renderer(*self.size, samples=self.samples, transparency=self.transparency)

    def draw(self, renderer):
        if (renderer.width, renderer.height) != self.size:
            renderer.resize(*self.size)
        if self.poses is None:
            return renderer.render(self.scene, self.camera, self.outputs)
        return renderer.render_views(self.scene, self.camera, self.poses, self.outputs)
