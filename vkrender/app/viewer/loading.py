"""Reads the viewer's files on another thread, so that its window stays responsive."""

import os
import threading
import time
import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from vkrender.common.errors import FileWarning
from vkrender.common.files import recording
from vkrender.scene.scene import Scene
from vkrender.studio.options import RenderOptions
from vkrender.studio.preview import PreviewScene, Subject

ENVIRONMENT_SUFFIXES = (".hdr", ".exr")


class Load:
    """One reading of a subject, which starts at once. With `keeps_warnings`, they are collected and not printed."""

    def __init__(self, subject: Subject, options: RenderOptions, keeps_warnings: bool) -> None:
        self.subject, self.options = subject, options
        self.models: Subject = subject
        """The subject with each path replaced by its model, from which a scene can be built again without reading."""
        self.files_read: list[Path] = []
        self.warnings: list[str] = []
        self._outcome: PreviewScene | BaseException | None = None
        self._started, self._stage = time.monotonic(), "reading"
        # A reader cannot be stopped, and must not keep the process alive after the window has closed.
        self._thread = threading.Thread(target=self._run, args=[keeps_warnings], name="vkrender load", daemon=True)
        self._thread.start()

    def wait(self, seconds: float | None) -> bool:
        """Return True if the load has ended, after waiting for at most this long."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def result(self) -> PreviewScene:
        if isinstance(self._outcome, BaseException):
            raise self._outcome
        assert self._outcome is not None
        return self._outcome

    @property
    def progress(self) -> str:
        """A reader does not know how much is left, so this tells what it has reached."""
        name = f" {self.files_read[-1].name}" if self.files_read and self._stage == "reading" else ""
        return f"Loading {names_of(self.subject)}\n{time.monotonic() - self._started:.0f} s: {self._stage}{name}"

    def _run(self, keeps_warnings: bool) -> None:
        catching = warnings.catch_warnings(record=True, action="always", category=FileWarning)
        try:
            with catching if keeps_warnings else nullcontext([]) as caught, recording() as self.files_read:
                if not isinstance(self.subject, Scene):
                    load = self.options.load_model
                    self.models = [load(item) if _is_path(item) else item for item in _items(self.subject)]
                self._stage = "lighting the scene"
                preview = PreviewScene(self.models, self.options)
            self._outcome, self.warnings = preview, [str(each.message) for each in caught]
        except BaseException as error:
            self._outcome = error


def paths_of(subject: Subject) -> list[Path]:
    return [Path(item) for item in _items(subject) if _is_path(item)]


def is_files_alone(subject: Subject) -> bool:
    return 0 < len(paths_of(subject)) == len(_items(subject))


def names_of(subject: Subject) -> str:
    names = [path.name for path in paths_of(subject)]
    return ", ".join(names) if len(names) < 4 else f"{len(names)} files"


def _items(subject: Subject) -> list[Any]:
    return list(subject) if isinstance(subject, list | tuple) else [subject]


def _is_path(item: object) -> bool:
    return isinstance(item, str | os.PathLike)
