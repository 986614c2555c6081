"""Asks a Wayland compositor what it offers, before GLFW does."""

import os
import socket
import struct
from pathlib import Path

_DISPLAY, _REGISTRY, _CALLBACK = 1, 2, 3  # These are object ids.
_SYNC, _GET_REGISTRY = 0, 1  # These are the opcodes of the display's requests.
_HEADER, _REQUEST = struct.Struct("=II"), struct.Struct("=III")
_TIMEOUT = 2


def lacks_seat() -> bool:
    """Return True if the compositor answers and has no input devices, like a headless Weston."""
    requests = ((_GET_REGISTRY, _REGISTRY), (_SYNC, _CALLBACK))
    try:
        with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb") as events:
            connection.settimeout(_TIMEOUT)
            connection.connect(str(Path(os.environ.get("XDG_RUNTIME_DIR", ""), os.environ["WAYLAND_DISPLAY"])))
            connection.sendall(b"".join(_REQUEST.pack(_DISPLAY, _REQUEST.size << 16 | op, new) for op, new in requests))
            while True:
                sender, size_and_event = _HEADER.unpack(events.read(_HEADER.size))
                if sender == _CALLBACK:  # The callback follows the registry's last global.
                    return True
                if b"wl_seat\0" in events.read(max((size_and_event >> 16) - _HEADER.size, 0)):
                    return False
    except OSError, struct.error:
        return False
