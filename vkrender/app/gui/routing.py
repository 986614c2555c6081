"""Hides from the app the input that its panels take.

An event reaches the app as soon as it is known to be the app's. That is in the same frame, unless it follows a click or
a key that Dear ImGui has yet to see, and that could change the answer.
"""

from slimgui import imgui

from vkrender.app.gui.feeding import Event, InputFeeder
from vkrender.app.input import Input


class InputRouter:
    def __init__(self, io: imgui.IO, feeder: InputFeeder) -> None:
        self._io, self._feeder = io, feeder
        self._was_captured: frozenset[str] = frozenset()

    def route(self, input: Input) -> None:
        """Leave only the app's events in `input`. Call this after `new_frame`, which finds what is under the mouse."""
        events = [*self._feeder.fed, *self._feeder.queue]
        self._keep_only(input, events, self._decide(events))
        if self._io.want_capture_mouse:
            input.mouse_delta = (0.0, 0.0)
        self._was_captured = frozenset(input._captured)

    def _decide(self, events: list[Event]) -> list[Event]:
        """Decide whose each press, turn of the wheel and text is, where that is known. Return the app's new ones."""
        io, feeder, is_active = self._io, self._feeder, imgui.is_any_item_active()
        # Dear ImGui also asks for the keyboard during a drag and as one ends, but has no use for it then.
        takes_keys = io.want_text_input if is_active else io.want_capture_keyboard and not feeder.had_active_item
        is_pointer_known = is_focus_known = True
        apps = []
        for index, event in enumerate(events):
            is_fed = index < len(feeder.fed)
            if event.kind in ("move", "leave"):
                is_pointer_known &= is_fed
            elif event.kind == "release":
                is_pointer_known &= not (is_fed and event.is_mouse)
            elif is_pointer_known if event.is_mouse else is_focus_known:
                closes_popup = event.kind == "press" and event.value == "escape" and feeder.has_popup
                is_taken = io.want_capture_mouse if event.is_mouse else takes_keys or closes_popup
                if event.is_apps is None:
                    event.is_apps = not is_taken
                    apps += [event] * event.is_apps
                if event.kind == "press" and (event.is_mouse or not feeder.is_plain(event.value)):
                    is_focus_known &= not (is_taken or takes_keys)
                    is_pointer_known &= not (is_taken and feeder.has_popup)
            elif event.kind == "press" and event.is_apps is None:
                is_focus_known = False
        return apps

    def _keep_only(self, input: Input, events: list[Event], apps: list[Event]) -> None:
        """Remove this frame's other events from `input`, and add those of the app's that earlier frames held back."""
        new = [event for event in events if event.is_new and event.kind in ("press", "release")]
        hidden = {event.value for event in new if event.kind == "press" and not event.is_apps}
        first = {event.value: event.kind for event in reversed(new)}
        input._capture(hidden)
        input._released |= {name for name in hidden - self._was_captured if first[name] == "release"}
        last_presses = {event.value: event for event in events if event.kind == "press"}
        for event in apps:
            if event.kind == "press" and (event.value in hidden or not event.is_new):
                input._reveal(event.value, is_latest=last_presses[event.value] is event)
        input.wheel = float(sum(event.value for event in apps if event.kind == "scroll"))
        input.text = "".join(event.value for event in apps if event.kind == "text")
