"""An image in one call."""

from __future__ import annotations

from collections.abc import Sequence

from numpy.typing import ArrayLike

from vkrender.common import checks, files
from vkrender.gpu.adapters import Choice
from vkrender.rendering.frame import Frame
from vkrender.rendering.renderer import Renderer
from vkrender.scene.scene import Scene
from vkrender.studio.preview import DEFAULT_FOV, Backdrop, Environment, Stage, Subject

DEFAULT_SIZE = (1024, 768)


def render(
    subject: Subject,
    *,
    size: tuple[int, int] = DEFAULT_SIZE,
    samples: int = 4,
    outputs: Sequence[str] = ("color",),
    eye: ArrayLike | None = None,
    target: ArrayLike | None = None,
    fov_y: float = DEFAULT_FOV,
    background: Backdrop | None = None,
    environment: Environment | None = None,
    tone_mapping: str | None = None,
    exposure: float | None = None,
    device: Choice = None,
    root: files.PathLike | None = None,
) -> Frame:
    """Frame, light and draw a file, a model, a mesh, a list of those, or a scene. `size` is width and height.

    `environment`, a texture or its path, replaces the built-in studio. Unset, `tone_mapping` suits the light.
    In the "id" output a scene keeps its own ids, and the meshes of anything else are numbered from 1.
    Each call opens and closes a device. For many images, keep a `Renderer`.
    """
    checks.floats(size, "size", 2)
    stage = Stage(
        subject,
        background=background,
        environment=environment,
        tone_mapping=tone_mapping,
        exposure=exposure,
        fov_y=fov_y,
        root=root,
    )
    if not isinstance(subject, Scene):
        stage.scene.assign_ids()
    with Renderer(*size, samples=samples, device=device) as renderer:
        stage.frame(size, eye, target)
        return renderer.render(stage.scene, stage.camera, outputs)
