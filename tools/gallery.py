"""Redraw the images in docs/gallery: all, or those of the named demos or examples, "tutorial" or "inspector"."""

import contextlib
import os
import runpy
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from PIL import Image

import vkrender as vr
from tools import manual
from vkrender import demos
from vkrender.app.viewer.viewer import Viewer

DOCS = manual.DOCS
WIDTH = 800
EXAMPLES = {path.stem: path for path in sorted((manual.ROOT / "examples").rglob("*.py"))}


@contextlib.contextmanager
def working_in(folder: Path) -> Iterator[None]:
    before = Path.cwd()
    os.chdir(folder)
    try:
        yield
    finally:
        os.chdir(before)


def run_example(name: str, folder: Path) -> dict[str, Any]:
    """Run an example, which leaves NAME.png in `folder`, and return its variables.

    An example that only defines an app for a window is simulated for one frame.
    """
    with working_in(folder):
        names = runpy.run_path(str(EXAMPLES[name]))
    if not (image := folder / f"{name}.png").exists():
        (app,) = (each for each in names.values() if isinstance(each, type) and issubclass(each, vr.App))
        (frame,) = app().simulate(1, size=(640, 400))
        frame.save(image)
    return names


def run_tutorial(folder: Path) -> None:
    """Run the tutorial's code blocks, which save their images in `folder`."""
    shutil.copytree(manual.ROOT / "examples", folder / "examples")
    names = {"__name__": "tutorial"}
    with working_in(folder):
        for block in manual.blocks(DOCS / "tutorial.md", "python"):
            block.run(names)


def run_inspector() -> vr.Frame:
    """Open the inspector on the example model, select a part, and measure across it."""
    steps: list[str | tuple[int, int]] = ["i", (230, 290), "m", (175, 130), (295, 130)]

    def script(input: vr.Input, index: int) -> None:
        if index % 4 == 0 and index // 4 < len(steps):
            if isinstance(step := steps[index // 4], tuple):
                input.move_mouse(*step)
            input.tap(step if isinstance(step, str) else "mouse_left")

    *_, last = Viewer(manual.ROOT / "examples/robot.glb").simulate(24, dt=0.25, script=script, size=(WIDTH, 600))
    return last


def publish(image: Image.Image, name: str) -> None:
    image.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
    path = DOCS / "gallery" / f"{name}.webp"
    image.convert("RGB").save(path, quality=92, method=6)
    print(f"{path.name}: {path.stat().st_size // 1000} kB")


def redraw(name: str) -> None:
    if name in demos.DEMOS:
        (frame,) = demos.create(name).simulate(1)
        publish(Image.fromarray(frame.color), name)
        return
    if name == "inspector":
        publish(Image.fromarray(run_inspector().color), name)
        return
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        if name == "tutorial":
            run_tutorial(folder)
        else:
            run_example(name, folder)
        for path in sorted(folder.glob("*.png")):
            with Image.open(path) as image:
                publish(image, f"{'tutorial' if name == 'tutorial' else 'example'}-{path.stem}")


if __name__ == "__main__":
    known = [*demos.DEMOS, *EXAMPLES, "tutorial", "inspector"]
    if not set(sys.argv[1:]) <= set(known):
        sys.exit(f"usage: python -m tools.gallery [NAME ...], with names from {', '.join(known)}")
    for name in sys.argv[1:] or known:
        redraw(name)
