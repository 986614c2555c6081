"""Feeds input to Dear ImGui, a few events in each frame.

Dear ImGui sees only the state at the start of a frame, so a press and its release need a frame each. Its own queue does
not tell which events it has yet to see, which routing must know, so the queue is kept here.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from slimgui import imgui

from vkrender.app.gui.keys import CHARACTER_KEYS, IMGUI_KEYS, IMGUI_MODIFIERS
from vkrender.app.input import Input
from vkrender.app.key_names import GAMEPAD_BUTTONS, KEYS_BY_NAME, MODIFIERS, MOUSE_BUTTONS

_MODIFIER_OF = {key: modifier for modifier in MODIFIERS for key in KEYS_BY_NAME[modifier]}
_SHORTCUT_MODIFIERS = frozenset((*KEYS_BY_NAME["control"], *KEYS_BY_NAME["super"]))
_NOWHERE = -3.4e38  # Dear ImGui takes this position for a pointer that is outside the window.
_DOUBLE_CLICK_SECONDS = 0.4
_SAME_PLACE = 32  # Turns of the wheel within this many pixels are taken together.


@dataclass(slots=True)
class Event:
    kind: str
    value: Any
    is_new: bool = True
    """Whether it is from this frame's input."""
    is_apps: bool | None = None
    """Whether the app gets it, or None until that is known."""

    @property
    def is_mouse(self) -> bool:
        return self.kind == "scroll" or (self.kind in ("press", "release") and self.value in MOUSE_BUTTONS)


class InputFeeder:
    def __init__(self, io: imgui.IO) -> None:
        self._io = io
        io.config_input_trickle_event_queue, io.mouse_double_click_time = False, _DOUBLE_CLICK_SECONDS
        self.queue: deque[Event] = deque()
        self.fed: list[Event] = []
        """The events that this frame of Dear ImGui's has."""
        self._down: set[str] = set()
        """The keys and buttons that Dear ImGui sees as held."""
        self._frames = 0
        self._pointer = self._scrolled_at = (0.0, 0.0)
        self._is_typing = self.has_popup = self.had_active_item = self._lends_navigation = False

    def start(self, input: Input) -> None:
        """Catch up after frames in which Dear ImGui did not run."""
        self._io.clear_input_keys()
        self._io.clear_input_mouse()
        self._down.clear()
        self._frames = 0
        self.queue.clear()
        self.queue.extend(Event("press", key, False, False) for key in _MODIFIER_OF if key in input._down)
        if input._has_mouse:
            self.queue.append(Event("move", input.mouse, False))

    def feed(self, input: Input, scale: float) -> bool:
        """Give Dear ImGui the events that one of its frames can tell apart. Return True if there were any."""
        for kind, value in input._events:
            self._enqueue(kind, value)
        self.had_active_item = imgui.is_any_item_active()
        self._is_typing = self.had_active_item and self._io.want_text_input
        self.has_popup = imgui.is_popup_open("", imgui.PopupFlags.ANY_POPUP)
        self.fed, self._frames = [], self._frames + 1
        changed: set[str] = set()
        while self.queue and not self._must_wait(self.queue[0], changed):
            self.fed.append(event := self.queue.popleft())
            is_action = self._is_action(event)
            if self._send(event, scale):
                changed.add(event.value if event.kind in ("press", "release") else event.kind)
            if is_action:
                break
        return bool(self.fed)

    def _enqueue(self, kind: str, value: Any) -> None:
        """A move after a turn of the wheel waits for a frame, so a stream of both is merged, or it would pile up."""
        queue = self.queue
        if kind == "move":
            self._pointer = value
            if queue and queue[-1].kind == "move":
                queue.pop()
        elif kind == "scroll":
            earlier = queue[-2] if len(queue) > 1 and queue[-1].kind == "move" else None
            is_near = math.dist(self._pointer, self._scrolled_at) <= _SAME_PLACE
            if earlier and earlier.kind == "scroll" and earlier.is_apps is None and is_near:
                earlier.value += value
                return
            self._scrolled_at = self._pointer
        elif kind != "text" and value in GAMEPAD_BUTTONS:
            return
        queue.append(Event(kind, value))

    def _is_action(self, event: Event) -> bool:
        """Return True if the event can change what the next one means."""
        if event.kind not in ("press", "release"):
            return False
        return event.is_mouse or (event.kind == "press" and not self.is_plain(event.value))

    def is_plain(self, key: str) -> bool:
        return key in _MODIFIER_OF or (key in CHARACTER_KEYS and self._down.isdisjoint(_SHORTCUT_MODIFIERS))

    def _must_wait(self, event: Event, changed: set[str]) -> bool:
        if event.kind in ("move", "leave"):
            return "scroll" in changed
        # Tabs and overlapping items take a click only if they were hovered in the frame before. And in the frame after
        # a window appears, its first item gets the focus, so that a click on it would pass for the keyboard's.
        if event.kind == "press" and event.is_mouse and ("move" in changed or self._frames == 2):
            return True
        if event.kind == "release" and event.is_mouse and "move" in changed and self.had_active_item:
            return True  # A slider ignores a move in the frame of its release.
        if event.kind == "press" or (event.kind == "release" and event.value in self._down):
            # A text field drops the characters of a frame in which Ctrl is down.
            follows_text = "text" in changed and (self._is_action(event) or event.value in _SHORTCUT_MODIFIERS)
            return follows_text or event.value in changed
        return False

    def _send(self, event: Event, scale: float) -> bool:
        """Return False if Dear ImGui has no use for the event."""
        io, value, is_down = self._io, event.value, event.kind == "press"
        if event.kind == "move":
            io.add_mouse_pos_event(value[0] / scale, value[1] / scale)
        elif event.kind == "leave":
            if self._down.isdisjoint(MOUSE_BUTTONS):  # A drag carries on outside the window.
                io.add_mouse_pos_event(_NOWHERE, _NOWHERE)
        elif event.kind == "scroll":
            io.add_mouse_wheel_event(0, value)
        elif event.kind == "text":
            io.add_input_characters_utf8(value)
        elif not (self._wants(value) if is_down else value in self._down):
            return False
        else:
            (self._down.add if is_down else self._down.remove)(value)
            if event.is_mouse:
                io.add_mouse_button_event(MOUSE_BUTTONS.index(value), is_down)
            else:
                self._send_key(value, is_down)
        return True

    def _wants(self, name: str) -> bool:
        if name == "tab":  # Dear ImGui would move the focus to a text field.
            return self._is_typing
        if self._is_typing and name in CHARACTER_KEYS and self.is_plain(name):
            return False  # Its character is enough, and each of these would take two frames.
        return name in IMGUI_KEYS or name in MOUSE_BUTTONS

    def _send_key(self, name: str, is_down: bool) -> None:
        io, navigation = self._io, imgui.ConfigFlags.NAV_ENABLE_KEYBOARD
        if modifier := _MODIFIER_OF.get(name):
            io.add_key_event(IMGUI_MODIFIERS[modifier], not self._down.isdisjoint(KEYS_BY_NAME[modifier]))
        io.add_key_event(IMGUI_KEYS[name], is_down)
        if name == "escape" and is_down and self.has_popup and not io.config_flags & navigation:
            # Esc closes a popup only under keyboard navigation, which would otherwise take the app's arrow keys.
            io.config_flags |= navigation
            self._lends_navigation = True

    def end_feeding(self) -> None:
        """Call this once the events have been routed."""
        if self._lends_navigation:
            self._io.config_flags &= ~imgui.ConfigFlags.NAV_ENABLE_KEYBOARD
            self._lends_navigation = False
        # Like `Input.pressed`, the hook sees the app's taps of a key in one frame as one. Otherwise they would pile up.
        pressed, waiting, self.queue = {each.value for each in self.fed if each.kind == "press"}, self.queue, deque()
        for event in waiting:
            event.is_new = False
            if event.kind == "press" and event.is_apps and not event.is_mouse and event.value not in _MODIFIER_OF:
                if event.value in pressed:
                    continue
                pressed.add(event.value)
            self.queue.append(event)
