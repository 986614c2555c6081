"""Runs an app in a rendercanvas canvas, whose event loop steps it."""

import sys
from typing import TYPE_CHECKING, Any

from rendercanvas.contexts import BitmapContextToBitmap

from vkrender.app.backends import IDLE_WAIT
from vkrender.app.embedding import is_offscreen
from vkrender.app.embedding.keys import KEYS_BY_VALUE
from vkrender.app.embedding.session import Session
from vkrender.app.key_names import MOUSE_BUTTONS

if TYPE_CHECKING:
    from vkrender.app.embedding.qt import QtEvents

_BUTTONS = dict(enumerate(MOUSE_BUTTONS, 1))


class _Context(BitmapContextToBitmap):  # type: ignore[misc]
    """Presents each image once. rendercanvas's own context would paint or send it again at every idle step."""

    def _rc_present(self, *, force_sync: bool = False) -> Any:
        result = super()._rc_present(force_sync=force_sync)
        self._bitmap_and_format = None
        return result


def attach(session: Session, canvas: Any) -> None:
    """Start the app, in place of any that the canvas shows."""
    try:
        context = canvas.get_context(_Context)
    except TypeError, RuntimeError:  # The canvas presents only through wgpu, or already has a context.
        context = canvas.get_bitmap_context()
    if previous := getattr(context, "vkrender_host", None):
        previous.detach()
    context.vkrender_host = _Host(session, canvas, context)
    if session.frames_left and is_offscreen(canvas):
        while not session.is_over:
            canvas._process_events()
            context.vkrender_host.draw()
        canvas.force_draw()


class _Host:
    def __init__(self, session: Session, canvas: Any, context: Any) -> None:
        self._session, self._backend, self._canvas, self._context = session, session.backend, canvas, context
        self._title = self._backend.title
        self._qt: QtEvents | None = None
        self._backend.has_sound = not is_offscreen(canvas)
        if (qt := sys.modules.get("rendercanvas.qt")) and isinstance(canvas, qt.QtWidgets.QWidget):
            from vkrender.app.embedding.qt import QtEvents

            self._qt = QtEvents(session, canvas if isinstance(canvas, qt.QRenderWidget) else canvas._subwidget)
        self._follow_size()
        session.start()
        canvas.add_event_handler(self._handle, "*")
        canvas.set_update_mode("ondemand", min_fps=1 / IDLE_WAIT)
        canvas.request_draw(self.draw)

    def detach(self) -> None:
        self._session.close()
        self._canvas.remove_event_handler(self._handle, "*")
        if self._qt is not None:
            self._qt.detach()
            self._qt = None

    def _follow_size(self) -> None:
        size = self._canvas.get_physical_size()
        if min(size) > 1:  # A canvas that has not been shown reports 1×1.
            self._backend.resize(size, self._canvas.get_pixel_ratio())

    def draw(self) -> None:
        session, backend, canvas = self._session, self._backend, self._canvas
        self._follow_size()
        if self._qt is not None:
            self._qt.flush()
        has_drawn = session.step()
        if canvas.get_closed():
            return
        if has_drawn:
            self._context.set_bitmap(backend.image)
        if backend.title != self._title:
            self._title = backend.title
            canvas.set_title(backend.title)
        if session.is_over:
            self.detach()
            canvas.set_update_mode("ondemand", min_fps=0)
        elif session.is_busy:
            canvas.request_draw()

    def _handle(self, event: dict[str, Any]) -> None:
        events, kind = self._backend.events, event["event_type"]
        if "x" in event and "y" in event:
            ratio = self._canvas.get_pixel_ratio()
            events.add("move", (event["x"] * ratio, event["y"] * ratio))
        match kind:
            case "pointer_down" | "pointer_up" if event.get("button") in _BUTTONS:
                button = _BUTTONS[event["button"]]
                events.add("press" if kind == "pointer_down" else "release", button, event.get("time_stamp"))
            case "key_down" | "key_up":
                name = None if self._qt is None else self._qt.take_key()
                if name := name or KEYS_BY_VALUE.get(event["key"]):
                    events.add("press" if kind == "key_down" else "release", name)
            case "char" if event.get("data"):
                events.add("text", event["data"])
            case "wheel":
                events.add("scroll", -event["dy"] / (100 if self._qt is None else 120))
            case "pointer_leave":
                events.add("leave")
            case "close":
                self._session.close()
        if events and not self._session.is_over:
            self._canvas.request_draw()
