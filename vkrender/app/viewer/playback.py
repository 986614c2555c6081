"""Which animation the viewer plays, and how far it has got."""

from __future__ import annotations

from vkrender.studio.preview import Stage


class Playback:
    """A model stays at rest until it is first played. Each command gives a description of what it did."""

    def __init__(self) -> None:
        self.is_playing = False
        self._clip = 0
        self._seconds: float | None = None

    def toggle(self, stage: Stage) -> str:
        self.is_playing = not self.is_playing and bool(stage.clips)
        return self._description(stage)

    def choose(self, stage: Stage, step: int) -> str:
        """Play a later or earlier clip from its start."""
        if stage.clips:
            self._clip, self._seconds, self.is_playing = (self._clip + step) % len(stage.clips), 0.0, True
        return self._description(stage)

    def resume(self, stage: Stage) -> None:
        """Pose a new version of the model as the last one was."""
        if self._clip >= len(stage.clips):
            self._clip, self._seconds, self.is_playing = 0, None, False
        elif self._seconds is not None:
            stage.animate(self._seconds, self._clip)

    def advance(self, stage: Stage, dt: float) -> None:
        if self.is_playing:
            self._seconds = (self._seconds or 0.0) + dt
            stage.animate(self._seconds, self._clip)

    def _description(self, stage: Stage) -> str:
        if not stage.clips:
            return "The file has no animations"
        state, name = "Playing" if self.is_playing else "Paused", stage.clips[self._clip]
        return f"{state} animation {self._clip + 1} of {len(stage.clips)}" + (f": {name}" if name else "")
