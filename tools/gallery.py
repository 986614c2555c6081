"""Redraws the images in docs/gallery: those of the demos that are named, or of "tutorial", or all."""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image

from tools import manual
from vkrender import demos

DOCS = Path(__file__).resolve().parents[1] / "docs"
WIDTH = 800


def run_tutorial(folder: Path) -> dict[str, Any]:
    """Run the tutorial's code blocks, which save their images in `folder`. Gives the names that they define."""
    names, before = {"__name__": "tutorial"}, Path.cwd()
    os.chdir(folder)
    try:
        for block in manual.blocks(DOCS / "tutorial.md", "python"):
            block.run(names)
    finally:
        os.chdir(before)
    return names


def publish(image: Image.Image, name: str) -> None:
    image.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
    path = DOCS / "gallery" / f"{name}.webp"
    image.convert("RGB").save(path, quality=92, method=6)
    print(f"{path.name}: {path.stat().st_size // 1000} kB")


def redraw(name: str) -> None:
    if name != "tutorial":
        (frame,) = demos.create(name).simulate(1)
        publish(Image.fromarray(frame.color), name)
        return
    with tempfile.TemporaryDirectory() as folder:
        run_tutorial(Path(folder))
        for path in sorted(Path(folder).glob("*.png")):
            with Image.open(path) as image:
                publish(image, f"tutorial-{path.stem}")


if __name__ == "__main__":
    known = [*demos.DEMOS, "tutorial"]
    if not set(sys.argv[1:]) <= set(known):
        sys.exit(f"usage: python -m tools.gallery [NAME ...], with names from {', '.join(known)}")
    for name in sys.argv[1:] or known:
        redraw(name)
