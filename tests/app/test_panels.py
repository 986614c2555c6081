"""The inspector's panels, with scripted input."""

import numpy as np
import pytest

import vkrender as vr
from tests.app.inspecting import Panels, spy_on_panels
from tests.app.viewing import BLUE, GREEN, RED, click, where
from tests.conftest import ROOT

pytest.importorskip("slimgui")

SIZE = (540, 640)


@pytest.fixture
def inspect(watch, monkeypatch):
    """Open the inspector on a subject. The session's `panels` are what it shows, and `use` clicks a widget."""

    def open_on(subject):
        step = watch(subject, SIZE)
        spy_on_panels(monkeypatch, lambda viewer, shown: setattr(step, "panels", Panels(shown)))

        def settle(*actions):
            step(*actions)
            return [step() for _ in range(4)][-1][:, : step.viewer.state.size[0]]

        step.settle, step.use = settle, lambda *place: settle(click(*step.panels.place(*place)))
        step.first = settle("i")
        return step

    return open_on


def square(scene, color, x, **options):
    return scene.add(vr.shapes.plane(), vr.UnlitMaterial(color=color), position=(x, 0, 0), **options)


def shows(image, color):
    return (image == color).all(axis=2).any()


def test_the_view_beside_the_panels_is_what_render_draws_and_closing_them_restores_it(inspect):
    step = inspect(teapot := vr.shapes.teapot())
    for image in (step.first, step.settle("i")):
        expected = vr.render(teapot, size=image.shape[1::-1], samples=1, background="black")
        assert np.array_equal(image, expected.color[..., :3])
    assert (step.first.shape[1], image.shape[1]) == (200, 540)


def test_the_tree_follows_a_click_and_the_part_is_described(inspect):
    scene = vr.Scene()
    for index in range(300):
        scene.add(name=f"filler {index}")
    texture = vr.Texture(np.full((8, 16, 3), 255, np.uint8))
    material = vr.PbrMaterial(name="brass", base_color=(0.5, 0.25, 0), roughness=0.3, base_color_texture=texture)
    scene.add(vr.shapes.box(), material, scale=(0.03, 0.02, 0.01), name="nut", parent=scene.add(name="assembly"))
    step = inspect(scene)
    assert "assembly" not in step.panels.texts
    step.settle(click(100, 320))
    panels = step.panels
    assert panels.texts.count("nut") == 2
    assert {"assembly", "brass"} < set(panels.texts)
    facts = [panels.fact(name) for name in ("Name", "Size", "Triangles", "Base color", "Roughness")]
    assert facts == ["nut", "30 × 20 × 10 mm", "12", "0.5, 0.25, 0", "0.3"]
    assert "Base color texture\n16 × 8" in panels.texts


def test_search_select_and_the_tools(inspect):
    scene, name = vr.Scene(), "Lid ##2 %s %n \x1b[0m"
    square(scene, (1, 0, 0), -1, name="Base")
    square(scene, (0, 1, 0), 1, name=name, parent=scene.add(name="Top"))
    step, escaped = inspect(scene), name.replace("\x1b", "\\x1b")
    step.use("##parts")
    step.settle(lambda input: input.type("lid"), "l")
    assert not step.viewer.state.style.wireframe
    assert "Base" not in step.panels.texts
    step.use(escaped)
    assert step.panels.fact("Name") == escaped
    for tool, expected in (("Isolate", [False, True]), ("Show all", [True, True]), ("Hide", [True, False])):
        image = step.use(tool)
        assert [shows(image, RED), shows(image, GREEN)] == expected
    assert shows(step.use("##visible"), GREEN)


def test_an_effects_material_is_described(inspect):
    scene = vr.Scene()
    scene.add(vr.shapes.sphere(), vr.EffectMaterial(vr.Effect.load(ROOT / "vkrender/demos/glsl/tricks.toml")))
    assert inspect(scene).panels.fact("Type") == "EffectMaterial"


def test_a_morph_slider_moves_the_mesh_and_outlasts_a_change_of_lighting(inspect):
    plane, scene = vr.shapes.plane(), vr.Scene()
    morphs = [vr.Morph(positions=np.tile((0, 1, 0), (len(plane.positions), 1)), name="rise")]
    scene.add(vr.Mesh(plane.positions, plane.indices, morphs=morphs), vr.UnlitMaterial(color=(0, 0, 1)), name="face")
    step = inspect(scene)
    step.use("Animation")
    assert "rise" in step.panels.texts
    raised = step.use("##weight")
    assert step.viewer.scene.find("face").morph_weights == pytest.approx([0.5], abs=0.02)
    assert where(raised, BLUE)[1] < where(step.first, BLUE)[1] - 50
    step.use("Lighting")
    assert np.array_equal(step.use("Shadows"), raised)


def test_the_timeline_scrubs_steps_and_changes_speed(inspect):
    scene = vr.Scene()
    node = square(scene, (1, 0, 0), 0, name="mover")
    step = inspect(vr.Model(scene, clips=[vr.Clip([vr.Track(node, "position", (0, 100), [(0, 0, 0), (100, 0, 0)])])]))

    def moved_by(action):
        start = step.viewer.scene.find("mover").position[0]
        action()
        return step.viewer.scene.find("mover").position[0] - start

    step.use("Animation")
    assert moved_by(lambda: step.use("##time")) == pytest.approx(50, abs=0.5)
    assert moved_by(lambda: step.use("Step back")) == pytest.approx(-1 / 30)
    step.use("##speed", 0.99)
    step.use("Play")
    assert moved_by(step) == pytest.approx(10 * 0.25)
    step.use("Pause")
    assert moved_by(step) == 0


def test_the_view_and_lighting_tabs(inspect):
    step = inspect(sphere := vr.shapes.sphere())
    state = step.viewer.state
    step.use("Lighting")
    step.use("##environment")
    step.use("Sunset")
    image = step.use("##exposure", 0.4)
    assert 0.3 < state.options.exposure < 0.6
    options = {"environment": "sunset", "exposure": state.options.exposure, "background": "black", "samples": 1}
    assert np.array_equal(image, vr.render(sphere, size=state.size, **options).color[..., :3])
    assert np.array_equal(step.use("Reset"), step.first)
    step.use("View")
    step.use("Orthographic")
    step.use("Top")
    assert isinstance(step.viewer.camera.content, vr.OrthographicCamera)
    assert step.viewer.camera.matrix[:3, 2] == pytest.approx((0, 1, 0))
    step.use("Copy as command")
    assert "--orthographic=" in step.viewer._loop.backend.clipboard


def test_two_clicks_within_one_frame_measure_and_a_click_that_closes_a_popup_selects_nothing(inspect):
    step = inspect(vr.shapes.sphere())
    step.use("Lighting")
    step.use("##environment")
    step.settle(click(100, 320))
    assert step.viewer.state.selection.node is None
    step.use("Measure")
    step.settle(click(80, 320), click(120, 320))
    assert step.panels.fact("Distance")


def test_every_tab_opens_with_nothing_loaded(inspect):
    step = inspect(None)
    for tab, text in (("Animation", "no animations"), ("View", "Front"), ("Lighting", "Reset"), ("Part", "Click a")):
        step.use(tab)
        assert any(text in each for each in step.panels.texts)
