"""The model viewer."""

from vkrender.app.viewer.viewer import Viewer
from vkrender.common.files import PathLike
from vkrender.gpu.adapters import Choice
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
    frames: int | None = None,
    screenshot: PathLike | None = None,
) -> None:
    """Show a file, a model, a mesh, a list of those, or a scene in a window, until it is closed. F1 lists the keys.

    With `frames`, it closes after that many frames. The last frame is saved to `screenshot`.
    `up` and `unit` are passed to `load` for each file, including those that are dropped on the window.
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
    )
    Viewer(subject, options).run(frames=frames, device=options.device, screenshot=screenshot)
