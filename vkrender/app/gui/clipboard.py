"""Joins Dear ImGui's clipboard to the backend's. slimgui has no callbacks for it, so text is passed around a frame."""

import sys

from slimgui import imgui

from vkrender.app.backends import Backend
from vkrender.app.gui.strings import Function, encodable

_IS_NATIVE = sys.platform == "win32"  # There Dear ImGui uses the desktop's clipboard itself.


class Clipboard:
    def __init__(self, backend: Backend) -> None:
        self._backend, self._pasted = backend, ""
        self.functions: dict[str, Function] = {"get_clipboard_text": self._get, "set_clipboard_text": self._set}
        """These replace Dear ImGui's functions in the hook."""

    def begin_frame(self) -> str:
        """Return the text that this frame pastes. It is read only then, since reading waits for another program."""
        io = imgui.get_io()
        is_pasting = io.want_text_input and (
            (io.key_ctrl and imgui.is_key_down(imgui.Key.KEY_V))
            or (io.key_shift and imgui.is_key_down(imgui.Key.KEY_INSERT))
        )
        self._pasted = encodable(self._get()) if is_pasting else ""
        if self._pasted or not _IS_NATIVE:
            imgui.set_clipboard_text(self._pasted)
        return self._pasted

    def end_frame(self) -> None:
        if _IS_NATIVE and not _may_have_copied():
            return
        if (text := imgui.get_clipboard_text()) and text != self._pasted:
            self._set(text)

    def _get(self) -> str:
        return self._backend.clipboard

    def _set(self, text: str) -> None:
        self._backend.clipboard = encodable(text)


def _may_have_copied() -> bool:
    return imgui.get_io().key_ctrl and any(map(imgui.is_key_pressed, (imgui.Key.KEY_C, imgui.Key.KEY_X)))
