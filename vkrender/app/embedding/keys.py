"""Translates the web's names of keys, which rendercanvas shares, to ours."""

import string

from vkrender.app.key_names import KEYS

_MODIFIERS = {"Shift": "shift", "Control": "control", "Alt": "alt", "Meta": "super"}

KEYS_BY_CODE: dict[str, str] = {
    **{name.title().replace("_", ""): name for name in KEYS if len(name) > 1},
    **{f"Key{letter.upper()}": letter for letter in string.ascii_lowercase},
    **{f"Digit{digit}": digit for digit in string.digits},
    **{f"Arrow{name.title()}": name for name in ("left", "right", "up", "down")},
    **{f"Numpad{name[3:].title()}": name for name in KEYS if name.startswith("kp_")},
    **{code + side: f"{side.lower()}_{name}" for code, name in _MODIFIERS.items() for side in ("Left", "Right")},
    "Quote": "apostrophe",
    "Backquote": "grave_accent",
    "BracketLeft": "left_bracket",
    "BracketRight": "right_bracket",
    "ContextMenu": "menu",
}
"""Keyed by `KeyboardEvent.code`, which names a key's position."""

_PUNCTUATION = {
    "apostrophe": "'\"",
    "comma": ",<",
    "minus": "-_",
    "period": ".>",
    "slash": "/?",
    "semicolon": ";:",
    "equal": "=+",
    "backslash": "\\|",
    "grave_accent": "`~",
    "left_bracket": "[{",
    "right_bracket": "]}",
    "space": " ",
    "enter": "\r",
    **dict(zip(string.digits, ")!@#$%^&*(", strict=True)),
}

KEYS_BY_VALUE: dict[str, str] = {
    **KEYS_BY_CODE,
    **{code: f"left_{name}" for code, name in _MODIFIERS.items()},
    **{character: character.lower() for character in string.ascii_letters + string.digits},
    **{character: name for name, characters in _PUNCTUATION.items() for character in characters},
}
"""Keyed by `KeyboardEvent.key` on a US keyboard, for hosts that do not give a key's position."""
