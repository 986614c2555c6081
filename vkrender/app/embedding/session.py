"""One run of an app, which a host's event loop steps."""

import atexit
import threading
from contextlib import ExitStack

from vkrender.app.embedding.backend import EmbeddedBackend
from vkrender.app.main_loop import AppHooks, MainLoop
from vkrender.common.files import PathLike
from vkrender.gpu import instrumentation
from vkrender.images import writing


class Session:
    """It ends when the app quits, a hook raises, `frames` have been drawn, or the host closes it."""

    def __init__(
        self,
        app: AppHooks,
        backend: EmbeddedBackend,
        may_choose_device: bool,
        frames: int | None = None,
        screenshot: PathLike | None = None,
    ) -> None:
        self.backend, self.frames_left = backend, frames
        self._app, self._screenshot = app, screenshot
        self._loop = MainLoop(app, backend, may_choose_device)
        self._undo = ExitStack()
        self._undo.callback(backend.release_device)
        self._is_idle = self._is_stepping = self.is_over = False

    def start(self) -> None:
        """Set the app up. The host has connected to the backend by now."""
        try:
            self._undo.enter_context(self._loop)
        except BaseException:
            self._end()
            raise
        self._leave_thread()
        atexit.register(self.close)
        if not self._loop.is_running:
            self.close()

    @property
    def is_busy(self) -> bool:
        """True if the next step should come soon. An idle app needs one only now and then, to notice changed files."""
        return not (self._is_idle and self._loop.is_settled) or self.backend.is_stale or bool(self.backend.events)

    def step(self) -> bool:
        """Update the app, and return True if it drew a frame."""
        if self.is_over or self._is_stepping:  # A hook that opens a dialog runs the host's loop inside itself.
            return False
        self._is_stepping, instrumentation.loops[id(self._loop)] = True, threading.get_ident()
        try:
            self._is_idle = not self._loop.step(self._is_idle, may_idle=self.frames_left is None)
        except Exception:
            self._end()
            raise
        finally:
            self._is_stepping = False
            self._leave_thread()
        if self.frames_left is not None:
            self.frames_left -= 1
        if self.frames_left == 0 or not self._loop.is_running:
            self.close()
        return not self._is_idle

    def _leave_thread(self) -> None:
        """Between steps the thread runs the user's other code, whose frames the profiler must not take for ours."""
        if not self.is_over:
            instrumentation.loops[id(self._loop)] = 0

    def close(self) -> None:
        """Save the screenshot, and clean up. From inside a hook, that happens after the frame."""
        self._loop.is_running = False
        if self.is_over or self._is_stepping:
            return
        try:
            if self._screenshot is not None:
                if self.backend.image is None:
                    self._loop.draw(self._app.scene, self._app.camera)
                assert self.backend.image is not None
                writing.save(self.backend.image, self._screenshot)
        finally:
            self._end()

    def _end(self) -> None:
        self.is_over = True
        atexit.unregister(self.close)
        self._undo.close()
