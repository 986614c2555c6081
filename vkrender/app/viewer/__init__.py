"""The model viewer."""

from __future__ import annotations

from vkrender.app.viewer.viewer import Viewer
from vkrender.common.files import PathLike
from vkrender.gpu.adapters import Choice
from vkrender.studio.preview import Backdrop, Environment, Subject
from vkrender.studio.render import DEFAULT_SIZE


def view(
    subject: Subject | None = None,
    *,
    size: tuple[int, int] = DEFAULT_SIZE,
    samples: int = 4,
    device: Choice = None,
    background: Backdrop | None = None,
    environment: Environment | None = None,
    tone_mapping: str | None = None,
    root: PathLike | None = None,
    frames: int | None = None,
    screenshot: PathLike | None = None,
) -> None:
    """Show a file, a model, a mesh, a list of those, or a scene in a window, until it is closed. F1 lists the keys.

    With `frames` it closes after that many. The last frame is saved to `screenshot`.
    """
    viewer = Viewer(subject, background=background, environment=environment, tone_mapping=tone_mapping, root=root)
    viewer.size, viewer.samples = size, samples
    viewer.run(frames=frames, device=device, screenshot=screenshot)
