"""The panels for the camera, the display style and the lighting."""

import math
import os
from pathlib import Path

from slimgui import imgui

from vkrender.app.viewer.inspection import Inspection
from vkrender.app.viewer.loading import ENVIRONMENT_SUFFIXES, paths_of
from vkrender.app.viewer.panels import widgets
from vkrender.app.viewer.styles import LEGENDS, VIEWS
from vkrender.common.terminal import plain
from vkrender.scene.scene import TONE_MAPPINGS
from vkrender.studio.environment import PRESETS

_STOPS = 6


def draw_view(state: Inspection) -> None:
    navigator, style = state.navigator, state.style
    imgui.separator_text("Camera")
    clicked = widgets.buttons(("Front", "1"), ("Side", "3"), ("Top", "7"), ("Fit", "F"))
    if clicked == "Fit":
        state.fit()
    elif clicked:
        state.look_from(clicked.lower())
    toggles = (
        ("Orthographic", navigator.is_orthographic, navigator.toggle_orthographic),
        ("Fly", navigator.is_flying, navigator.toggle_flying),
        ("Wireframe", style.wireframe, state.toggle_wireframe),
        ("Grid", style.grid, state.toggle_grid),
        ("Z up", style.z_up, state.toggle_up),
    )
    for name, is_on, toggle in toggles:
        if name == "Wireframe":
            imgui.separator_text("Display")
        elif name != "Orthographic":
            imgui.same_line(0, 16)
        if imgui.checkbox(name, is_on)[0]:
            toggle()
    widgets.caption("Debug view")
    is_changed, index = imgui.combo(
        "##view", VIEWS.index(style.view), [each.capitalize() for each in VIEWS], len(VIEWS)
    )
    if is_changed:
        state.set_style(view=VIEWS[index])
    widgets.hint(LEGENDS[state.style.view])


def draw_lighting(state: Inspection) -> None:
    options = state.options
    widgets.caption("Exposure")
    stops, middle = math.log2(max(state.exposure, 1e-30)), round(math.log2(state.automatic_exposure))
    is_changed, stops = imgui.slider_float("##exposure", stops, middle - _STOPS, middle + _STOPS, "%+.1f stops")
    if is_changed:
        state.set_exposure(float(f"{2 ** min(stops, 100):.4g}"))
    widgets.caption("Tone mapping")
    current = TONE_MAPPINGS.index(state.preview.scene.tone_mapping)
    is_changed, index = imgui.combo("##tone mapping", current, ["None", "Neutral", "ACES"])
    if is_changed:
        state.relight(tone_mapping=TONE_MAPPINGS[index])
    widgets.caption("Environment")
    if imgui.begin_combo("##environment", _name_of(options.environment).replace("##", "# #")):
        for index, environment in enumerate(_environments(state)):
            with widgets.unique(index):
                if widgets.choice(_name_of(environment), environment == options.environment):
                    state.relight(environment=environment)
        imgui.end_combo()
    is_changed, shadows = imgui.checkbox("Shadows", options.shadows)
    if is_changed:
        state.relight(shadows=shadows)
    if imgui.button("Reset"):
        state.relight(exposure=None, tone_mapping=None, environment=None, shadows=False)
    widgets.hint("To use your own environment, drop an .hdr or .exr file on the window, or put it beside the model.")


def _environments(state: Inspection) -> list[object]:
    """List only files beside the model, because a browser's user must not be able to name any file on the server."""
    folders = {path.parent for path in paths_of(state.subject)}
    files = sorted(path for folder in folders for suffix in ENVIRONMENT_SUFFIXES for path in folder.glob(f"*{suffix}"))
    return list(dict.fromkeys([None, *PRESETS, *files, state.options.environment]))


def _name_of(environment: object) -> str:
    if isinstance(environment, str | os.PathLike):
        return environment.capitalize() if environment in PRESETS else plain(Path(environment).name)
    return "Automatic" if environment is None else "Custom"
