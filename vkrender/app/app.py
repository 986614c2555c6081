"""The base class of interactive programs."""

import functools
from collections.abc import Generator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any

from vkrender.app import embedding
from vkrender.app.backends import OffscreenBackend, Script, WindowBackend
from vkrender.app.input import Input
from vkrender.app.main_loop import MainLoop
from vkrender.app.window import Window, as_size
from vkrender.common import checks
from vkrender.common.files import PathLike
from vkrender.gpu.adapters import Choice, DeviceInfo
from vkrender.rendering.frame import Frame, Stats
from vkrender.rendering.view import Cameras
from vkrender.scene.cameras import PerspectiveCamera
from vkrender.scene.hit import Hit
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.studio.output_paths import check_image

if TYPE_CHECKING:
    from vkrender.app.embedding.session import Session

_count = checks.integer(1)
_port = checks.integer(0, 65535)


class App:
    """Subclass it, override the hooks that you need, and call `run`. It owns the window, the loop and the clock.

    Esc quits, F1 shows `help_lines`, F2 changes the device, F3 shows the HUD, and Alt+Enter toggles full screen.
    `title`, `samples`, `transparency` and `vsync` are passed to the `Window` when it opens.
    """

    title: str = "vkrender"
    size: tuple[int, int] = (1024, 768)
    """The window's initial size. While the app runs, this is the image's size in pixels."""
    samples: int = 4
    transparency: str = "sorted"
    vsync: bool = True
    show_hud: bool = False
    """Whether the device, the frame rate and a graph of frame times are shown."""
    help_lines: Sequence[str] = ()
    """What F1 shows. In a line, a tab separates the keys from their description."""

    input: Input
    """This frame's keys, mouse and gamepads."""
    time: float = 0.0
    """The sum of every `dt` so far, this frame's included."""
    device: DeviceInfo
    """The device that is drawing. F2 changes it."""
    window: Window | None = None
    """The window, or None in a simulation, a browser, a notebook or a canvas."""
    _loop: MainLoop | None = None
    _exposure: float | None = None
    """The commands set this to replace the exposure of a demo, whose scene does not exist until it runs."""

    # These are created on first use, so that a subclass need not call __init__ and can assign its own.
    @functools.cached_property
    def scene(self) -> Scene:
        """The scene to draw. It starts empty."""
        return Scene()

    @functools.cached_property
    def camera(self) -> Node:
        """The camera's node. It starts at (0, 0, 5), facing the origin."""
        return self.scene.add(PerspectiveCamera(), position=(0, 0, 5))

    def accept_device(self, info: DeviceInfo) -> bool:
        """Hook: return True if the app can run on this device."""
        return True

    def setup(self) -> None:
        """Hook: build the scene. Called once."""

    def create_device_objects(self) -> None:
        """Hook: make what depends on `self.device`. Called after `setup`, and after the device is lost or changed."""

    def gui(self, imgui: Any) -> None:
        """Hook: make this frame's Dear ImGui calls on `imgui`, which is `slimgui.imgui`. Called before `update`."""

    def update(self, dt: float) -> None:
        """Hook: read `self.input`, and move the scene on by `dt` seconds."""

    def render(self) -> None:
        """Hook: draw the frame. If an override does not call `draw`, `scene` is drawn from `camera` after it."""
        self.draw(self.scene, self.camera)

    def release_device_objects(self) -> None:
        """Hook: undo `create_device_objects`. Called before the device changes, and at the end."""

    def cleanup(self) -> None:
        """Hook: undo `setup`. Called once, also after an exception or Ctrl+C."""

    def _is_unchanged(self) -> bool:
        """Return True if the last update changed nothing visible, so that the frame need not be drawn."""
        return False

    def _shows_gui(self) -> bool:
        """Return True if `gui` is to be called in this frame. If not, Dear ImGui is neither loaded nor drawn."""
        if type(self).gui is App.gui and "gui" not in vars(self):
            return False
        from vkrender.app.gui import has_hook

        return has_hook(self)

    def _check_files(self) -> None:
        """Reload changed files. This is called a few times a second."""

    def draw(self, scene: Scene, camera: Cameras) -> Stats:
        """Draw this frame from any scene, with a camera or a list of `Viewport`s. Call it only from `render`."""
        if self._loop is None:
            raise ValueError("draw is for use in render, while the app runs")
        if self._exposure is not None:
            scene.exposure = self._exposure
        return self._loop.draw(scene, camera)

    def pick(self, x: float, y: float) -> Hit | None:
        """Return what is drawn at a pixel, such as `input.mouse`, or None. It uses the scene and camera last drawn."""
        if self._loop is None:
            raise ValueError("pick is for use in hooks such as update, while the app runs")
        scene, camera = self._loop._drawn or (self.scene, self.camera)
        return self._loop.backend.pick(scene, camera, x, y)

    def quit(self) -> None:
        """End the run after this frame."""
        if self._loop is not None:
            self._loop.is_running = False

    def run(
        self,
        *,
        frames: int | None = None,
        device: Choice = None,
        screenshot: PathLike | None = None,
        canvas: Any = None,
        serve: int | None = None,
    ) -> None:
        """Run in a window, until it is closed or `frames` have been drawn. The last is saved to `screenshot`.

        With a rendercanvas `canvas`, such as a Qt widget, this returns at once, and its event loop runs the app.
        With a port to `serve` on, or 0 for any, it prints a URL and serves the app to a browser until Ctrl+C.
        """
        frames, serve = checks.optional(_count)(frames, "frames"), checks.optional(_port)(serve, "serve")
        self._check_unused()
        if screenshot is not None:
            check_image(screenshot)  # Fail now, not after the user has finished with the window.
        if canvas is not None and serve is not None:
            raise ValueError("give either a canvas or a port to serve on, not both")
        if canvas is not None:
            embedding.check_canvas(canvas)
            from vkrender.app.embedding.canvas import attach

            attach(self._session(device, frames, screenshot), canvas)
        elif serve is not None:
            embedding.require("websockets", "Serving to a browser")
            from vkrender.app.embedding import server

            with server.listen(serve) as listener:
                server.serve(self._session(device, frames, screenshot), listener)
        else:
            self._run_in_window(frames, device, screenshot)

    def _session(self, device: Choice, frames: int | None = None, screenshot: PathLike | None = None) -> Session:
        """Return a run of this app that a host steps."""
        from vkrender.app.embedding.backend import EmbeddedBackend
        from vkrender.app.embedding.session import Session

        title = checks.instance_of(str)(self.title, "title")
        backend = EmbeddedBackend(as_size(self.size), title, self.samples, self.transparency, device)
        return Session(self, backend, device is None, frames, screenshot)

    def _run_in_window(self, frames: int | None, device: Choice, screenshot: PathLike | None) -> None:
        with (
            Window(
                *as_size(self.size),
                title=self.title,
                samples=self.samples,
                transparency=self.transparency,
                device=device,
                vsync=self.vsync,
            ) as window,
            MainLoop(self, WindowBackend(window), may_choose_device=device is None) as loop,
        ):
            if not sum(1 for _ in loop.frames(frames)) and screenshot is not None:
                loop.draw(self.scene, self.camera)
            if screenshot is not None:
                window.screenshot().save(screenshot)

    def simulate(
        self,
        frames: int,
        *,
        dt: float = 1 / 60,
        script: Script | None = None,
        size: tuple[int, int] | None = None,
        device: Choice = None,
    ) -> Generator[Frame]:
        """Run with no display and no sound, at a fixed time step, and yield each frame as it is drawn.

        Before each frame, `script(input, index)` can press keys and move the mouse, as in `input.press("left")`.
        """
        frames, dt = _count(frames, "frames"), checks.non_negative(dt, "dt")
        size = as_size(self.size if size is None else size)
        if script is not None and not callable(script):
            raise TypeError(f"script must be a function of the input and the frame's index, not {script!r}")

        def run() -> Generator[Frame]:
            self._check_unused()
            with (
                closing(OffscreenBackend(size, self.samples, self.transparency, device, dt, script)) as backend,
                MainLoop(self, backend, may_choose_device=device is None) as loop,
            ):
                for _ in loop.frames(frames):
                    yield backend.frame

        return run()

    def _check_unused(self) -> None:
        if self._loop is not None:
            raise ValueError(f"an app runs once, since setup has filled its scene: make another {type(self).__name__}")
