"""Run a page's Python as one program, with the files and variables that its text assumes."""

import contextlib
import shutil

import numpy as np
import pytest

import vkrender as vr
from tests.cli.samples import flat_image, square
from tests.formats.gltf_builder import TRIANGLE, Gltf
from tests.images.builders import dds, radiance
from tests.profiling import made_up
from tools import manual

TUTORIAL = manual.DOCS / "tutorial.md"


def write_samples(folder):
    square(folder / "helmet.glb")
    square(folder / "Fox.glb", clips=[(name, 2, (0, 4, 0)) for name in ("Survey", "Walk", "Run")])
    (folder / "uploads/7").mkdir(parents=True)
    house = Gltf(folder)
    house.json["scenes"] = [{"name": "night", "nodes": [house.shape(POSITION=TRIANGLE)]}]
    for name in ("house.gltf", "uploads/7/a.gltf"):
        house.save(house.document(), name)
    flat_image(folder / "bricks.png")
    (folder / "sky.dds").write_bytes(dds(bytes(8 * 6), (4, 4), code=b"DXT1", caps=0xFE00))
    (folder / "meadow.hdr").write_bytes(radiance(bytes([128, 128, 128, 129] * 8), "-Y 2 +X 4"))
    made_up.profile([3_600_000] * 8).save_json(folder / "before.json")  # No machine takes an hour a frame.
    shutil.copytree(manual.ROOT / "examples", folder / "examples")


def familiar_names():
    """Return the variables that a page may use if it does not start by importing vkrender."""
    scene = vr.Scene(ambient=(0.1, 0.1, 0.1))
    scene.add(vr.shapes.box(), id=7)
    camera = scene.add(vr.PerspectiveCamera(), position=(0, 0, 2))
    return {"np": np, "vr": vr, "scene": scene, "camera": camera}


def escape_each_window(patch):
    """Press Esc in each window once it has shown a frame."""
    show, poll, shown = vr.Window._show, vr.Window.poll, []

    def show_and_note(window, *arguments):
        shown.append(window)
        return show(window, *arguments)

    def poll_and_escape(window, timeout=0):
        poll(window, timeout)
        if window in shown:
            window.input.tap("escape")

    patch.setattr(vr.Window, "_show", show_and_note)
    patch.setattr(vr.Window, "poll", poll_and_escape)


def run_page(page, folder, display):
    """Run the page in `folder`, and return its variables."""
    blocks, names = manual.blocks(page, "python"), {"__name__": "__main__"}
    stands_alone = "import vkrender" in blocks[0].text
    names |= {} if stands_alone else familiar_names()
    with pytest.MonkeyPatch.context() as patch, contextlib.ExitStack() as renderers:
        patch.chdir(folder)
        patch.setenv("DISPLAY", display)
        escape_each_window(patch)
        for block in blocks:
            if not stands_alone and "renderer." in block.text and "vr.Renderer(" not in block.text:
                names["renderer"] = renderers.enter_context(vr.Renderer(1280, 720, samples=1))
            block.run(names)
    return names
