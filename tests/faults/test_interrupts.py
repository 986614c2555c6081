"""A frame that is cut short at any point does no harm to the next."""

import sys

import numpy as np
import pytest

import vkrender as vr
from tests.faults import stories
from tests.faults.sweeping import IS_FULL, PACKAGE
from tests.helpers import unlit
from tests.images.builders import noise
from vkrender.gpu.api import vk
from vkrender.gpu.context import Context
from vkrender.gpu.instance import ValidationError, release_shared

_IS_GENERATOR = 0x20


def interrupted(action, is_due):
    """Presses Ctrl+C where Python would hear it: as a function is entered, or has returned. Gives whether it did."""

    def listen(frame, event, argument):
        code = frame.f_code
        if code.co_filename.startswith(PACKAGE) and event in ("call", "return", "c_return"):
            is_heard = event == "c_return" or not code.co_flags & _IS_GENERATOR
            if is_heard and is_due((code, frame.f_lineno, event)):
                raise KeyboardInterrupt

    sys.setprofile(listen)
    try:
        action()
    except KeyboardInterrupt:
        return True
    finally:
        sys.setprofile(None)
    return False


class Changing:
    """Goes to and fro between two states, which differ in a texture, a mesh, a place, and so in their shadows."""

    def __init__(self, story):
        self.story, self.state = story, 0
        scene = story.scene
        scene.add(vr.shapes.plane(5), vr.PhongMaterial(), position=(0, 0, -1))
        scene.add(vr.shapes.box(), unlit((1, 0, 0, 0.4), cull="none"), position=(0, -0.5, 1))
        scene.add(vr.SpotLight(intensity=9, shadows=True), parent=story.camera, position=(1, 1, 0))
        self._extra = None

    def flip(self):
        story, self.state = self.story, 1 - self.state
        story.box.position = self.state - 1, 0, 0
        story.box.material.texture = vr.Texture(noise(4, 4, 3, seed=self.state))
        if self._extra is not None:
            story.scene.remove(self._extra)
        self._extra = story.scene.add(vr.shapes.box(0.5 + self.state), unlit("blue"), position=(1.5, 1, 0))


@pytest.mark.parametrize("kind", ["frame", "views", "window"])
def test_ctrl_c_at_any_point_of_a_frame_or_of_the_recovery(simulator, request, kind):
    simulator.be_discrete()
    story = stories.Onscreen(request.getfixturevalue("desktop")) if kind == "window" else stories.Offscreen()
    changing, expected, points = Changing(story), {}, []
    check = story.draw_views if kind == "views" else story.draw
    draw = (lambda: story.owner.draw(story.scene, story.camera)) if kind == "window" else check
    story.open()
    for _ in range(3):
        changing.flip()
        expected[changing.state] = check()[0]
    assert not np.array_equal(expected[0], expected[1])

    changing.flip()
    interrupted(draw, points.append)
    changing.flip()
    simulator.fail("QueueSubmit", "ERROR_OUT_OF_HOST_MEMORY")
    with pytest.raises(vr.DeviceError, match="vkQueueSubmit"):
        draw()
    in_recovery = []
    interrupted(draw, in_recovery.append)
    assert any(code is Context.reset.__code__ for code, _, _ in in_recovery)
    points, in_recovery = list(dict.fromkeys(points)), list(dict.fromkeys(in_recovery))
    count, heard = len(points) if IS_FULL else 12, 0
    for index in range(count):
        changing.flip()
        chosen = [each[(2 * index + 1) * len(each) // (2 * count)] for each in (points, in_recovery)]
        heard += sum(interrupted(draw, point.__eq__) for point in chosen[: 1 + (IS_FULL or index % 2)])
        assert np.array_equal(check()[0], expected[changing.state]), chosen
    story.close()
    assert heard > count
    release_shared()  # A GPU's instance is kept on purpose.
    assert (simulator.live_objects, simulator.live_bytes) == ({}, 0)


def test_freeing_a_structure_runs_no_python_in_which_ctrl_c_would_be_lost():
    structures = [vk.new("ApplicationInfo", pEngineName="vkrender")]
    interrupted(structures.clear, (points := []).append)
    assert points == []


def test_a_frame_that_validation_stops_does_no_harm(monkeypatch):
    changing = Changing(story := stories.Offscreen())
    story.open()
    changing.flip()
    expected = story.draw()[0]
    for _ in range(2):
        story.draw()
        changing.flip()
    with monkeypatch.context() as patch:
        patch.setattr(vk, "CmdSetScissor", lambda *arguments: None)
        with pytest.raises(ValidationError, match=r"(?i)scissor"):
            story.draw()
    assert np.array_equal(story.draw()[0], expected)
    story.close()


def test_ctrl_c_during_a_compile_leaves_no_pipeline_behind(simulator, monkeypatch):
    def late(*arguments, compile_pipeline=vk.CreateGraphicsPipelines):
        compile_pipeline(*arguments)
        raise KeyboardInterrupt

    story = stories.Offscreen()
    story.open()
    monkeypatch.setattr(vk, "CreateGraphicsPipelines", late)
    with pytest.raises(KeyboardInterrupt):
        story.draw()
    story.close()
    assert simulator.live_objects == {}
