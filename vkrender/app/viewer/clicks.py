"""Tells a click from a drag."""

import math

from vkrender.app.input import Input, Point

_SLACK_PIXELS = 4


class ClickDetector:
    """Follows events in order, because on a slow frame the pointer has moved on by the time that a click is seen."""

    def __init__(self) -> None:
        self.ignores_presses = False
        self._pointer: Point = (0.0, 0.0)
        self._pressed_at: Point | None = None

    def update(self, input: Input, scale: float) -> list[Point]:
        """Return where the left button went down and came up again without a drag, on a panel or not."""
        clicks = []
        for kind, detail in input._events:
            if kind == "move":
                self._pointer = detail
                if self._pressed_at and math.dist(detail, self._pressed_at) > _SLACK_PIXELS * scale:
                    self._pressed_at = None
            elif detail == "mouse_left" and kind == "press":
                self._pressed_at = None if self.ignores_presses else self._pointer
            elif detail == "mouse_left" and kind == "release" and self._pressed_at:
                clicks.append(self._pressed_at)
                self._pressed_at = None
        return clicks
