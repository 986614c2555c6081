import numpy as np
import pytest

import vkrender as vr


@pytest.fixture
def view():
    scene = vr.Scene()
    return scene, scene.add(vr.PerspectiveCamera(), position=(0, 0, 9))


def test_each_call_has_its_nodes_and_its_reason(view):
    scene, box = view[0], vr.shapes.box()
    alike = [scene.add(box, vr.UnlitMaterial(color=color), name=color) for color in ("red", "green", "blue")]
    two_sided = scene.add(box, vr.UnlitMaterial(cull="none"))
    lit = scene.add(box, vr.PhongMaterial(), name="lit")
    glass = scene.add(box, vr.UnlitMaterial(color=(1, 1, 1, 0.5)))
    scene.add(box, position=(0, 0, 50))
    with vr.Renderer(16, 16, transparency="sorted") as renderer:
        before = [renderer.render(*view) for _ in range(3)][-1]
        calls = renderer.explain(*view)
        assert np.array_equal(renderer.render(*view).color, before.color)
    assert [call.nodes for call in calls] == [alike, [two_sided], [lit], [glass]]
    for call, words in zip(calls, ("first", "two-sided", "phong after unlit", "pass translucent"), strict=True):
        assert words in call.reason
    assert len(str(calls).splitlines()) == 5
    assert "3: red, green, ..." in str(calls)


@pytest.mark.parametrize("without", ["", "all"])
def test_the_calls_are_as_many_as_the_statistics_count(view, monkeypatch, without):
    monkeypatch.setenv("VKRENDER_WITHOUT", without)
    scene = view[0]
    scene.background = vr.Skybox(vr.Texture(np.ones((2, 4, 3))))
    scene.add(vr.DirectionalLight(shadows=True))
    scene.overlay.add_text("text", (0, 0))
    for mesh in (vr.shapes.box(), vr.shapes.sphere(), vr.shapes.torus()):
        scene.add(mesh)
        scene.add(mesh, vr.UnlitMaterial(color=(1, 0, 0, 0.5)), position=(0, 0, 1))
    with vr.Renderer(16, 16) as first, vr.Renderer(16, 16) as second:
        for _ in range(2):  # Only the first frame may draw shadow maps.
            calls = first.explain(*view, ("color", "id"))
            assert len(calls) == second.render(*view, ("color", "id")).stats.draw_calls
        with pytest.raises(TypeError, match="scene"):
            first.explain(None, view[1])
    assert {"measurements", "opaque", "skybox", "translucent", "overlay"} <= {call.pass_name for call in calls}
