"""Users' shaders that are valid but unusual compile for every way of drawing them."""

import pytest

import vkrender as vr
from tests.classic.unusual_effects import EFFECTS
from tests.helpers import flat_scene


@pytest.mark.parametrize("name", EFFECTS)
def test_an_unusual_effect_compiles(renderers, tmp_path, name):
    effect = EFFECTS[name].load(tmp_path)
    scene, camera = flat_scene()
    scene.add(vr.DirectionalLight(shadows=True))
    for state in ({}, {"fill": "wireframe"}, {"fill": "points"}, {"alpha_mode": "blend"}):
        scene.add(vr.shapes.plane(), vr.EffectMaterial(effect, **state))
    scene.add(vr.Mesh([(0, 0, 0)], topology="points"), vr.EffectMaterial(effect))
    outputs = ("color", "depth", "id") if EFFECTS[name].uses_header else ("color",)
    assert renderers().render(scene, camera, outputs).stats.nodes_drawn == 5
