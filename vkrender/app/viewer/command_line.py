"""Writes the `vkrender render` command that draws what the viewer shows."""

import math
import os
import shlex
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from vkrender.app.viewer.inspection import Inspection
from vkrender.app.viewer.loading import is_files_alone, paths_of
from vkrender.common.checks import Array
from vkrender.scene.cameras import OrthographicCamera, PerspectiveCamera
from vkrender.studio.names import NameIndex
from vkrender.studio.options import DEFAULT_FOV


def render_command(state: Inspection) -> tuple[str, list[str]]:
    """Return the command, and the names of the settings that it has no option for."""
    left_out: list[str] = []
    if is_files_alone(state.subject):
        files = [f"./{path}" if str(path).startswith("-") else str(path) for path in paths_of(state.subject)]
    else:
        files = ["FILE"]
        left_out.append("the model, which is not a file")
    settings = [*_camera(state, left_out), *_loading(state, left_out), *_lighting(state, left_out)]
    settings += _pose(state, left_out)
    style = state.style
    extras = {"the wireframe": style.wireframe, "the grid": style.grid, "the debug view": style.view != "shaded"}
    left_out += [name for name, is_on in extras.items() if is_on]
    # The = keeps a value that starts with a minus sign from being read as an option.
    flags = [f"--{name}" if value is True else f"--{name}={value}" for name, value in settings if value is not None]
    words = ["vkrender", "render", *files, "-o", "view.png", *flags]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words), left_out


def _camera(state: Inspection, left_out: list[str]) -> Iterator[tuple[str, object]]:
    camera, lens = state.preview.camera, state.preview.camera.content
    right, _, back, eye = camera.matrix[:3].T
    distance = math.dist(eye, state.navigator.target) or 1.0
    yield "size", "{}x{}".format(*state.size)
    yield "samples", None if state.options.samples == 4 else state.options.samples
    yield "eye", _point(eye, distance)
    yield "target", _point(eye - distance * back, distance)
    if isinstance(lens, OrthographicCamera):
        yield "orthographic", f"{lens.height:.7g}"
    elif not isinstance(lens, PerspectiveCamera):
        left_out.append("the camera's intrinsics")
    elif lens.fov_y != DEFAULT_FOV:
        yield "fov", f"{math.degrees(lens.fov_y):.7g}"
    if abs(right[1]) > 1e-4:
        left_out.append("the camera's roll")


def _point(point: Array, distance: float) -> str:
    """Keep seven digits of the viewing distance, however far the point is from the origin."""
    decimals = max(7 - math.ceil(math.log10(distance)), 0)
    return ",".join(np.format_float_positional(value + 0.0, trim="-") for value in point.round(decimals))


def _loading(state: Inspection, left_out: list[str]) -> Iterator[tuple[str, object]]:
    options, up = state.options, state.options.up
    if state.style.z_up and up in (None, "y"):
        up = "z"
    elif state.style.z_up:
        left_out.append("the turn to Z up")
    yield from (("root", options.root), ("up", up), ("unit", options.unit))


def _lighting(state: Inspection, left_out: list[str]) -> Iterator[tuple[str, object]]:
    options = state.options
    for name, value in (("background", state.background), ("environment", options.environment)):
        if value is None or isinstance(value, str | Path):
            yield name, value
        else:
            left_out.append(f"the {name}")
    yield "tone-mapping", options.tone_mapping
    yield "exposure", options.exposure
    yield "shadows", options.shadows or None


def _pose(state: Inspection, left_out: list[str]) -> Iterator[tuple[str, object]]:
    playback = state.playback
    if playback.seconds is not None:
        name = playback.clip_names[playback.clip]
        yield "animation", name if name and playback.clip_names.count(name) == 1 else playback.clip
        yield "time", f"{playback.seconds:.7g}"
    if hidden := state.selection.hidden():
        index = NameIndex(state.preview.root)
        yield from (("hide", index.pattern_for(node)) for node in hidden)
    if state.selection.hidden_meshes:
        left_out.append("the hiding of the isolated part's parents")
    if state.has_edited_morphs:
        left_out.append("the morph weights")
