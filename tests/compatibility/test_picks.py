"""Picks are recorded for every kind of draw. A shim draws nothing, so what they return is not checked."""

import pytest

import vkrender as vr
from tests.classic import effect_files
from tests.compatibility.random_scenes import random_scene
from tests.drivers import record_calls
from tests.helpers import flat_scene
from vkrender.rendering.picking import Picker


@pytest.fixture(autouse=True)
def blank_readback(monkeypatch):
    """A shim copies nothing, so the buffer would hold whatever its memory held before."""
    read = Picker.read

    def read_blank(picker, *arguments):
        picker._readback.mapped[:] = 0
        return read(picker, *arguments)

    monkeypatch.setattr(Picker, "read", read_blank)


@pytest.mark.parametrize("seed", range(4))
def test_a_pick_is_recorded(renderers, monkeypatch, seed):
    scene, camera = random_scene(seed)
    scene.add(vr.shapes.plane(9))
    draws, copies = (record_calls(monkeypatch, name) for name in ("CmdBindPipeline", "CmdCopyImageToBuffer"))
    renderers().pick(scene, camera, 33, 23, radius=20)
    assert draws
    assert len(copies) == 3


def test_a_pick_of_an_effect_is_recorded(renderers, monkeypatch, tmp_path):
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane(), vr.EffectMaterial(effect_files.load(tmp_path, vert=effect_files.vertex())))
    passes = record_calls(monkeypatch, "CmdBeginRendering")
    renderers().pick(scene, camera, 33, 23)
    assert len(passes) == 2
