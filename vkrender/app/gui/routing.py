"""Feeds input to Dear ImGui, and hides from the app what the panels take.

Dear ImGui sees only the state at the start of a frame, so a press and its release need a frame each. Its own queue
does not tell which events it has yet to see, so the queue is kept here. An event reaches the app as soon as it is known
to be the app's. That is in the same frame, unless a click that Dear ImGui has yet to see could change the answer.
"""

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


@dataclass(slots=True)
class _Event:
    kind: str
    value: Any
    is_new: bool = True
    """Whether it is from this frame's input."""
    is_routed: bool = False

    @property
    def is_mouse(self) -> bool:
        return self.kind == "scroll" or (self.kind in ("press", "release") and self.value in MOUSE_BUTTONS)


class InputRouter:
    def __init__(self, io: imgui.IO) -> None:
        self._io = io
        io.config_input_trickle_event_queue, io.mouse_double_click_time = False, _DOUBLE_CLICK_SECONDS
        self._queue: deque[_Event] = deque()
        self._fed: list[_Event] = []
        self._down: set[str] = set()
        """The keys and buttons that Dear ImGui sees as held."""
        self._was_captured: frozenset[str] = frozenset()
        self._is_typing = self._has_popup = self._lends_navigation = False

    def start(self, input: Input) -> None:
        """Catch up after frames in which Dear ImGui did not run."""
        self._io.clear_input_keys()
        self._io.clear_input_mouse()
        self._down.clear()
        self._queue.clear()
        self._queue.extend(_Event("press", key, False, True) for key in _MODIFIER_OF if key in input._down)
        if input._has_mouse:
            self._queue.append(_Event("move", input.mouse, False))

    def feed(self, input: Input, scale: float) -> bool:
        """Give Dear ImGui the events that one of its frames can tell apart. Return True if there were any."""
        self._queue.extend(
            _Event(kind, value) for kind, value in input._events if kind == "text" or value not in GAMEPAD_BUTTONS
        )
        self._is_typing = imgui.is_any_item_active() and self._io.want_text_input
        self._has_popup = imgui.is_popup_open("", imgui.PopupFlags.ANY_POPUP)
        self._fed, changed = [], set()
        while self._queue and not self._must_wait(self._queue[0], changed):
            self._fed.append(event := self._queue.popleft())
            is_action = self._is_action(event)
            if self._send(event, scale):
                changed.add(event.value if event.kind in ("press", "release") else event.kind)
            if is_action:
                break
        return bool(self._fed)

    def _is_action(self, event: _Event) -> bool:
        """Return True if the event can change what the next one means."""
        if event.kind not in ("press", "release"):
            return False
        return event.is_mouse or (event.kind == "press" and not self._is_plain(event.value))

    def _is_plain(self, key: str) -> bool:
        return key in _MODIFIER_OF or (key in CHARACTER_KEYS and self._down.isdisjoint(_SHORTCUT_MODIFIERS))

    def _must_wait(self, event: _Event, changed: set[str]) -> bool:
        if event.kind in ("move", "leave"):
            return "scroll" in changed
        if event.kind in ("press", "release"):
            return event.value in changed or ("text" in changed and self._is_action(event))
        return False

    def _send(self, event: _Event, scale: float) -> bool:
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
        if self._is_typing and name in CHARACTER_KEYS and self._is_plain(name):
            return False  # Its character is enough, and each of these would take two frames.
        return name in IMGUI_KEYS or name in MOUSE_BUTTONS

    def _send_key(self, name: str, is_down: bool) -> None:
        io, navigation = self._io, imgui.ConfigFlags.NAV_ENABLE_KEYBOARD
        if modifier := _MODIFIER_OF.get(name):
            io.add_key_event(IMGUI_MODIFIERS[modifier], not self._down.isdisjoint(KEYS_BY_NAME[modifier]))
        io.add_key_event(IMGUI_KEYS[name], is_down)
        if name == "escape" and is_down and self._has_popup and not io.config_flags & navigation:
            # Esc closes a popup only under keyboard navigation, which would otherwise take the app's arrow keys.
            io.config_flags |= navigation
            self._lends_navigation = True

    def route(self, input: Input) -> None:
        """Leave only the app's events in `input`. Call this after `new_frame`, which finds what is under the mouse."""
        io = self._io
        if self._lends_navigation:
            io.config_flags &= ~imgui.ConfigFlags.NAV_ENABLE_KEYBOARD
            self._lends_navigation = False
        events = [*self._fed, *self._queue]
        _keep_only(input, events, self._apps_events(events), self._was_captured)
        if io.want_capture_mouse:
            input.mouse_delta = (0.0, 0.0)
        for event in self._queue:
            event.is_new = False
        self._was_captured = frozenset(input._captured)

    def _apps_events(self, events: list[_Event]) -> list[_Event]:
        """Decide whose each press, turn of the wheel and text is, as far as that is known, and return the app's."""
        io, is_active = self._io, imgui.is_any_item_active()
        is_typing = io.want_text_input and is_active
        # Dear ImGui asks for the keyboard during any drag too, but has no use for it then.
        takes_keys = is_typing or (io.want_capture_keyboard and not is_active)
        is_pointer_known = is_focus_known = True
        apps = []
        for index, event in enumerate(events):
            is_fed = index < len(self._fed)
            if event.kind in ("move", "leave"):
                is_pointer_known &= is_fed
            elif event.kind == "release":
                is_pointer_known &= not (is_fed and event.is_mouse)
            elif is_pointer_known if event.is_mouse else is_focus_known:
                closes_popup = event.kind == "press" and event.value == "escape" and self._has_popup
                is_taken = io.want_capture_mouse if event.is_mouse else takes_keys or closes_popup
                if not (is_taken or event.is_routed):
                    apps.append(event)
                event.is_routed = True
                if event.kind == "press" and (event.is_mouse or not self._is_plain(event.value)):
                    is_focus_known &= not (is_taken or takes_keys)
                    is_pointer_known &= not (is_taken and self._has_popup)
            elif event.kind == "press" and not event.is_routed:
                is_focus_known = False
        return apps


def _keep_only(input: Input, events: list[_Event], apps: list[_Event], was_captured: frozenset[str]) -> None:
    """Remove this frame's other events from `input`, and add those of the app's that earlier frames held back."""
    new = [event for event in events if event.is_new and event.kind in ("press", "release")]
    kept = set(map(id, apps))
    hidden = {event.value for event in new if event.kind == "press" and id(event) not in kept}
    first = {event.value: event.kind for event in reversed(new)}
    input._capture(hidden)
    input._released |= {name for name in hidden - was_captured if first[name] == "release"}
    last_presses = {event.value: event for event in events if event.kind == "press"}
    for event in apps:
        if event.kind == "press" and (event.value in hidden or not event.is_new):
            input._reveal(event.value, is_latest=last_presses[event.value] is event)
    input.wheel = float(sum(event.value for event in apps if event.kind == "scroll"))
    input.text = "".join(event.value for event in apps if event.kind == "text")
