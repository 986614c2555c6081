"""The panels' font: the overlay's built-in one, joined by the system's for characters that it lacks."""

from pathlib import Path

from slimgui import imgui

from vkrender.images import text as texts

_LINE_HEIGHT = 16  # This is in logical pixels.
_PROBE_EM = 1000


class Fonts:
    """A fallback is loaded only once a character needs it, since a font for Chinese takes tens of megabytes."""

    def __init__(self, atlas: imgui.FontAtlas) -> None:
        self._atlas = atlas
        self._seen: set[str] = set()
        self._new: set[str] = set()
        self._loaded: set[Path] = set()
        atlas.add_font_from_memory_ttf(texts.built_in_font(), _LINE_HEIGHT, _config())

    def note(self, text: str) -> None:
        if not self._seen.issuperset(text):
            self._new.update(set(text) - self._seen)
            self._seen.update(text)

    def load_fallbacks(self) -> bool:
        """Add the fonts that the noted characters need, between frames. Return True if there were any."""
        new, self._new, count = self._new, set(), len(self._loaded)
        for character in sorted(filter(str.isprintable, new)):
            if isinstance(path := texts.fallback_font(character), Path) and path not in self._loaded:
                self._loaded.add(path)
                config = _config()
                config.merge_mode = True
                # Dear ImGui sizes a font by its line height. Equal ems make the letters match.
                size = _LINE_HEIGHT * texts.line_height(path, _PROBE_EM) / texts.line_height(None, _PROBE_EM)
                self._atlas.add_font_from_memory_ttf(path.read_bytes(), size, config)
        return len(self._loaded) > count


def _config() -> imgui.FontConfig:
    config = imgui.FontConfig()
    config.rasterizer_multiply = 1.15  # Light text on a dark panel looks thin otherwise.
    return config
