"""The viewer, as an app."""

import itertools
import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from vkrender.app.app import App
from vkrender.app.hot_reload import FileWatcher
from vkrender.app.hud import Hud
from vkrender.app.main_loop import MainLoop
from vkrender.app.viewer.navigation import Navigator
from vkrender.app.viewer.playback import Playback
from vkrender.app.viewer.styles import DisplayStyle, StyledScene
from vkrender.common.errors import DeviceError, DeviceLostError, FileError, FileWarning
from vkrender.common.files import recording
from vkrender.gpu.instance import ValidationError
from vkrender.studio.options import RenderOptions
from vkrender.studio.preview import PreviewScene, Subject


class Viewer(App):
    """The subject is read before a window opens, so that a bad file is an error and not an empty window."""

    help_lines = (
        "Drag, arrows\tOrbit",
        "Right drag, Shift+drag\tPan",
        "Wheel, + and -\tZoom",
        "Double-click\tFocus on that point",
        "F\tFit to view",
        "Tab\tOrbit or fly",
        "W A S D, Q E, X C\tFly: move, sink or rise, roll",
        "V\tThe file's next camera",
        "",
        "L\tWireframe",
        "N\tNormals",
        "G\tGrid and axes",
        "U\tY up or Z up",
        "Space\tPlay or pause",
        "[ and ]\tPrevious or next animation",
        "R\tReload",
        "P\tSave a screenshot",
    )

    def __init__(self, subject: Subject | None = None, options: RenderOptions | None = None) -> None:
        self._subject: Subject = [] if subject is None else subject
        self._options = options or RenderOptions()
        self.size, self.samples = self._options.size, self._options.samples
        self._style, self._playback = DisplayStyle(), Playback()
        self._watcher = FileWatcher(_paths(self._subject))
        with recording() as read:
            self._styled = StyledScene(PreviewScene(self._subject, self._options))
        self._watcher.add(read)
        self.scene, self.camera, self.title = self._preview.scene, self._preview.camera, _title(self._subject)
        self._has_changed = True

    @property
    def _preview(self) -> PreviewScene:
        return self._styled.preview

    @property
    def _main_loop(self) -> MainLoop:
        assert self._loop is not None
        return self._loop

    @property
    def _hud(self) -> Hud:
        return self._main_loop.hud

    def setup(self) -> None:
        self._navigator = Navigator(self._preview, self.size)
        if isinstance(self._subject, list | tuple) and not self._subject:
            self._hud.banner = "Drop a model here. F1 lists the keys."
        self._commands: dict[str, Callable[[], str | None]] = {
            "f": self._fit,
            "tab": self._switch_controls,
            "v": self._next_camera,
            "l": lambda: self._toggle("wireframe"),
            "n": self._toggle_normals,
            "g": self._toggle_grid,
            "u": self._toggle_up,
            "space": lambda: self._playback.toggle(self._preview),
            "left_bracket": lambda: self._playback.choose(self._preview, -1),
            "right_bracket": lambda: self._playback.choose(self._preview, 1),
            "r": self._reload,
            "p": self._save_screenshot,
        }

    def update(self, dt: float) -> None:
        input, navigator = self.input, self._navigator
        if input.dropped:
            self._open(list(input.dropped))
        for key, command in self._commands.items():
            if input.pressed(key):
                self._has_changed = True
                if notice := command():
                    self._hud.notify(notice)
        if navigator.fitted_size not in (None, self.size):
            self._fit()
        if input.double_clicked:
            navigator.focus(input.mouse, self.size)
        self._playback.advance(self._preview, dt)
        self._has_changed |= navigator.update(input, dt) or input.double_clicked or self._playback.is_playing

    def render(self) -> None:
        self._has_changed = False
        super().render()

    def _is_unchanged(self) -> bool:
        return not self._has_changed

    def _check_files(self) -> None:
        if self._watcher.has_changed():
            self._reload()

    def _open(self, paths: list[Path]) -> None:
        # `root` is the boundary for the first files only, and dropped ones can come from anywhere.
        options, watcher = replace(self._options, root=None), FileWatcher(paths)
        if self._load(paths, options, watcher):
            self._subject, self._options, self._watcher, self._playback = paths, options, watcher, Playback()
            self._hud.banner, self.title = "", _title(paths)
            if self.window is not None:
                self.window.title = self.title
            self._fit()

    def _reload(self) -> None:
        if self._load(self._subject, self._options, self._watcher):
            self._playback.resume(self._preview)

    def _load(self, subject: Subject, options: RenderOptions, watcher: FileWatcher) -> bool:
        """Load `subject`, and return True on success. On failure, show the error and keep the current model."""
        try:
            with warnings.catch_warnings(record=True) as caught, recording() as read:
                warnings.simplefilter("always", FileWarning)
                preview = PreviewScene(subject, options)
            self._upload(preview, _names(subject))
        except FileError as error:
            self._hud.errors["model"] = str(error)
            return False
        finally:
            watcher.add(read)
        self._styled, self._hud.errors["model"] = StyledScene(preview), ""
        self._hud.notify("\n".join([f"Loaded {_names(subject) or 'again'}", *(str(each.message) for each in caught)]))
        self.scene, self.camera, self._has_changed = self._preview.scene, self._preview.camera, True
        self._navigator.move_to(self._preview)
        self._apply_style(self._style)
        return True

    def _upload(self, preview: PreviewScene, name: str) -> None:
        """Raise now if the scene exceeds a limit, such as the number of lights or the size of a texture.

        The camera faces away, so the scene is uploaded but not drawn.
        """
        low, high = preview.scene.bounds
        preview.camera.position = 2 * high - low
        preview.camera.rotation = 0, 1, 0, 0
        try:
            self._main_loop.capture(preview.scene, preview.camera)
        except DeviceLostError, ValidationError:
            raise
        except (DeviceError, ValueError) as error:
            raise FileError(f"{name}: cannot be drawn: {error}") from None

    def _apply_style(self, style: DisplayStyle) -> None:
        self._styled.apply(style, 1 if self.window is None else self.window.scale)

    def _without_grid(self, action: Callable[[tuple[int, int]], str | None]) -> str | None:
        """Run `action` with the grid removed, so that framing ignores it."""
        self._apply_style(self._style._replace(grid=False))
        notice = action(self.size)
        self._apply_style(self._style)
        self._has_changed = True
        return notice

    def _fit(self) -> None:
        self._without_grid(self._navigator.fit)

    def _next_camera(self) -> str | None:
        return self._without_grid(self._navigator.next_camera)

    def _switch_controls(self) -> str:
        self._navigator.is_flying = not self._navigator.is_flying
        if self._navigator.is_flying:
            return "Flying: W, A, S and D move, a drag looks around, and the wheel sets the speed"
        return "Orbiting"

    def _toggle(self, option: str) -> None:
        self._style = self._style._replace(**{option: not getattr(self._style, option)})
        self._apply_style(self._style)

    def _toggle_normals(self) -> None:
        self._style = self._style._replace(view="shaded" if self._style.view == "normals" else "normals")
        self._apply_style(self._style)

    def _toggle_grid(self) -> str | None:
        self._toggle("grid")
        return f"Cells of {self._styled.cell:g} m. X is red, Y green and Z blue" if self._style.grid else None

    def _toggle_up(self) -> str:
        self._toggle("z_up")
        self._fit()
        return "Z is up" if self._style.z_up else "Y is up"

    def _save_screenshot(self) -> str:
        stem = next((path.stem for path in _paths(self._subject)), "vkrender")
        names = (Path(f"{stem}-{number:03}.png") for number in itertools.count(1))
        path = next(name for name in names if not os.path.lexists(name))
        try:
            self._main_loop.capture(self.scene, self.camera).save(path)
        except FileError as error:
            return str(error)
        return f"Saved {path.resolve()}"


def _paths(subject: Subject) -> list[Path]:
    items = subject if isinstance(subject, list | tuple) else [subject]
    return [Path(item) for item in items if isinstance(item, str | os.PathLike)]


def _names(subject: Subject) -> str:
    names = [path.name for path in _paths(subject)]
    return ", ".join(names) if len(names) < 4 else f"{len(names)} files"


def _title(subject: Subject) -> str:
    return " - ".join(filter(None, (_names(subject), "vkrender (F1 lists the keys)")))
