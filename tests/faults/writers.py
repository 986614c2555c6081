"""Each way in which a user has a file written, as functions that another process can call."""

import contextlib
import functools
import io
import os
import subprocess
from pathlib import Path
from unittest import mock

import numpy as np

import vkrender as vr
from tests.app.driving import flat_scene
from tests.classic import effect_files
from tests.classic.rig import facing_scene, sheet
from tests.images.builders import noise
from tests.profiling import made_up
from vkrender.app.viewer.viewer import Viewer
from vkrender.cli import main
from vkrender.images import video
from vkrender.shading import compiler
from vkrender.testing import assert_image

IMAGE = noise(24, 24, 4) | 128
_RED = "sendColor(vec4(1, 0, 0, 1));"


@functools.cache
def _frame():
    with vr.Renderer(16, 16, samples=1) as renderer:
        return renderer.render(*flat_scene(), outputs=("color", "depth"))


def color(path):
    _frame().save(path)


def depth(path):
    _frame().save(path, "depth")


def frames(path):
    """The last is the largest, so that the others fit."""
    video.save_frames([np.zeros_like(IMAGE), np.zeros_like(IMAGE), IMAGE], path, 25)


def profile(path):
    getattr(made_up.profile([1, 2, 3]), f"save_{Path(path).stem}")(path)


def golden(path):
    assert_image(IMAGE, path, update=True, failures=Path(path).parent)


def compare(stored, failures, pixels):
    assert_image(pixels, stored, failures=failures)


def dataset(folder):
    vr.make_dataset(vr.shapes.box(), folder, views=3, size=(24, 24), samples=1)


def command(*arguments):
    """The exit code, and what went to standard error."""
    with contextlib.redirect_stderr(io.StringIO()) as errors:
        return main([*map(str, arguments), "--size", "32", "--samples", "1"]), errors.getvalue()


def screenshot(folder):
    """What the viewer says."""
    viewer, home = Viewer(None), Path.cwd()
    viewer.samples = 1
    with contextlib.closing(viewer.simulate(2, size=(32, 32))) as running:
        next(running)
        try:
            os.chdir(folder)
            return viewer._save_screenshot()
        finally:
            os.chdir(home)


def write_red_effect(folder):
    effect_files.write(folder, {"effect.toml": effect_files.ONE_PASS, "a.frag": effect_files.fragment(_RED)})


def draw_with(effect):
    """The middle pixel, from a new renderer and a newly loaded effect, which both turn to the cache."""
    scene, camera = facing_scene()
    scene.add(sheet(), vr.EffectMaterial(vr.Effect.load(effect / "effect.toml")))
    with vr.Renderer(3, 3, samples=1) as renderer:
        return renderer.render(scene, camera).color[1, 1].tolist()


def compile_with_failing_writes(source):
    """The compiler inherits Python's deafness to SIGXFSZ, so its writes fail as they would on a full disk."""
    with (
        mock.patch("subprocess.run", functools.partial(subprocess.run, restore_signals=False)),
        mock.patch.object(compiler, "_layout_headers", dict),  # Otherwise writing these would fail first.
    ):
        return compiler.compile_file(source, "frag", [])
