"""What a caller asks the renderer to draw. Building a request checks every argument, and touches no device."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.rendering.resources.graphs import NodeOverrides
from vkrender.rendering.targets import OUTPUTS, Target
from vkrender.rendering.view import Cameras, View, views_of
from vkrender.scene.access import graph_of, row_of
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.spatial import affine

COLOR_ALONE = ("color",)

_as_scene: checks.Check[Scene] = checks.instance_of(Scene)
_as_output = checks.one_of(*OUTPUTS)


class ImageRequest(NamedTuple):
    """The views that share one image. `overrides` move some nodes for this image alone."""

    views: list[View]
    overrides: NodeOverrides | None = None


class RenderRequest:
    def __init__(self, scene: Scene, target: Target, outputs: Sequence[str]) -> None:
        self.created_at = time.perf_counter()
        self.scene, self.target, self.outputs = _as_scene(scene, "scene"), target, _output_names(outputs)
        self.images: list[ImageRequest] = []
        self.shape: tuple[int, ...] = ()
        """The leading axes of each output's array."""

    @classmethod
    def single(
        cls, scene: Scene, cameras: Cameras, target: Target, outputs: Sequence[str] = COLOR_ALONE
    ) -> RenderRequest:
        """Ask for one image, of one camera or of several viewports."""
        request = cls(scene, target, outputs)
        request.images = [ImageRequest(views_of(cameras, *target.size))]
        return request

    @classmethod
    def batch(
        cls, scene: Scene, camera: Node, poses: ArrayLike, target: Target, outputs: Sequence[str]
    ) -> RenderRequest:
        """Ask for one image from each of the camera's `poses`. Its children, such as a headlight, move with it."""
        request, worlds = cls(scene, target, outputs), affine.checked(poses, "poses", (None,))
        checks.instance_of(Node)(camera, "camera")
        request.shape = (len(worlds),)
        request.images = [ImageRequest([View.of(camera, (0, 0, *target.size), world)]) for world in worlds]
        if graph_of(camera) is graph_of(scene) and camera.children:
            if camera.parent is not None:
                worlds = affine.inverse(camera.parent.world_matrix, "the camera's parent") @ worlds
            request.images = [
                ImageRequest(image.views, NodeOverrides([row_of(camera)], local[None]))
                for image, local in zip(request.images, worlds, strict=True)
            ]
        return request


def _output_names(outputs: Sequence[str]) -> tuple[str, ...]:
    if outputs is COLOR_ALONE:
        return COLOR_ALONE
    names = [_as_output(name, "each of the outputs") for name in ([outputs] if isinstance(outputs, str) else outputs)]
    if not names:
        raise ValueError(f"outputs must name at least one of {checks.listing(OUTPUTS)}")
    return tuple(dict.fromkeys(names))
