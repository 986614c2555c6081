"""A renderer that has seen every edit of a scene draws what a renderer that has seen none does."""

import os
import pickle

import numpy as np
import pytest

import vkrender as vr
from tests.rendering.random_edits import Editor

SIZE, OUTPUTS = (64, 48), ("color", "depth", "id")
SEEDS = range(int(os.environ.get("VKRENDER_EDIT_SEEDS", "2")))
EFFECT = """[parameters]
image = { type = "texture" }
threshold = 0.3
[[techniques.only.passes]]
fragment = "a.frag"
"""
FRAGMENT = """#version 450
#include "parameters.glsl"
#include "fragment.glsl"
void main() {
    vec4 texel = texture(image, surfaceUv());
    if (texel.r < params.threshold) discard;
    sendColor(texel);
}
"""


@pytest.fixture(scope="module")
def effect(tmp_path_factory):
    folder = tmp_path_factory.mktemp("effect")
    (folder / "a.frag").write_text(FRAGMENT)
    (folder / "a.toml").write_text(EFFECT)
    return vr.Effect.load(folder / "a.toml")


@pytest.fixture(scope="module")
def renderers():
    with vr.Renderer(*SIZE, samples=1) as lasting, vr.Renderer(*SIZE, samples=1) as other:
        yield lasting, other


def differing(first, second):
    return [name for name in OUTPUTS if not np.array_equal(getattr(first, name), getattr(second, name))]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_edit_shows_as_in_a_new_renderer(renderers, effect, seed):
    """A copy of the scene shares nothing with what `other` has drawn, so only its pipelines are not new."""
    (lasting, other), editor, images = renderers, Editor(seed, effect), set()
    for step in range(120):
        edits = [editor.edit() for _ in range(editor.pick(1, 1, 3))]
        frame = lasting.render(editor.scene, editor.camera, OUTPUTS)
        scene, camera = pickle.loads(pickle.dumps((editor.scene, editor.camera)))
        assert differing(frame, other.render(scene, camera, OUTPUTS)) == [], (step, edits)
        images.add(frame.color.tobytes())
    assert len(images) > 40
    with vr.Renderer(*SIZE, samples=1) as new:
        assert differing(frame, new.render(editor.scene, editor.camera, OUTPUTS)) == []
