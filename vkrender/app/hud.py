"""The heads-up display over an app's image: frame statistics, help and messages."""

import textwrap
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene import queries
from vkrender.scene.overlay import Overlay, Sprite, Text
from vkrender.scene.textures import Texture

_TEXT_SIZE, _MARGIN, _PADDING = 15, 12, 9
_PANEL, _ERROR_PANEL, _ACCENT = "#14161ce8", "#6e1414f0", "#ffd479"
_GRAPH_FRAMES, _GRAPH_HEIGHT, _GRAPH_SECONDS = 120, 40, 0.05
_BAR_COLORS = np.array([(110, 214, 140, 255), (255, 212, 121, 255), (255, 110, 100, 255)], np.uint8)
_BAR_LIMITS = (1 / 55, 1 / 28)  # These are just under 60 and 30 fps, so that jitter does not change the colour.
_NOTICE_SECONDS, _STATS_SECONDS = 2.5, 0.5
_MAX_ERROR_LINES = 12


class _Content(NamedTuple):
    size: tuple[int, int] = (0, 0)
    scale: float = 1.0
    device: str = ""
    help_lines: tuple[str, ...] = ()
    notice: str = ""
    error: str = ""
    banner: str = ""


class Hud:
    """Adds its items to the overlay of the scene being drawn, and only while it has something to show."""

    def __init__(self) -> None:
        self.errors: dict[str, str] = {}
        """Persistent error messages, keyed by their source."""
        self.banner = ""
        self._notice = ""
        self._notice_ends: float | None = None
        self._seconds: deque[float] = deque(maxlen=_GRAPH_FRAMES)
        self._now = self._rate_time = 0.0
        self._wanted = self._shown = _Content()
        self._overlay = Overlay()
        self._items: list[Text | Sprite] = []
        self._stats: tuple[Text, Texture] | None = None
        self._additions, self._is_opaque = 0, False

    def notify(self, text: str) -> None:
        """Show a message for a moment."""
        self._notice, self._notice_ends = text, None

    def time_frame(self, seconds: float) -> None:
        if seconds:
            self._seconds.append(seconds)

    def compose(
        self, now: float, size: tuple[int, int], scale: float, device: str | None, help_lines: Sequence[str]
    ) -> bool:
        """Decide what the next frame shows, and return True if it has changed. A `device` turns the statistics on."""
        if self._notice_ends is None:
            self._notice_ends = now + _NOTICE_SECONDS
        notice, error = self._notice * (now < self._notice_ends), "\n".join(filter(None, self.errors.values()))
        previous, self._now = self._wanted, now
        self._wanted = _Content(size, scale, device or "", tuple(help_lines), notice, error, self.banner)
        return device is not None or self._wanted != previous

    def _rate(self) -> str:
        """Return the frame rate as text, averaged over about the last half second."""
        elapsed = np.cumsum(list(reversed(self._seconds)))
        count = min(int(np.searchsorted(elapsed, _STATS_SECONDS)) + 1, len(elapsed))
        if not count:
            return "timing..."
        return f"{count / elapsed[count - 1]:.0f} frames a second, {1000 * elapsed[count - 1] / count:.1f} ms"

    def show(self, overlay: Overlay, is_opaque: bool = False) -> None:
        """Lay the HUD out again if it has changed, or if the app has cleared the overlay or added to it.

        Over an app's panels it `is_opaque`, since their text would show through its own.
        """
        self._is_opaque = is_opaque
        is_on_top = overlay is self._overlay and queries.additions(overlay) == self._additions
        if self._wanted != self._shown or (self._items and (not is_on_top or queries.is_removed(self._items[0]))):
            self.hide()
            self._overlay, self._shown = overlay, self._wanted
            self._lay_out(self._wanted)
            self._additions = queries.additions(overlay)
        if self._stats is not None:
            rate, graph = self._stats
            graph.update(self._bars())
            if self._now - self._rate_time >= _STATS_SECONDS or len(self._seconds) < 2:
                rate.text, self._rate_time = self._rate(), self._now

    def hide(self) -> None:
        for item in self._items:
            if not queries.is_removed(item):
                self._overlay.remove(item)
        self._items, self._stats, self._shown = [], None, _Content()

    def _lay_out(self, content: _Content) -> None:
        (width, height), scale = content.size, content.scale
        size, margin = _TEXT_SIZE * scale, round(_MARGIN * scale)
        if content.banner:
            self._text(content.banner, (width / 2, height / 2), 1.5 * size, anchor=(0.5, 0.5), color="#c8ccd6")
        if content.device:
            self._lay_out_stats(content.device, (width - margin, margin), scale)
        if content.help_lines:
            self._lay_out_help(content.help_lines, margin, size, height - 2 * margin)
        bottom, columns = height - margin, max(int((width - 4 * margin) / (0.52 * size)), 10)
        for message, panel in ((content.error, _ERROR_PANEL), (content.notice, _PANEL)):
            if message:
                lines = [part for line in message.splitlines() for part in textwrap.wrap(line, columns)]
                text = self._text("\n".join(lines[:_MAX_ERROR_LINES]), (margin, bottom), size, anchor=(0, 1))
                text.background, text.padding = self._fill(panel), round(_PADDING * scale)
                bottom -= text.extent[1] + margin // 2

    def _lay_out_stats(self, device: str, corner: tuple[int, int], scale: float) -> None:
        (right, top), padding, panel = corner, round(_PADDING * scale), self._panel()
        name, rate = (self._text(text, (0, 0), _TEXT_SIZE * scale) for text in (device, self._rate()))
        width, height = max(name.extent[0], round(2 * _GRAPH_FRAMES * scale)), round(_GRAPH_HEIGHT * scale)
        left, line = right - padding - width, name.extent[1]
        name.position, rate.position = (left, top + padding), (left, top + padding + line)
        graph = Texture(self._bars(), filter="nearest", wrap="clamp")
        self._items.append(self._overlay.add_sprite(graph, (left, top + 2 * (padding + line)), size=(width, height)))
        panel.position, panel.size = (left - padding, top), (width + 2 * padding, 2 * line + height + 3 * padding)
        self._stats = rate, graph

    def _lay_out_help(self, lines: Sequence[str], margin: int, size: float, room: int) -> None:
        size = max(min(size, room / (1.3 * len(lines) + 2)), 6)  # Shrink the text so that it is not cut off.
        rows = [("", *line.split("\t", 1)) if "\t" in line else (line, "", "") for line in lines]
        panel, padding = self._panel(), round(size)
        inside = margin + padding
        plain, keys, meanings = (
            self._text("\n".join(column), (inside, inside), size) for column in zip(*rows, strict=True)
        )
        keys.color, meanings.position = _ACCENT, (inside + keys.extent[0] + padding, inside)
        width = max(plain.extent[0], keys.extent[0] + padding + meanings.extent[0])
        panel.position, panel.size = (margin, margin), (width + 2 * padding, keys.extent[1] + 2 * padding)

    def _text(
        self,
        text: str,
        place: tuple[float, float],
        size: float,
        anchor: tuple[float, float] = (0, 0),
        color: str = "white",
    ) -> Text:
        printable = text.encode(errors="replace").decode()
        self._items.append(item := self._overlay.add_text(printable, place, size=size, anchor=anchor, color=color))
        return item

    def _panel(self) -> Sprite:
        white = Texture(np.full((1, 1, 4), 255, np.uint8))
        self._items.append(item := self._overlay.add_sprite(white, (0, 0), color=self._fill(_PANEL)))
        return item

    def _fill(self, color: str) -> str:
        return color[:7] if self._is_opaque else color

    def _bars(self) -> Array:
        """Return the frame-time graph: a column per frame, the newest at the right, and a line at 1/60 s."""
        seconds = np.array([0.0] * (_GRAPH_FRAMES - len(self._seconds)) + list(self._seconds))
        usual = np.median(self._seconds) if self._seconds else 0
        doublings = np.ceil(np.log2(max(1.5 * usual / _GRAPH_SECONDS, 1)))  # Rescale so that slow frames still fit.
        row_seconds = np.arange(_GRAPH_HEIGHT)[::-1, None] * _GRAPH_SECONDS * 2**doublings / _GRAPH_HEIGHT
        pixels = np.full((_GRAPH_HEIGHT, _GRAPH_FRAMES, 4), (255, 255, 255, 3), np.uint8)
        pixels[np.abs(row_seconds - 1 / 60).argmin(), :, 3] = 40
        return np.where((row_seconds < seconds)[..., None], _BAR_COLORS[np.searchsorted(_BAR_LIMITS, seconds)], pixels)
