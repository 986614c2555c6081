"""The names of keys, buttons and sticks. In upper case, they are GLFW's names."""

import string

MODIFIERS = ("shift", "control", "alt", "super")
KEYS = (
    *string.ascii_lowercase,
    *string.digits,
    *(f"f{number}" for number in range(1, 26)),
    *("left", "right", "up", "down", "home", "end", "page_up", "page_down", "insert", "delete"),
    *("space", "enter", "escape", "tab", "backspace", "menu", "pause", "print_screen"),
    *("caps_lock", "num_lock", "scroll_lock"),
    *("apostrophe", "comma", "minus", "period", "slash", "semicolon", "equal", "backslash", "grave_accent"),
    *("left_bracket", "right_bracket"),
    *(f"{side}_{modifier}" for side in ("left", "right") for modifier in MODIFIERS),
    *(f"kp_{key}" for key in (*string.digits, "decimal", "divide", "multiply", "subtract", "add", "enter", "equal")),
)

# These three are in the order of GLFW's numbers.
MOUSE_BUTTONS = ("mouse_left", "mouse_right", "mouse_middle", "mouse_back", "mouse_forward")
GAMEPAD_BUTTONS = tuple(
    f"gamepad_{button}"
    for button in (
        *("a", "b", "x", "y", "left_bumper", "right_bumper", "back", "start", "guide", "left_thumb", "right_thumb"),
        *("dpad_up", "dpad_right", "dpad_down", "dpad_left"),
    )
)
STICKS = ("left_x", "left_y", "right_x", "right_y", "left_trigger", "right_trigger")

KEYS_BY_NAME: dict[str, tuple[str, ...]] = {
    **{name: (name,) for name in (*KEYS, *MOUSE_BUTTONS, *GAMEPAD_BUTTONS)},
    **{modifier: (f"left_{modifier}", f"right_{modifier}") for modifier in MODIFIERS},
}
"""The keys and buttons that each name stands for."""
