"""Dear ImGui's names for our keys."""

from slimgui.imgui import Key

from vkrender.app.key_names import KEYS, MODIFIERS


def _imgui_name(name: str) -> str:
    if name in ("left", "right", "up", "down"):
        return f"KEY_{name.upper()}_ARROW"
    name = name.replace("control", "ctrl").replace("kp_", "keypad" if name[-1].isdigit() else "keypad_")
    return f"KEY_{name.upper()}"


IMGUI_KEYS = {name: Key[_imgui_name(name)] for name in KEYS if name != "f25"}  # Dear ImGui's end at F24.
IMGUI_MODIFIERS = dict(zip(MODIFIERS, (Key.MOD_SHIFT, Key.MOD_CTRL, Key.MOD_ALT, Key.MOD_SUPER), strict=True))
CHARACTER_KEYS = frozenset(
    {name for name in KEYS if len(name) == 1 or (name.startswith("kp_") and name != "kp_enter")}
    | {"space", "apostrophe", "comma", "minus", "period", "slash", "semicolon", "equal", "backslash"}
    | {"grave_accent", "left_bracket", "right_bracket"}
)
