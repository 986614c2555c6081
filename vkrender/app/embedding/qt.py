"""What rendercanvas does not pass on from Qt: keys' positions, Tab, lost focus, dropped files and the clipboard."""

import sys
from collections import deque
from typing import Any

from rendercanvas.qt import QtCore, QtWidgets

from vkrender.app.embedding.backend import Clipboard
from vkrender.app.embedding.keys import KEYS_BY_VALUE
from vkrender.app.embedding.session import Session

# The character that each scan code gives on a US keyboard. Other keys do not depend on the layout.
_PC_ROWS = {2: "1234567890-=", 16: "qwertyuiop[]", 30: "asdfghjkl;'`", 43: "\\zxcvbnm,./"}
_MAC_ROWS = {0: "asdfhgzxcv", 11: "bqweryt123465=97-80]ou[ip", 37: "lj'k;\\,/nm.", 50: "`"}
_CHARACTERS = {
    code: character
    for first, row in (_MAC_ROWS if sys.platform == "darwin" else _PC_ROWS).items()
    for code, character in enumerate(row, first)
}
_Type = QtCore.QEvent.Type


class _QtClipboard(Clipboard):
    def get(self) -> str:
        return str(QtWidgets.QApplication.clipboard().text())

    def set(self, text: str) -> None:
        QtWidgets.QApplication.clipboard().setText(text)


class QtEvents(QtCore.QObject):  # type: ignore[misc]
    """Watches a widget. Its key events still pass through rendercanvas, which keeps them in order with the mouse's."""

    def __init__(self, session: Session, widget: Any) -> None:
        super().__init__(widget)
        self._session = session
        self._keys: deque[str | None] = deque()
        self._has_lost_focus = False
        session.backend.host_clipboard = _QtClipboard()
        widget.setAcceptDrops(True)
        widget.installEventFilter(self)
        # A widget inside a window gets no close event.
        widget.destroyed.connect(lambda: session.close())
        QtWidgets.QApplication.instance().aboutToQuit.connect(lambda: session.close())

    def detach(self) -> None:
        self.parent().removeEventFilter(self)

    def take_key(self) -> str | None:
        """Return the name of the key whose event rendercanvas is delivering, if its position is known."""
        return self._keys.popleft() if self._keys else None

    def flush(self) -> None:
        """Call this once rendercanvas has delivered its events, which may include presses from before a blur."""
        if self._has_lost_focus:
            self._has_lost_focus = False
            self._session.backend.events.release_all()

    def eventFilter(self, widget: Any, event: Any) -> bool:  # noqa: N802
        kind = event.type()
        if kind in (_Type.KeyPress, _Type.KeyRelease):
            if event.key() == QtCore.Qt.Key.Key_Backtab and kind == _Type.KeyPress:
                return False  # Shift+Tab leaves the widget.
            if not event.isAutoRepeat():
                self._keys.append(_position(event))
            if event.key() == QtCore.Qt.Key.Key_Tab and kind == _Type.KeyPress:  # Qt would move the focus.
                widget.keyPressEvent(event)
                return True
        elif kind == _Type.FocusOut:
            self._has_lost_focus = True
            widget.request_draw()
        elif kind in (_Type.DragEnter, _Type.Drop):
            paths = [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]
            if paths:
                event.acceptProposedAction()
            if paths and kind == _Type.Drop:
                self._session.backend.events.add("drop", paths)
            return bool(paths)
        return False


def _position(event: Any) -> str | None:
    if sys.platform == "darwin":
        code = event.nativeVirtualKey() if event.nativeScanCode() or event.spontaneous() else -1
    else:
        code = event.nativeScanCode() - (0 if sys.platform == "win32" else 8)  # X11 and Wayland add 8.
    # With Control down an event has no letter in its text, but its key is still the letter's code point.
    character = _CHARACTERS.get(code) or (chr(event.key()) if event.key() < 128 else "")
    return KEYS_BY_VALUE.get(character)
