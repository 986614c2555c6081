"""Shares one app among browsers. The server and the notebook differ only in how they carry its messages."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, cast

from vkrender.app.backends import IDLE_WAIT
from vkrender.app.embedding import messages
from vkrender.app.embedding.backend import Clipboard
from vkrender.app.embedding.event_queue import Kind
from vkrender.app.embedding.patches import Mirror, changed_box
from vkrender.app.embedding.session import Session

MAX_CLIENTS = 8

_FRAME_PERIOD = 1 / 60
_STILL_SECONDS = 0.15

Send = Callable[[str, dict[str, Any], bytes], None]
"""Sends a header and its data to the client of that name, without waiting."""


@dataclass
class _Client:
    size: tuple[tuple[int, int], float]
    mirror: Mirror = field(default_factory=Mirror)
    title: str | None = None
    is_ready: bool = True
    """False until the client has acknowledged its last frame. It gets no other meanwhile, so none can queue."""


class _BrowserClipboard(Clipboard):
    copied: str | None = None

    def set(self, text: str) -> None:
        self.text = self.copied = text


class Stream:
    """`receive` works from any thread. The rest belongs to the app's thread."""

    def __init__(self, session: Session, send: Send) -> None:
        self._session, self._backend, self._send = session, session.backend, send
        self._backend.host_clipboard = self._clipboard = _BrowserClipboard()
        self.inbox: deque[tuple[str, messages.Message]] = deque()
        self.clients: dict[str, _Client] = {}
        self._driver: str | None = None
        """The client that last acted. The image has its size, and copied text goes to it."""
        self._stepped = self._changed = -math.inf

    def receive(self, client: str, message: object) -> None:
        if (parsed := messages.parse(message)) is not None:
            self.inbox.append((client, parsed))

    def tick(self) -> float | None:
        """Take the messages, step the app if that is due, and send what is new.

        Return the seconds until the next tick is needed, or None if only a message can give it work.
        """
        for _ in range(len(self.inbox)):
            name, message = self.inbox.popleft()
            self._handle(name, *message)
        if self._wait() == 0:
            before, self._stepped = self._backend.image, time.perf_counter()
            self._session.step()
            if self._backend.image is not None and changed_box(before, self._backend.image):
                self._changed = time.perf_counter()
        self._send_changes()
        return self._wait()

    def _wait(self) -> float | None:
        session, backend = self._session, self._backend
        # Frames that no client could take are not drawn, so the app runs at the pace of the fastest.
        is_wanted = any(each.is_ready or each.mirror.image is backend.image for each in self.clients.values())
        if session.is_over or not (is_wanted or backend.events or session.frames_left):
            return None
        return max(self._stepped + (_FRAME_PERIOD if session.is_busy else IDLE_WAIT) - time.perf_counter(), 0)

    def _handle(self, name: str, kind: str, value: Any, seconds: float | None) -> None:
        events = self._backend.events
        if kind == "size":
            self._resize(name, value)
        elif name not in self.clients:
            return
        elif kind == "ack":
            self.clients[name].is_ready = True
        elif kind == "close":
            self._remove(name)
        elif kind in ("press", "text", "paste", "scroll"):
            self._let_drive(name)
            if kind == "paste":
                # The shortcut depends on the browser's platform, so pasted text is typed, with its keys released.
                self._clipboard.text, kind = value, "text"
                events.release_all()
            events.add(cast("Kind", kind), value, seconds)
        elif kind == "move":
            if name == self._driver or not events.held:
                self._let_drive(name)
                width, height = self._backend.size
                events.add("move", (round(value[0] * width, 3), round(value[1] * height, 3)))
        elif name == self._driver and kind == "blur":
            events.release_all()
        elif name == self._driver:
            events.add(cast("Kind", kind), value, seconds)

    def _resize(self, name: str, size: tuple[tuple[int, int], float]) -> None:
        """A client joins by giving its size."""
        if name not in self.clients and len(self.clients) == MAX_CLIENTS:
            # The server refuses such a client. In a notebook, the oldest is most likely a page that has been closed.
            oldest = next(iter(self.clients))
            self._send(oldest, {"type": "end", "text": "Too many views of this viewer are open."}, b"")
            self._remove(oldest)
        self.clients.setdefault(name, _Client(size)).size = size
        if name == self._driver or not self._backend.events.held:
            self._let_drive(name)

    def _remove(self, name: str) -> None:
        del self.clients[name]
        if name == self._driver:
            self._backend.events.add("leave")
            self._let_drive(next(reversed(self.clients), None))

    def _let_drive(self, name: str | None) -> None:
        if name != self._driver:
            self._driver = name
            self._backend.events.release_all()
        if name is not None:
            self._backend.resize(*self.clients[name].size)

    def _send_changes(self) -> None:
        backend = self._backend
        copied, self._clipboard.copied = self._clipboard.copied, None
        if copied is not None and self._driver is not None:
            self._send(self._driver, {"type": "copy", "text": copied}, b"")
        is_still = self._stepped - self._changed >= _STILL_SECONDS or self._session.is_over
        for name, client in self.clients.items():
            if client.title != backend.title:
                client.title = backend.title
                self._send(name, {"type": "title", "text": backend.title}, b"")
            if not client.is_ready or backend.image is None or backend.is_stale:
                continue
            if patch := client.mirror.patch(backend.image, is_still):
                client.is_ready = False
                self._send(name, *patch)
