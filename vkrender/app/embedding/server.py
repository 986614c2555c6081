"""Serves an app to browsers on this machine. The app runs on the caller's thread, and the sockets on another."""

import asyncio
import base64
import errno
import hashlib
import itertools
import json
import logging
import secrets
import socket
import threading
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import websockets
from websockets.asyncio.server import ServerConnection
from websockets.http11 import Request, Response

from vkrender.app.embedding import access, assets
from vkrender.app.embedding.session import Session
from vkrender.app.embedding.stream import MAX_CLIENTS, Stream
from vkrender.common.errors import Error

MAX_MESSAGE_BYTES = 1 << 16

_MAX_INBOX = 1024
_MAX_WAIT = 0.25  # On Windows, Ctrl+C does not interrupt a wait.
_TRY_AGAIN_LATER = 1013


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used: {error.strerror}"
        raise Error(f"port {port} {cause}. Choose another, or 0 for any free port") from None


def serve(session: Session, listener: socket.socket) -> None:
    """Print the URL, and serve until the app ends or the user presses Ctrl+C."""
    server = _Server(session, listener)
    session.start()
    try:
        server.start()
        print(server.url, flush=True)
        with suppress(KeyboardInterrupt):  # This is how a server is meant to end.
            while not session.is_over:
                server.has_message.clear()
                wait = server.stream.tick()
                server.has_message.wait(_MAX_WAIT if wait is None else wait)
    finally:
        try:
            session.close()
        finally:
            server.stop()


class _Outbox:
    """Keeps only the newest message of each type, so that a client that does not read cannot fill memory."""

    def __init__(self) -> None:
        self._messages: dict[str, bytes] = {}
        self._has_message = asyncio.Event()

    def put(self, kind: str, message: bytes) -> None:
        self._messages[kind] = message
        self._has_message.set()

    async def send_to(self, connection: ServerConnection) -> None:
        with suppress(websockets.ConnectionClosed):
            while await self._has_message.wait():
                self._has_message.clear()
                while self._messages:
                    await connection.send(self._messages.pop(next(iter(self._messages))))


class _Server:
    def __init__(self, session: Session, listener: socket.socket) -> None:
        self.stream, self.has_message = Stream(session, self._send), threading.Event()
        self._listener, self._token = listener, secrets.token_urlsafe(24)
        self.url = f"http://127.0.0.1:{listener.getsockname()[1]}/?token={self._token}"
        self._outboxes: dict[str, _Outbox] = {}
        self._names = map(str, itertools.count())
        self._loop: Future[asyncio.AbstractEventLoop] = Future()
        self._should_stop = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="vkrender server", daemon=True)
        script = assets.script("page.js")
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        self._page = assets.read("page.html").replace("/* script */", script)
        self._policy = (
            f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; img-src data:; "
            "connect-src 'self'; frame-ancestors 'none'"
        )

    def start(self) -> None:
        self._thread.start()
        self._loop.result()

    def stop(self) -> None:
        if self._thread.is_alive():
            self._loop.result().call_soon_threadsafe(self._should_stop.set)
            self._thread.join(3)  # A peer that never finishes its request must not delay the exit for long.

    def _run(self) -> None:
        try:
            asyncio.run(self._accept())
        except BaseException as error:
            if self._loop.done():
                raise
            self._loop.set_exception(error)

    async def _accept(self) -> None:
        silent = logging.Logger(__name__, logging.CRITICAL + 1)  # A bad request is the peer's error, not the user's.
        async with websockets.serve(
            self._talk,
            sock=self._listener,
            process_request=self._answer,
            server_header=None,
            compression=None,
            max_size=MAX_MESSAGE_BYTES,
            close_timeout=1,
            logger=silent,
        ):
            self._loop.set_result(asyncio.get_running_loop())
            await self._should_stop.wait()

    def _answer(self, connection: ServerConnection, request: Request) -> Response | None:
        """Return a refusal or the page, or None to open the socket."""
        headers = request.headers
        if refusal := access.refusal(self._token, request.path, headers.get_all("Host"), headers.get_all("Origin")):
            return connection.respond(refusal[0], refusal[1] + "\n")
        if "Upgrade" in headers:
            return None
        response = connection.respond(200, self._page)
        del response.headers["Content-Type"]
        response.headers["Content-Type"] = "text/html; charset=utf-8"
        response.headers["Content-Security-Policy"] = self._policy
        response.headers["Cache-Control"] = "no-store"
        response.headers["Referrer-Policy"] = "no-referrer"
        return response

    async def _talk(self, connection: ServerConnection) -> None:
        if len(self._outboxes) >= MAX_CLIENTS:
            await connection.close(_TRY_AGAIN_LATER, f"{MAX_CLIENTS} tabs already show this app. Close one of them.")
            return
        name = next(self._names)
        self._outboxes[name] = outbox = _Outbox()
        sender = asyncio.create_task(outbox.send_to(connection))
        try:
            async for text in connection:
                with suppress(ValueError, RecursionError):
                    self._receive(name, json.loads(text))
                while len(self.stream.inbox) >= _MAX_INBOX and not self._should_stop.is_set():
                    await asyncio.sleep(0.01)
        except websockets.ConnectionClosed:
            pass
        finally:
            sender.cancel()
            del self._outboxes[name]
            self._receive(name, {"type": "close"})

    def _receive(self, name: str, message: object) -> None:
        self.stream.receive(name, message)
        self.has_message.set()

    def _send(self, name: str, header: dict[str, Any], data: bytes) -> None:
        """A message is a line of JSON, and then its data."""
        if outbox := self._outboxes.get(name):
            message = json.dumps(header).encode() + b"\n" + data
            self._loop.result().call_soon_threadsafe(outbox.put, header["type"], message)
