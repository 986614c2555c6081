"""The inspector: a column at the right of the view, with tools, the scene's tree and a tab for each panel."""

from collections.abc import Callable

from slimgui import imgui

from vkrender.app.viewer.inspection import Inspection
from vkrender.app.viewer.panels import display, widgets
from vkrender.app.viewer.panels.animation import AnimationPanel
from vkrender.app.viewer.panels.part import PartPanel
from vkrender.app.viewer.panels.tree import SceneTree
from vkrender.app.viewer.ruler import format_length

_TREE_SHARE = 0.3
_FIXED = imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.NO_RESIZE | imgui.WindowFlags.NO_MOVE


class Sidebar:
    def __init__(self, copy_command: Callable[[], object]) -> None:
        self._copy_command, self._tree = copy_command, SceneTree()
        self._tabs: dict[str, Callable[[Inspection], None]] = {
            "Part": PartPanel().draw,
            "Animation": AnimationPanel().draw,
            "View": display.draw_view,
            "Lighting": display.draw_lighting,
        }

    def draw(self, state: Inspection) -> None:
        left, (right, height) = state.size[0] / state.scale, imgui.get_io().display_size
        imgui.set_next_window_pos((left, 0))
        imgui.set_next_window_size((right - left, height))
        imgui.set_next_window_bg_alpha(1)
        imgui.push_style_var(imgui.StyleVar.WINDOW_ROUNDING, 0)
        imgui.push_style_var(imgui.StyleVar.WINDOW_BORDER_SIZE, 0)
        imgui.begin("Inspector", flags=_FIXED)
        imgui.pop_style_var(2)
        _draw_tools(state)
        self._tree.draw(state, _TREE_SHARE * height)
        if imgui.begin_tab_bar("tabs"):
            for name, draw in self._tabs.items():
                if imgui.begin_tab_item(name)[0]:
                    imgui.begin_child(name, (0, -imgui.get_frame_height_with_spacing()))
                    draw(state)
                    imgui.end_child()
                    imgui.end_tab_item()
            imgui.end_tab_bar()
        if widgets.buttons(("Copy as command", "Copy a vkrender render command that draws this view (K)")):
            self._copy_command()
        imgui.end()


def _draw_tools(state: Inspection) -> None:
    selection, ruler = state.selection, state.ruler
    tools: dict[str, tuple[str, Callable[[], object]]] = {
        "Hide": ("Hide the selection (H)", selection.hide),
        "Isolate": ("Show only the selection (O)", selection.isolate),
        "Show all": ("Shift+H", selection.show_all),
        "Frame": ("Fit the selection in the view (Z)", state.frame_selection),
        "Measure": ("Measure between two points (M)", ruler.toggle),
    }
    rows = [(name, tooltip) for name, (tooltip, _) in tools.items()]
    if clicked := widgets.buttons(*rows, active="Measure" if ruler.is_on else None):
        tools[clicked][1]()
    if ruler.is_on and (distance := ruler.distance) is not None:
        start, end = ruler.points
        widgets.fact("Distance", format_length(distance))
        widgets.fact("X, Y, Z", format_length(*abs(end - start)))
    elif ruler.is_on:
        widgets.hint("Click the second point." if ruler.ends else "Click two points on the model.")
