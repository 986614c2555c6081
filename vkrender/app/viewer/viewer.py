"""The viewer, as an app."""

from __future__ import annotations

from vkrender.app.app import App
from vkrender.app.controls import OrbitControls
from vkrender.common.files import PathLike
from vkrender.studio.stage import Backdrop, Stage, Subject


class Viewer(App):
    def __init__(
        self, subject: Subject | None = None, *, background: Backdrop | None = None, root: PathLike | None = None
    ) -> None:
        self.stage = Stage([] if subject is None else subject, background=background, root=root)
        self.scene, self.camera = self.stage.scene, self.stage.camera

    def setup(self) -> None:
        self.stage.frame(self.size)
        self._orbit = OrbitControls(self.camera, self.stage.target)

    def update(self, dt: float) -> None:
        self._has_changed = self._orbit.update(self.input, dt)

    def _is_unchanged(self) -> bool:
        return not self._has_changed
