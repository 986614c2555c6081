"""Holds a host's input events until a frame takes them."""

import time
from collections import deque
from typing import Any, Literal, NamedTuple

from vkrender.app.input import Input
from vkrender.app.key_names import MOUSE_BUTTONS

Kind = Literal["press", "release", "move", "leave", "scroll", "text", "drop"]

MAX_EVENTS = 1024


class _Event(NamedTuple):
    kind: Kind
    value: Any
    seconds: float | None


class EventQueue:
    """Events arrive in bursts after a slow frame or a network stall, so one burst may be spread over several frames."""

    def __init__(self) -> None:
        self._events: deque[_Event] = deque()
        self._pointer: tuple[float, float] | None = None
        self.held: set[str] = set()
        """The keys and buttons that are down once every queued event has been fed."""

    def __len__(self) -> int:
        return len(self._events)

    def add(self, kind: Kind, value: Any = None, seconds: float | None = None) -> None:
        """Queue an event. `seconds` is when it happened on the host's clock, which tells a double click."""
        events = self._events
        if kind == "move" and value == self._pointer:  # Hosts give a position with each press and release.
            return
        if kind == "release":
            if value not in self.held:
                return
            self.held.remove(value)  # A release is never dropped, so that no key sticks.
        elif kind == "move" and events and events[-1].kind == kind:
            events.pop()
        elif kind == "scroll" and events and events[-1].kind == kind:
            value += events.pop().value
        elif len(events) >= MAX_EVENTS:
            return
        elif kind == "press":
            self.held.add(value)
        if kind in ("move", "leave"):
            self._pointer = value
        events.append(_Event(kind, value, seconds))

    def release_all(self) -> None:
        for name in sorted(self.held):
            self.add("release", name)

    def feed(self, input: Input) -> None:
        """Feed one frame's events. It stops before any that would move a click, or hide a second press of a key."""
        changed: set[str] = set()
        while self._events:
            kind, value, seconds = self._events[0]
            if (kind == "move" and not changed.isdisjoint(MOUSE_BUTTONS)) or (kind == "press" and value in changed):
                break
            self._events.popleft()
            match kind:
                case "press":
                    changed.add(value)
                    now, input._now = input._now, time.perf_counter() if seconds is None else seconds
                    input.press(value)
                    input._now = now
                case "release":
                    changed.add(value)
                    input.release(value)
                case "move":
                    input.move_mouse(*value)
                case "leave":
                    input._leave()
                case "scroll":
                    input.scroll(value)
                case "text":
                    input.type(value)
                case "drop":
                    input.drop(*value)
