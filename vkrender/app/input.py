"""The state of the keyboard, mouse and gamepads in one frame."""

import math
import time
import unicodedata
from collections.abc import Iterator, Set
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from vkrender.app.key_names import KEYS_BY_NAME, MOUSE_BUTTONS, STICKS
from vkrender.common import checks
from vkrender.common.files import PathLike

Point = tuple[float, float]
Event = tuple[Literal["press", "release", "move", "leave", "scroll", "text"], Any]

_DOUBLE_CLICK_SECONDS, _DOUBLE_CLICK_PIXELS = 0.4, 6
_PER_FRAME_STATE = (
    *("_events", "_pressed", "_released", "_drags"),
    *("mouse_delta", "wheel", "double_clicked", "dropped", "text"),
)
_side = checks.integer(1)
_stick = checks.one_of(*STICKS)
_mouse_button = checks.one_of(*MOUSE_BUTTONS)
_tilt = checks.number(-1, 1)


@dataclass(frozen=True)
class Joystick:
    """A controller as its driver reports it, under the driver's `name`.

    `axes` run from -1 to 1, `buttons` are true while down, and each of `hats` is an (x, y) of -1, 0 or 1.
    """

    name: str
    axes: tuple[float, ...]
    buttons: tuple[bool, ...]
    hats: tuple[tuple[int, int], ...]


class Input:
    """The input of one frame. A window or a script feeds it through `press`, `release`, `move_mouse` and so on.

    Keys and buttons have names such as "w", "left", "space", "f5", "shift", "mouse_left" and "gamepad_a". A key is
    named by its position on a US keyboard. `mouse_delta` is this frame's movement in pixels, and `double_clicked` is
    True after a double click of the left button. `joysticks` has each controller as a `Joystick`.

    To feed one yourself, give it the image's `size` in pixels, and call `end_frame` after each frame.
    """

    _captured: Set[str] = frozenset()
    """The keys and buttons that went down in a panel. The app does not see them, nor their release."""

    def __init__(self, size: tuple[int, int] = (1, 1)) -> None:
        self.mouse: Point = (0.0, 0.0)
        """The pointer's position, in pixels from the image's top left."""
        self.joysticks: tuple[Joystick, ...] = ()
        self._down: set[str] = set()
        self._sticks = dict.fromkeys(STICKS, 0.0)
        self._has_mouse = False
        self._last_click: tuple[float, Point] = (-math.inf, self.mouse)
        self.size = size
        self._begin(0.0, self._size)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_events": [], "text": ""} | state)  # Older pickles lack these.

    @property
    def size(self) -> tuple[int, int]:
        """The image's width and height in pixels, by which the camera controls scale a drag."""
        return self._size

    @size.setter
    def size(self, value: tuple[int, int]) -> None:
        checks.floats(value, "size", 2)
        self._size = _side(value[0], "the width"), _side(value[1], "the height")

    def end_frame(self) -> None:
        """Forget this frame's presses, movement and text. Keys stay held. Windows and apps do this themselves."""
        self._begin(time.perf_counter(), self._size)

    def _begin(self, now: float, size: tuple[int, int]) -> None:
        """Start a new frame whose image has this `size`."""
        self._now, self._size = now, size
        self._events: list[Event] = []
        """This frame's events in order, which panels need: a click and the move after it must not change places."""
        self._pressed: set[str] = set()
        self._released: set[str] = set()
        self._drags: dict[str, Point] = {}
        self.mouse_delta: Point = (0.0, 0.0)
        self.wheel = 0.0
        """The notches that the wheel turned in this frame. Away from the user is positive."""
        self.double_clicked = False
        self.dropped: tuple[Path, ...] = ()
        """The files dropped on the window in this frame."""
        self.text = ""
        """The characters typed in this frame, as the keyboard's layout gives them, with automatic repeats."""

    @contextmanager
    def _without_events(self, now: float) -> Iterator[None]:
        """Hide the events so far from a frame that is drawn in the middle of a poll. The next frame gets them."""
        events = {name: getattr(self, name) for name in _PER_FRAME_STATE}
        self._begin(now, self._size)
        try:
            yield
        finally:
            vars(self).update(events)

    def held(self, name: str) -> bool:
        """Return True if the key or button is down. A tap that began and ended within the frame counts."""
        keys = _keys_named(name)
        return not (self._down.isdisjoint(keys) and self._pressed.isdisjoint(keys))

    def pressed(self, name: str) -> bool:
        """Return True if the key or button went down in this frame. Automatic repeats do not count."""
        return not self._pressed.isdisjoint(_keys_named(name))

    def released(self, name: str) -> bool:
        """Return True if the key or button came up in this frame."""
        return not self._released.isdisjoint(_keys_named(name))

    def axis(self, negative: str, positive: str) -> int:
        """Return -1 if only `negative` is held, 1 if only `positive` is, and otherwise 0."""
        return self.held(positive) - self.held(negative)

    def drag(self, button: str = "mouse_left") -> Point:
        """Return how many pixels the mouse moved in this frame while `button` was down."""
        return self._drags.get(_mouse_button(button, "button"), (0.0, 0.0))

    def stick(self, name: str) -> float:
        """Return a gamepad's "left_x", "left_y", "right_x" or "right_y", from -1 to 1.

        Right and down are positive. "left_trigger" and "right_trigger" run from 0 to 1.
        """
        return self._sticks[_stick(name, "the stick")]

    def press(self, name: str) -> None:
        """Press a key or button, and hold it until `release`."""
        name = _keys_named(name)[0]
        if name in self._down or name in self._captured:
            return
        self._events.append(("press", name))
        self._down.add(name)
        self._pressed.add(name)
        if name == "mouse_left":
            when, where = self._last_click
            is_near = math.dist(where, self.mouse) <= _DOUBLE_CLICK_PIXELS
            is_second = is_near and self._now - when <= _DOUBLE_CLICK_SECONDS
            self.double_clicked |= is_second
            self._last_click = -math.inf if is_second else self._now, self.mouse

    def release(self, name: str) -> None:
        """Release a key or button. This does nothing if it is not down."""
        keys = _keys_named(name)
        self._events += [("release", key) for key in keys if key in self._down or key in self._captured]
        self._captured -= set(keys)
        lifted = self._down.intersection(keys)
        self._down -= lifted
        self._released |= lifted

    def tap(self, name: str) -> None:
        """Press and release within this frame."""
        self.press(name)
        self.release(name)

    def move_mouse(self, x: float, y: float) -> None:
        """Move the mouse to a pixel."""
        x, y = checks.real(x, "x"), checks.real(y, "y")
        if self._has_mouse:  # The first position is not a movement.
            dx, dy = x - self.mouse[0], y - self.mouse[1]
            self.mouse_delta = self.mouse_delta[0] + dx, self.mouse_delta[1] + dy
            for button in self._down.intersection(MOUSE_BUTTONS):
                so_far = self.drag(button)
                self._drags[button] = so_far[0] + dx, so_far[1] + dy
        self.mouse, self._has_mouse = (x, y), True
        if self._events and self._events[-1][0] == "move":
            self._events.pop()
        self._events.append(("move", self.mouse))

    def _leave(self) -> None:
        """Note that the pointer has left the image, so that no widget stays highlighted."""
        self._events.append(("leave", None))

    def scroll(self, notches: float) -> None:
        """Turn the wheel. Away from the user is positive."""
        notches = checks.real(notches, "notches")
        self.wheel += notches
        self._events.append(("scroll", notches))

    def type(self, text: str) -> None:
        """Type characters. This presses no key, and leaves out control characters: for Enter, use `tap`."""
        text = checks.instance_of(str)(text, "text")
        if text := "".join(each for each in text if unicodedata.category(each) not in ("Cc", "Cs")):
            self.text += text
            self._events.append(("text", text))

    def tilt(self, stick: str, value: float) -> None:
        """Hold a gamepad's stick or trigger at `value`."""
        self._sticks[_stick(stick, "the stick")] = _tilt(value, "value")

    def drop(self, *paths: PathLike) -> None:
        """Act as if these files were dropped on the window."""
        self.dropped += tuple(map(Path, paths))

    def _capture(self, names: Set[str]) -> None:
        """Hide these keys and buttons, which went down in this frame, until they have come up."""
        self._captured |= self._down & names
        self._down -= names
        self._pressed -= names
        self._released -= names
        self._drags = {button: drag for button, drag in self._drags.items() if button not in names}
        self.double_clicked &= "mouse_left" not in names

    def _reveal(self, name: str, is_latest: bool) -> None:
        """Show a press that `_capture` hid. Only the latest press of a key can still be held."""
        self._pressed.add(name)
        if is_latest and name in self._captured:
            self._captured -= {name}
            self._down.add(name)
        else:
            self._released.add(name)


def _keys_named(name: str) -> tuple[str, ...]:
    try:
        return KEYS_BY_NAME[name]
    except KeyError, TypeError:
        lower = checks.instance_of(str)(name, "the name of a key or button").lower()
    if lower not in KEYS_BY_NAME:
        raise ValueError(f"no key or button is named {name!r}.{checks.suggestion(lower, KEYS_BY_NAME)}")
    return KEYS_BY_NAME[lower]
