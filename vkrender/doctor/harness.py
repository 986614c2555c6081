"""The renderers that the checks of one device share."""

from collections.abc import Sequence
from contextlib import ExitStack

from vkrender.common.checks import Array
from vkrender.doctor.scenes import SIZE
from vkrender.gpu.adapters import Choice
from vkrender.gpu.context import Context
from vkrender.gpu.device import Device
from vkrender.rendering.frame import Frame
from vkrender.rendering.renderer import Renderer
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene


class Harness:
    """Renderers are opened when they are first needed, so it can be used again after `close`."""

    def __init__(self, choice: Choice = None) -> None:
        self._choice = choice
        self._renderers: dict[int, Renderer] = {}

    def renderer(self, samples: int) -> Renderer:
        if samples not in self._renderers:
            self._renderers[samples] = Renderer(SIZE, SIZE, samples=samples, device=self._choice)
        return self._renderers[samples]

    @property
    def gpu(self) -> Context:
        return self.renderer(4)._gpu

    @property
    def device(self) -> Device:
        return self.gpu.device

    def render(
        self,
        scene: Scene,
        camera: Node,
        outputs: Sequence[str] = ("color",),
        *,
        samples: int = 1,
        size: tuple[int, int] = (SIZE, SIZE),
    ) -> Frame:
        renderer = self.renderer(samples)
        if (renderer.width, renderer.height) != size:
            renderer.resize(*size)
        return renderer.render(scene, camera, outputs)

    def color(self, scene: Scene, camera: Node, samples: int = 1) -> Array:
        """The red, green and blue of an image."""
        return self.render(scene, camera, samples=samples).color[..., :3]

    def close(self) -> None:
        with ExitStack() as stack:
            while self._renderers:
                stack.callback(self._renderers.popitem()[1].close)
