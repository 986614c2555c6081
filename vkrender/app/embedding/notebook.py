"""Shows an app in a notebook's widget. The kernel's event loop steps it between cells, so no other thread draws."""

import asyncio
import base64
import logging
from typing import Any

import anywidget
import traitlets

from vkrender.app.embedding import assets, patches
from vkrender.app.embedding.session import Session
from vkrender.app.embedding.stream import Stream

_SECONDS_UNSEEN = 5.0


class Widget(anywidget.AnyWidget):
    """An interactive view in a notebook. Make it a cell's last expression, or pass it to `display`."""

    _esm = assets.script("widget.js")
    size = traitlets.Tuple(read_only=True).tag(sync=True)
    ending = traitlets.Unicode().tag(sync=True)
    """Why the app has ended. It is empty until then."""

    def __init__(self, session: Session) -> None:
        self._session, self._stream = session, Stream(session, self._send_to_view)
        self._event_loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self._is_awake = False
        session.start()
        session.step()  # An error in the first frame is then raised in the cell.
        super().__init__()
        self.set_trait("size", session.backend.size)
        self.on_msg(self._receive)
        self._wake()

    def close(self) -> None:
        """End the app, free its device, and remove the widget from the page."""
        self._session.close()
        super().close()

    def _repr_mimebundle_(self, **options: Any) -> Any:
        """Add a still image, for a notebook that is read with no kernel."""
        bundle, image = super()._repr_mimebundle_(**options), self._session.backend.image
        if bundle is not None and image is not None:
            bundle[0]["image/png"] = base64.b64encode(patches.encode(image, is_lossless=True)).decode()
        return bundle

    def _receive(self, widget: object, message: object, buffers: object) -> None:
        """A kernel with subshells calls this on another thread."""
        if isinstance(message, dict) and isinstance(view := message.get("view"), str) and not self._session.is_over:
            self._stream.receive(view, message)
            self._wake()

    def _send_to_view(self, view: str, header: dict[str, Any], data: bytes) -> None:
        self.send(header | {"view": view}, [data] if data else [])

    def _wake(self) -> None:
        if not self._is_awake:
            self._is_awake = True
            self._event_loop.call_soon_threadsafe(self._tick)

    def _tick(self) -> None:
        self._is_awake = False
        if self._timer is not None:
            self._timer.cancel()
        try:
            wait = self._stream.tick()
        except Exception as error:
            logging.getLogger(__name__).exception("The viewer has stopped")
            self.ending = f"The viewer has stopped. {type(error).__name__}: {error}"
            self._session.close()
            return
        if self._session.is_over:
            self.ending = "The viewer has ended."
        elif wait is not None:
            self._timer = self._event_loop.call_later(wait, self._tick)
        elif not self._stream.clients:
            # Running a cell again leaves its last widget alive, and each would otherwise keep a device.
            self._timer = self._event_loop.call_later(_SECONDS_UNSEEN, self._session.backend.release_device)
