"""The panels' font: the overlay's built-in one, joined by the system's for characters that it lacks."""

from pathlib import Path

from slimgui import imgui

from vkrender.images import text as texts

_LINE_HEIGHT = 16  # This is in logical pixels.
_PROBE_EM = 1000
_OUTLINE_TABLES, _DIRECTORY_BYTES = (b"glyf", b"CFF "), 1024


class Fonts:
    """A fallback is loaded only once a character needs it, since a font for Chinese takes tens of megabytes."""

    def __init__(self, atlas: imgui.FontAtlas) -> None:
        self._atlas = atlas
        self._seen: set[str] = set()
        self._new: set[str] = set()
        self._fallbacks: list[Path] = []
        self.font = self._build()

    def note(self, text: str) -> None:
        if not self._seen.issuperset(text):
            self._new.update(set(text) - self._seen)
            self._seen.update(text)

    def load_fallbacks(self) -> bool:
        """Add the fonts that the noted characters need, between frames. Return True if there were any."""
        new, self._new, count = self._new, set(), len(self._fallbacks)
        for character in sorted(filter(str.isprintable, new)):
            path = texts.fallback_font(character)
            if isinstance(path, Path) and path not in self._fallbacks and _is_supported(path):
                self._fallbacks.append(path)
        if has_grown := len(self._fallbacks) > count:
            self.font = self._build()
        return has_grown

    def _build(self) -> imgui.Font:
        """Start a new font, because a fallback joins the last one that was added, and that may be the app's."""
        config = imgui.FontConfig()
        config.rasterizer_multiply = 1.15  # Light text on a dark panel looks thin otherwise.
        font = self._atlas.add_font_from_memory_ttf(texts.built_in_font(), _LINE_HEIGHT, config)
        config.merge_mode = True
        for path in self._fallbacks:
            # Dear ImGui sizes a font by its line height. Equal ems make the letters match.
            size = _LINE_HEIGHT * texts.line_height(path, _PROBE_EM) / texts.line_height(None, _PROBE_EM)
            self._atlas.add_font_from_memory_ttf(path.read_bytes(), size, config)
        return font


def _is_supported(path: Path) -> bool:
    """Dear ImGui reads fewer kinds of font than Pillow does, and does not recover from one that it cannot."""
    with path.open("rb") as file:
        directory = file.read(_DIRECTORY_BYTES)
    return any(table in directory for table in _OUTLINE_TABLES)
