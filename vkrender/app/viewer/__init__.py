"""The model viewer."""

from collections.abc import Sequence
from typing import Any

from vkrender.app import embedding
from vkrender.app.viewer.viewer import Viewer
from vkrender.common.files import PathLike
from vkrender.gpu.adapters import Choice
from vkrender.studio.names import as_patterns
from vkrender.studio.options import DEFAULT_SIZE, Background, Environment, RenderOptions
from vkrender.studio.preview import Subject


def view(
    subject: Subject | None = None,
    *,
    size: tuple[int, int] = DEFAULT_SIZE,
    samples: int = 4,
    device: Choice = None,
    background: Background | None = None,
    environment: Environment | None = None,
    tone_mapping: str | None = None,
    exposure: float | None = None,
    root: PathLike | None = None,
    up: str | None = None,
    unit: str | float | None = None,
    hide: str | Sequence[str] = (),
    frames: int | None = None,
    screenshot: PathLike | None = None,
    canvas: Any = None,
    serve: int | None = None,
) -> Any:
    """Show a file, a model, a mesh, a list of those, or a scene in a window, until it is closed. F1 lists the keys.

    With `frames`, it closes after that many frames. The last frame is saved to `screenshot`.
    `up` and `unit` are passed to `load` for each file, including those that are dropped on the window.
    `hide` has glob patterns for the names of parts to hide. `canvas` and `serve` are as in `App.run`.

    In a notebook it returns an interactive widget at once, unless given `frames`, `screenshot`, `canvas` or `serve`.
    """
    options = RenderOptions(
        size=size,
        samples=samples,
        device=device,
        background=background,
        environment=environment,
        tone_mapping=tone_mapping,
        exposure=exposure,
        root=root,
        up=up,
        unit=unit,
        hide=as_patterns(hide, "hide"),
    )
    if all(each is None for each in (frames, screenshot, canvas, serve)) and embedding.is_in_notebook():
        embedding.require("anywidget", "The viewer in a notebook")
        from vkrender.app.embedding.notebook import Widget

        # The subject is loaded now, since an error belongs in this cell, and the next cell may edit the subject.
        return Widget(Viewer(subject, options)._session(options.device))
    is_interactive = frames is None and screenshot is None and not embedding.is_offscreen(canvas)
    viewer = Viewer(subject, options, loads_in_background=is_interactive)
    viewer.run(frames=frames, device=options.device, screenshot=screenshot, canvas=canvas, serve=serve)
    return None
