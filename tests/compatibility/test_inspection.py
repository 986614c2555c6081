"""The viewer's debug views and outline are recorded for every kind of material and draw."""

import pytest

import vkrender as vr
from tests.classic.unusual_effects import EFFECTS
from tests.compatibility.random_scenes import inspected, random_scene
from tests.helpers import flat_scene
from tests.simulation import scenes
from vkrender.rendering.inspection import DEBUG_VIEWS


def passes_of(renderer, scene, camera):
    return {call.pass_name for call in renderer.explain(scene, camera)}


@pytest.mark.parametrize("view", DEBUG_VIEWS)
def test_a_debug_view_is_recorded(renderers, view):
    seed = DEBUG_VIEWS.index(view)
    assert passes_of(renderers(4 if seed % 2 else 1), *inspected(*random_scene(seed), view)) >= {
        "debug view",
        "outline",
    }


@pytest.mark.parametrize(("samples", "transparency"), [(1, "sorted"), (1, "exact"), (4, "exact")])
@pytest.mark.parametrize("build", [scenes.layers, scenes.lines_and_points])
def test_an_outline_is_recorded(renderers, build, samples, transparency):
    assert "outline" in passes_of(renderers(samples, transparency), *inspected(*build()))


@pytest.mark.parametrize("name", EFFECTS)
def test_an_unusual_effect_is_inspected(renderers, tmp_path, name):
    effect = EFFECTS[name].load(tmp_path)
    scene, camera = flat_scene()
    for state in ({}, {"fill": "wireframe"}, {"fill": "points"}):
        scene.add(vr.shapes.plane(), vr.EffectMaterial(effect, **state))
    assert passes_of(renderers(), *inspected(scene, camera, "normals")) == {"debug view", "outline"}
