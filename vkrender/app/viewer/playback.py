"""Animation playback in the viewer."""

from vkrender.studio.options import DEFAULT_FPS
from vkrender.studio.preview import PreviewScene


class Playback:
    """A model keeps its rest pose until it is first played. Each command returns a notice to show."""

    def __init__(self, preview: PreviewScene) -> None:
        self.is_playing, self.speed, self.clip = False, 1.0, 0
        self.seconds: float | None = None
        """The time within the clip, or None at rest."""
        self.move_to(preview)

    def move_to(self, preview: PreviewScene) -> None:
        """Switch to a reloaded model, and give it the pose that the previous one had."""
        self._preview, self.clip_names = preview, preview.clip_names
        if self.clip >= len(self.clip_names):
            self.clip, self.seconds, self.is_playing = 0, None, False
        elif self.seconds is not None:
            self.seek(self.seconds)

    @property
    def duration(self) -> float:
        return self._preview.duration(self.clip)

    def toggle(self) -> str:
        self.is_playing = not self.is_playing and bool(self.clip_names)
        return self._description()

    def play(self, clip: int) -> str:
        """Play a clip from its start. The index wraps round."""
        if self.clip_names:
            self.clip, self.is_playing = clip % len(self.clip_names), True
            self.seek(0.0)
        return self._description()

    def step(self, frames: int) -> str:
        """Pause, and move on or back by some frames."""
        if not self.clip_names:
            return self._description()
        self.is_playing = False
        self.seek((self.seconds or 0.0) + frames / DEFAULT_FPS)
        return f"{self.seconds:.3f} s"

    def seek(self, seconds: float) -> None:
        duration = self.duration
        self.seconds = seconds if 0 <= seconds <= duration else seconds % duration if duration else 0.0
        self._preview.animate(self.seconds, self.clip)

    def advance(self, dt: float) -> None:
        if self.is_playing:
            self.seek((self.seconds or 0.0) + self.speed * dt)

    def _description(self) -> str:
        if not self.clip_names:
            return "The file has no animations"
        state, name = "Playing" if self.is_playing else "Paused", self.clip_names[self.clip]
        return f"{state} animation {self.clip + 1} of {len(self.clip_names)}" + (f": {name}" if name else "")
