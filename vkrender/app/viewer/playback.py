"""Animation playback in the viewer."""

from vkrender.studio.preview import PreviewScene


class Playback:
    """A model keeps its rest pose until it is first played. Each command returns a notice to show."""

    def __init__(self) -> None:
        self.is_playing = False
        self._clip = 0
        self._seconds: float | None = None

    def toggle(self, preview: PreviewScene) -> str:
        self.is_playing = not self.is_playing and bool(preview.clip_names)
        return self._description(preview)

    def choose(self, preview: PreviewScene, step: int) -> str:
        """Play a later or earlier clip from its start."""
        if preview.clip_names:
            self._clip, self._seconds, self.is_playing = (self._clip + step) % len(preview.clip_names), 0.0, True
        return self._description(preview)

    def resume(self, preview: PreviewScene) -> None:
        """Give a reloaded model the pose that the previous one had."""
        if self._clip >= len(preview.clip_names):
            self._clip, self._seconds, self.is_playing = 0, None, False
        elif self._seconds is not None:
            preview.animate(self._seconds, self._clip)

    def advance(self, preview: PreviewScene, dt: float) -> None:
        if self.is_playing:
            self._seconds = (self._seconds or 0.0) + dt
            preview.animate(self._seconds, self._clip)

    def _description(self, preview: PreviewScene) -> str:
        if not preview.clip_names:
            return "The file has no animations"
        state, name = "Playing" if self.is_playing else "Paused", preview.clip_names[self._clip]
        return f"{state} animation {self._clip + 1} of {len(preview.clip_names)}" + (f": {name}" if name else "")
