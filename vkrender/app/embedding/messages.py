"""Checks the messages that a browser sends, which web/client.js builds. Nothing in them is trusted."""

import math
from typing import Any

from vkrender.app.embedding.keys import KEYS_BY_CODE

MAX_SIDE, MAX_PIXELS = 4096, 3840 * 2160
MAX_TEXT = 8192

_BUTTONS = ("mouse_left", "mouse_middle", "mouse_right", "mouse_back", "mouse_forward")  # in the web's order

Message = tuple[str, Any, float | None]
"""A kind, its value, and when it happened on the browser's clock."""


def parse(message: object) -> Message | None:
    """Return a message's meaning, or None if it is malformed or names a key that we lack."""
    match message:
        case {"type": "ack" | "blur" | "leave" | "close" as kind}:
            return kind, None, None
        case {"type": "size", "width": width, "height": height, "scale": scale}:
            if _is_within(1, 1e9, width, height) and _is_within(0.1, 16, scale):
                return "size", _capped(width, height, scale), None
        case {"type": "move", "x": x, "y": y} if _is_within(-1e3, 1e3, x, y):
            return "move", (x, y), None
        case {"type": "scroll", "notches": notches} if _is_within(-100, 100, notches):
            return "scroll", notches, None
        case {"type": "press" | "release" as kind, "code": str(code)} if code in KEYS_BY_CODE:
            return kind, KEYS_BY_CODE[code], None
        case {"type": "press" | "release" as kind, "button": int(button), "seconds": seconds}:
            if 0 <= button < len(_BUTTONS) and _is_within(0, 1e12, seconds):
                return kind, _BUTTONS[button], seconds
        case {"type": "text" | "paste" as kind, "text": str(text)}:
            return kind, text[:MAX_TEXT].encode(errors="replace").decode(), None
    return None


def _is_within(low: float, high: float, *values: object) -> bool:
    return all(isinstance(value, int | float) and low <= value <= high for value in values)


def _capped(width: float, height: float, scale: float) -> tuple[tuple[int, int], float]:
    """Return the size and scale to draw at. The browser stretches an image that had to be made smaller."""
    factor = min(1, MAX_SIDE / max(width, height), math.sqrt(MAX_PIXELS / (width * height)))
    return (max(int(width * factor), 1), max(int(height * factor), 1)), min(max(scale * factor, 0.5), 4.0)
