"""`vr.render`: an image in one call."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from vkrender.common import files
from vkrender.gpu.adapters import Choice
from vkrender.rendering.frame import Frame
from vkrender.scene.scene import Scene
from vkrender.studio.names import as_patterns
from vkrender.studio.options import DEFAULT_FOV, DEFAULT_SIZE, Background, Environment, RenderOptions
from vkrender.studio.preview import PreviewScene, Subject


def render(
    subject: Subject,
    *,
    size: tuple[int, int] = DEFAULT_SIZE,
    samples: int = 4,
    outputs: Sequence[str] = ("color",),
    eye: ArrayLike | None = None,
    target: ArrayLike | None = None,
    fov_y: float = DEFAULT_FOV,
    orthographic: float | None = None,
    background: Background | None = None,
    environment: Environment | None = None,
    tone_mapping: str | None = None,
    exposure: float | None = None,
    shadows: bool = False,
    device: Choice = None,
    root: files.PathLike | None = None,
    up: str | None = None,
    unit: str | float | None = None,
    hide: str | Sequence[str] = (),
) -> Frame:
    """Frame, light and draw a file, a model, a mesh, a list of those, or a scene. `size` is the width and height.

    `environment`, a texture or its path, replaces the built-in studio. By default, `tone_mapping` suits the lighting.
    In the "id" output a scene keeps its own ids, and the meshes of any other subject are numbered from 1.
    `root`, `up` and `unit` are passed to `load` for each file. Unless `exposure` is set, a model's lights and emission
    are dimmed if they would burn it to white.

    `orthographic` is the height in metres of an orthographic view, which replaces `fov_y`. `hide` holds names, globs or
    paths of nodes or meshes to leave out, with all that is below them.

    With `shadows`, the key light casts shadows. In a scene with its own lights, that is the brightest directional
    light, or else the brightest light of any kind; a scene with no light that is on gets one. A scene in which a light
    already casts shadows is drawn as it is, whatever `shadows` says. The scene that you pass is never changed.

    Each call opens and closes a device. To draw many images, keep a `Renderer`.
    """
    options = RenderOptions(
        size=size,
        samples=samples,
        eye=eye,
        target=target,
        fov_y=fov_y,
        orthographic=orthographic,
        background=background,
        environment=environment,
        tone_mapping=tone_mapping,
        exposure=exposure,
        shadows=shadows,
        device=device,
        root=root,
        up=up,
        unit=unit,
        hide=as_patterns(hide, "hide"),
    )
    preview = PreviewScene(subject, options)
    if not isinstance(subject, Scene):
        preview.scene.assign_ids()
    preview.frame(options.size, options.eye, options.target)
    with options.open_renderer() as renderer:
        return renderer.render(preview.scene, preview.camera, outputs)
