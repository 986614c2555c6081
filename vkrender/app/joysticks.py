"""Reads joysticks and gamepads, which send no events."""

import math
from typing import Any

from vkrender.app.input import Input, Joystick
from vkrender.app.key_names import GAMEPAD_BUTTONS, STICKS

_DEAD_ZONE = 0.15  # A stick at rest is rarely exactly at 0.


def poll(glfw: Any, input: Input) -> None:
    """Update `input`. All gamepads act as one: a button is down if it is down on any, and the largest tilt wins."""
    present = [slot for slot in range(glfw.JOYSTICK_LAST + 1) if glfw.joystick_present(slot)]
    if not present and not input.joysticks:
        return
    input.joysticks = tuple(_read(glfw, slot) for slot in present)
    pads = [state for slot in present if (state := glfw.get_gamepad_state(slot))]
    for index, name in enumerate(GAMEPAD_BUTTONS):
        (input.press if any(pad.buttons[index] for pad in pads) else input.release)(name)
    for index, name in enumerate(STICKS):
        values = [(pad.axes[index] + 1) / 2 if name.endswith("trigger") else pad.axes[index] for pad in pads]
        furthest = max(values, key=abs, default=0.0)
        input.tilt(name, math.copysign(min(max(abs(furthest) - _DEAD_ZONE, 0) / (1 - _DEAD_ZONE), 1), furthest))


def _read(glfw: Any, slot: int) -> Joystick:
    queries = glfw.get_joystick_axes, glfw.get_joystick_buttons, glfw.get_joystick_hats
    axes, buttons, hats = ([values[i] for i in range(count)] for values, count in (query(slot) for query in queries))
    directions = tuple(
        (bool(hat & glfw.HAT_RIGHT) - bool(hat & glfw.HAT_LEFT), bool(hat & glfw.HAT_DOWN) - bool(hat & glfw.HAT_UP))
        for hat in hats
    )
    name = (glfw.get_joystick_name(slot) or b"").decode(errors="replace")
    return Joystick(name, tuple(axes), tuple(map(bool, buttons)), directions)
