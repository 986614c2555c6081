"""The viewer, as an app: it binds keys and clicks to the inspection, and loads files."""

import itertools
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from vkrender.app import gui
from vkrender.app.app import App
from vkrender.app.hot_reload import FileWatcher
from vkrender.app.hud import Hud
from vkrender.app.main_loop import MainLoop
from vkrender.app.viewer.clicks import ClickDetector
from vkrender.app.viewer.command_line import render_command
from vkrender.app.viewer.inspection import Inspection
from vkrender.app.viewer.keys import HELP_LINES, commands_of
from vkrender.app.viewer.loading import ENVIRONMENT_SUFFIXES, Load, names_of, paths_of
from vkrender.common.errors import DeviceError, DeviceLostError, FileError
from vkrender.gpu.instance import ValidationError
from vkrender.images import writing
from vkrender.rendering.view import Viewport
from vkrender.scene.hit import Hit
from vkrender.studio.options import RenderOptions
from vkrender.studio.preview import PreviewScene, Subject

_SIDEBAR_WIDTH = 340
_PICK_RADIUS = 4  # A click takes a point or a line from this many pixels away.
_PATIENCE = 0.25  # A load that ends within this many seconds shows no progress.


class Viewer(App):
    """With `loads_in_background`, frames go on while a slow file is read. If not, each load ends within its frame."""

    help_lines = HELP_LINES

    def __init__(
        self, subject: Subject | None = None, options: RenderOptions | None = None, loads_in_background: bool = False
    ) -> None:
        subject, given = [] if subject is None else subject, options or RenderOptions()
        options = given.with_background_loaded()
        self.size, self.samples, self.title = options.size, options.samples, _title(subject)
        self._patience = _PATIENCE if loads_in_background else None
        self._watcher, self._clicks = FileWatcher(paths_of(subject)), ClickDetector()
        self._draw_sidebar: Callable[[Inspection], None] | None = None
        self._is_sidebar_open, self._has_changed, self._is_reload_due = False, True, False
        self._dropped: list[Path] = []

        # Waiting a moment makes most bad files an error before any window has opened.
        load = Load(subject, options, keeps_warnings=False)
        self._load = self._first_load = None if load.wait(self._patience) else load
        preview = PreviewScene([], replace(options, hide=())) if self._load else load.result()
        self.state = Inspection(subject, [] if self._load else load.models, options, preview)
        self.state.background = given.background
        self._watcher.add([] if self._load else load.files_read)
        self.scene, self.camera = preview.scene, preview.camera

    @property
    def _main_loop(self) -> MainLoop:
        assert self._loop is not None
        return self._loop

    @property
    def _hud(self) -> Hud:
        return self._main_loop.hud

    def setup(self) -> None:
        self._commands = commands_of(self.state, lambda: self.input.held("shift")) | {
            "i": self._toggle_sidebar,
            "k": self._copy_command,
            "r": self._ask_for_reload,
            "p": self._save_screenshot,
        }
        self._lay_out()

    def _shows_gui(self) -> bool:
        return self._is_sidebar_open

    def gui(self, imgui: Any) -> None:
        if self._draw_sidebar is None:
            from vkrender.app.viewer.panels.sidebar import Sidebar

            self._draw_sidebar = Sidebar(lambda: self._hud.notify(self._copy_command())).draw
        self._lay_out()
        self._clicks.ignores_presses = imgui.is_popup_open("", imgui.PopupFlags.ANY_POPUP)  # They only close it.
        self._draw_sidebar(self.state)

    def update(self, dt: float) -> None:
        input, state = self.input, self.state
        for key, command in self._commands.items():
            if input.pressed(key):
                self._has_changed = True
                if notice := command():
                    self._hud.notify(notice)
        self._update_loading()
        self._lay_out()
        self._handle_clicks()
        state.playback.advance(dt)
        self._has_changed |= state.navigator.update(input, dt) or state.playback.is_playing
        self._hud.errors["lighting"] = state.error
        self.scene, self.camera = state.preview.scene, state.preview.camera

    def _lay_out(self) -> None:
        """Give the 3D view what the sidebar leaves. A view that has not been moved is fitted to that."""
        state, (width, height) = self.state, self.size
        state.scale = self._main_loop.backend.scale
        state.size = width - min(round(_SIDEBAR_WIDTH * state.scale), 2 * width // 3) * self._is_sidebar_open, height
        if state.navigator.fitted_size not in (None, state.size):
            state.fit()
            self._has_changed = True

    def _handle_clicks(self) -> None:
        input, state = self.input, self.state
        for x, y in self._clicks.update(input, state.scale):
            if x >= state.size[0]:
                continue
            self._has_changed = True
            if (notice := state.click(self._pick(x, y))) and not self._is_sidebar_open:
                self._hud.notify(f"{notice}. I opens the inspector")
        if input.double_clicked and not state.ruler.is_on and (hit := self._pick(*input.mouse)):
            state.navigator.focus(hit.point)
            self._has_changed = True

    def _pick(self, x: float, y: float) -> Hit | None:
        state, backend = self.state, self._main_loop.backend
        with state.selection.cutting_hidden_meshes():
            radius = round(_PICK_RADIUS * state.scale)
            return backend.pick(state.preview.scene, self._viewport(), x // 1, y // 1, radius)

    def _viewport(self) -> Viewport:
        return Viewport(self.state.preview.camera, 0, 0, *self.state.size)

    def render(self) -> None:
        self._has_changed = False
        self.state.update_outline_and_ruler()
        with self.state.selection.cutting_hidden_meshes():
            self.draw(self.scene, self._viewport() if self._is_sidebar_open else self.camera)

    def _is_unchanged(self) -> bool:
        return not self._has_changed

    def _toggle_sidebar(self) -> str | None:
        if not gui.is_available():
            return 'The inspector needs Dear ImGui. Run: pip install "vkrender[viewer]"'
        self._is_sidebar_open, self._clicks.ignores_presses = not self._is_sidebar_open, False
        return None

    def _copy_command(self) -> str:
        command, left_out = render_command(self.state)
        self._main_loop.backend.clipboard = command
        return f"Copied: {command}" + (f"\nIt leaves out: {', '.join(left_out)}" if left_out else "")

    def _check_files(self) -> None:
        self._is_reload_due |= self._watcher.has_changed()

    def _ask_for_reload(self) -> None:
        self._is_reload_due = True

    def _update_loading(self) -> None:
        """Run one load at a time. Files that are dropped or changed meanwhile wait for their turn."""
        state = self.state
        if environments := [path for path in self.input.dropped if _is_environment(path)]:
            state.relight(environment=environments[-1])
            self._has_changed = True
        self._dropped = [path for path in self.input.dropped if path not in environments] or self._dropped
        patience: float | None = 0
        if self._load is None and self._dropped:
            # `root` and `hide` are for the first files only, and dropped ones can come from anywhere.
            self._load, self._dropped = Load(self._dropped, replace(state.options, root=None, hide=()), True), []
            patience = self._patience
        elif self._load is None and self._is_reload_due:
            self._load, self._is_reload_due, patience = Load(state.subject, state.options, True), False, self._patience
        if (load := self._load) is not None and load.wait(patience):
            self._load = None
            self._finish(load)
        is_empty = isinstance(state.subject, list | tuple) and not state.subject
        invitation = "Drop a model here" if self.window is not None else "No model is open"
        self._hud.banner = self._load.progress if self._load else f"{invitation}. F1 lists the keys." * is_empty

    def _finish(self, load: Load) -> None:
        """Show what was loaded. If that has failed, show the error and keep the current model."""
        state, is_first = self.state, load is self._first_load
        is_reload = load.subject is state.subject and not is_first
        if load.subject is state.subject:
            self._watcher.add(load.files_read)
        try:
            self._upload(preview := load.result(), names_of(load.subject))
        except FileError as error:
            if is_first:
                raise
            self._hud.errors["model"] = str(error)
            return
        self._hud.errors["model"], self._has_changed, self._first_load = "", True, None
        state.subject, state.models, state.options = load.subject, load.models, load.options
        if is_reload:
            state.move_to(preview)
        else:
            state.start_over(preview)
            self._watcher, self.title = FileWatcher(paths_of(load.subject)), _title(load.subject)
            self._watcher.add(load.files_read)
            self._main_loop.backend.set_title(self.title)
        if not is_first:
            self._hud.notify("\n".join([f"Loaded {names_of(load.subject) or 'again'}", *load.warnings]))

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

    def _save_screenshot(self) -> str:
        stem = next((path.stem for path in paths_of(self.state.subject)), "vkrender")
        names = (Path(f"{stem}-{number:03}.png") for number in itertools.count(1))
        path = next(name for name in names if not os.path.lexists(name))
        with self.state.selection.cutting_hidden_meshes():
            frame = self._main_loop.capture(self.scene, self._viewport())
        try:
            writing.save(frame.color[:, : self.state.size[0]], path)
        except FileError as error:
            return str(error)
        return f"Saved {path.resolve()}"


def _is_environment(path: Path) -> bool:
    return path.suffix.lower() in ENVIRONMENT_SUFFIXES


def _title(subject: Subject) -> str:
    return " - ".join(filter(None, (names_of(subject), "vkrender (I opens the inspector, F1 lists the keys)")))
