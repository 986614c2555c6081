"""The main loop's side of the panels. It loads Dear ImGui when an app first shows them."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from vkrender.app.backends import Backend
from vkrender.common.errors import Error
from vkrender.scene.panels import Panels
from vkrender.scene.scene import Scene

if TYPE_CHECKING:
    from vkrender.app.gui.context import GuiContext


class PanelHost:
    def __init__(self, backend: Backend) -> None:
        self._backend, self._is_shown = backend, False
        self._context: GuiContext | None = None
        self._hud_scene: Scene

    def run_frame(self, hook: Callable[[Any], object]) -> bool:
        """Call the hook in a frame of Dear ImGui's. Return True if the panels changed."""
        if self._context is None:
            self._context, self._hud_scene = _new_context(self._backend), Scene()
        self._is_shown = True
        return self._context.run_frame(hook)

    def pause(self) -> bool:
        """Show no panels in this frame. Return True if the last one did."""
        was_shown, self._is_shown = self._is_shown, False
        return was_shown and self._context is not None and self._context.pause()

    def is_settled(self, is_shown_next: bool) -> bool:
        """Return True if the next frame's panels will be the same, unless an event comes."""
        return is_shown_next == self._is_shown and (self._context is None or self._context.is_settled)

    def over(self, scene: Scene) -> Panels | None:
        """Return the panels to draw over a new frame of this scene, if there are any."""
        if self._context is None or not self._is_shown:
            return None
        self._context.wake()  # The hook has yet to see what this frame's update changed.
        if self._context.draw_data is None:
            return None
        if self._hud_scene.color_space != scene.color_space:
            self._hud_scene.color_space = scene.color_space
        return Panels(self._context.draw_data, self._hud_scene)

    def close(self) -> None:
        context, self._context = self._context, None
        if context is not None:
            context.close()


def _new_context(backend: Backend) -> GuiContext:
    try:
        from vkrender.app.gui.context import GuiContext
    except ImportError as error:
        if not (error.name or "").startswith("slimgui"):
            raise
        raise Error('App.gui needs slimgui. Run: pip install "vkrender[viewer]"') from None
    return GuiContext(backend)
