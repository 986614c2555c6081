"""Draws a file or a demo under the profiler."""

from vkrender.app.app import App
from vkrender.gpu.adapters import Choice
from vkrender.profiling.profiler import Profiler
from vkrender.profiling.report import Profile
from vkrender.studio.preview import PreviewScene

_STEP = 1 / 60


class PreviewApp(App):
    """Draws a framed scene and plays its first animation, if it has one. Every run draws the same poses."""

    def __init__(self, preview: PreviewScene, transparency: str) -> None:
        self.scene, self.camera, self.transparency = preview.scene, preview.camera, transparency
        self._preview, self._is_animated, self._frames = preview, bool(preview.clip_names), 0

    def update(self, dt: float) -> None:
        if self._is_animated:
            self._preview.animate(self._frames * _STEP)
        self._frames += 1


def measure(app: App, name: str, frames: int, warm_up: int, in_window: bool, device: Choice) -> Profile:
    app.vsync = False
    with Profiler(name, warm_up=warm_up) as profiler:
        if in_window:
            app.run(frames=warm_up + frames, device=device)
        else:
            for _ in app.simulate(warm_up + frames, dt=_STEP, device=device):
                pass
    return profiler.report
