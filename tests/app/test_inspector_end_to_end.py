"""Two tasks on real files, with real input events, in a window and in Chromium."""

import json
import math
import os
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import pytest
from scipy import ndimage

import vkrender as vr
from tests.app.browsing import PATIENCE, chromium, serving_python
from tests.app.inspecting import Panels, camera_of
from tests.conftest import ROOT

pytest.importorskip("slimgui")

SIZE = (800, 600)
BOLT = "body"  # The engine's four long bolts have this mesh.


class User:
    """The base of both places. Points are in pixels."""

    def __init__(self, report):
        self._report = report

    def sees(self, condition):
        """Wait until `condition(panels, facts)` holds, and return those."""
        deadline = time.monotonic() + PATIENCE
        while True:
            facts = json.loads(self._report.read_text()) if self._report.exists() else None
            if facts and condition(panels := Panels(facts["shown"]), facts):
                return panels, facts
            assert time.monotonic() < deadline, f"it never happened: {facts and panels.texts}"
            self.pause()

    def use(self, label, across=0.5, index=0):
        self.click(*self.sees(lambda panels, _: label in panels.texts)[0].place(label, across, index))


class InWindow(User):
    def open(self, stack, request, arguments, options):
        self._desktop = request.getfixturevalue("desktop")
        process = stack.enter_context(subprocess.Popen([sys.executable, *arguments], **options))
        stack.callback(process.kill)
        subprocess.run(["xdotool", "search", "--sync", "--onlyvisible", "--name", "vkrender"], timeout=PATIENCE)
        self._desktop.do("mousemove 5 5")

    def click(self, x, y):
        self._desktop.do("mousemove", x, y, "click 1")

    def drag(self, start, end):
        self._desktop.do("mousemove", *start, "mousedown 1 mousemove", *end, "mouseup 1")

    def type(self, text):
        self._desktop.do("type", text)

    def pause(self):
        time.sleep(0.05)

    def image(self):
        return self._desktop.grab(SIZE)


class InChromium(User):
    def open(self, stack, request, arguments, options):
        server = stack.enter_context(serving_python(*arguments, "--serve", 0, **options))
        self._tab = tab = stack.enter_context(chromium()).open(server.url, SIZE)
        self.click, self.drag, self.type, self.image = tab.click, tab.drag, tab.page.keyboard.type, tab.sharp_image
        tab.sharp_image()

    def pause(self):
        self._tab.page.wait_for_timeout(50)


@pytest.fixture(params=[InWindow, InChromium])
def open_inspector(request, tmp_path):
    def open_on(path):
        user, arguments = request.param(tmp_path / "panels.json"), ["-m", "tests.app.inspecting", "view", str(path)]
        if request.param is InWindow:
            request.getfixturevalue("desktop")
        options = {"cwd": ROOT, "env": {**os.environ, "PANELS_REPORT": str(tmp_path / "panels.json")}}
        user.open(
            stack, request, [*arguments, "--size={}x{}".format(*SIZE), "--samples=1", "--background=black"], options
        )
        user.type("i")
        user.sees(lambda _, facts: facts["is_loaded"])
        return user

    with ExitStack() as stack:
        yield open_on


def well_inside(mask):
    """Return the pixels (x, y) that are in the mask with their four neighbours, from left to right."""
    return list(map(tuple, np.argwhere(ndimage.binary_erosion(mask).T).tolist()))


def test_click_a_bolt_read_its_name_isolate_it_and_measure_it(open_inspector, corpus):
    path = corpus / "gltf/2CylinderEngine/2CylinderEngine.glb"
    user, scene = open_inspector(path), vr.Scene()
    scene.add(vr.load(path))
    facts = user.sees(lambda panels, _: panels.fact("Triangles") == "121,496")[1]

    scene.assign_ids()

    def frame_for(facts):
        with vr.Renderer(*facts["size"], samples=1) as renderer:
            return renderer.render(scene, camera_of(facts), ("id", "depth"))

    ids = frame_for(facts).id
    bolts = {node.id: node for node in scene.nodes if getattr(node.content, "name", None) == BOLT}
    pixel = tuple(np.argwhere(np.isin(ids, list(bolts)).T)[40].tolist())  # The bolts show only between the fins.
    bolt = bolts[ids[pixel[::-1]]]
    user.click(*pixel)
    user.sees(lambda panels, _: panels.fact("Name") == BOLT)
    user.use("Isolate")
    user.use("Frame")
    framed = user.sees(lambda _, now: now["camera"] != facts["camera"])[1]
    for node in scene.nodes:
        node.visible = node is bolt or not isinstance(node.content, vr.Mesh)
    alone = frame_for(framed)
    start, *_, end = well_inside(alone.id > 0)
    user.use("Measure")
    user.sees(lambda panels, _: "Click two points on the model." in panels.texts)
    user.click(*start)
    user.click(*end)
    distance = user.sees(lambda panels, _: panels.fact("Distance"))[0].fact("Distance")
    expected = math.dist(alone.points()[start[::-1]], alone.points()[end[::-1]])
    assert expected > 200  # The bolt is 230 long.
    assert float(distance.removesuffix(" m")) == pytest.approx(expected, rel=0.01)


def test_find_a_clip_by_name_and_scrub_it(open_inspector, corpus):
    path = corpus / "scenes/Knight.glb"
    user, model = open_inspector(path), vr.load(path)
    names = model.animations
    assert len(names) == 76
    user.use("Animation")
    user.use("##clips")
    user.type("jump_full_l")
    user.sees(lambda panels, _: "Jump_Full_Long" in panels.texts and "Jump_Full_Short" not in panels.texts)
    user.use("Jump_Full_Long")
    panels, _ = user.sees(lambda _, facts: facts["clip"] == names.index("Jump_Full_Long") and facts["is_playing"])
    scene = vr.Scene("black")
    root = scene.add(model)
    duration = root.clips[names.index("Jump_Full_Long")].duration
    user.drag(panels.place("##time", 0.1), panels.place("##time", 0.5))
    # If the press meets the moving handle, the drag keeps that offset, which is up to 2% of the slider.
    facts = user.sees(lambda _, now: not now["is_playing"] and abs(now["seconds"] / duration - 0.5) < 0.03)[1]
    camera, size = np.array(facts["camera"]), tuple(facts["size"])
    root.animate(facts["seconds"], "Jump_Full_Long")
    expected = vr.render(scene, size=size, samples=1, eye=camera[:3, 3], target=camera[:3, 3] - camera[:3, 2])
    user.sees(lambda *_: np.abs(user.image()[:, : size[0]] - expected.color[..., :3].astype(int)).mean() < 0.5)
