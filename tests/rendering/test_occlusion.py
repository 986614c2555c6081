"""Occlusion culling, the depth prepass and the culling of shadow casters run, and change no pixel."""

from contextlib import ExitStack

import numpy as np
import pytest

import vkrender as vr
from tests.drivers import is_swiftshader, record_calls, with_profile
from tests.helpers import deep_scene, unlit
from vkrender.rendering.passes import occlusion
from vkrender.rendering.passes.shadows.casters import Receivers
from vkrender.rendering.view import View
from vkrender.rendering.visibility.depth_tiles import TILE, DepthTiles

SIZE = (101, 75)
BALL = vr.shapes.sphere(0.4, segments=32, rings=16)


@pytest.fixture
def on_and_off(monkeypatch):
    """Give two renderers, with and without an optimisation of the driver profile."""

    def make(name, samples):
        for is_on in (True, False):
            with_profile(monkeypatch, **{name: is_on})
            yield stack.enter_context(vr.Renderer(*SIZE, samples=samples))

    with ExitStack() as stack:
        yield make


def is_culled(samples):
    """With several samples, SwiftShader lets hidden triangles show through walls, so culling would change pixels."""
    return samples == 1 or not is_swiftshader()


def town(rng):
    """Walls with slits between them that are thinner than a pixel, and many things behind, before and within them."""
    scene, camera = deep_scene("navy", ambient=(0.2, 0.2, 0.2))
    scene.add(vr.DirectionalLight()).look_at((-1, -2, -3))
    for x in range(-9, 10, 3):
        scene.add(vr.shapes.box((3 - rng.uniform(0, 0.03), 7, 0.2)), vr.PhongMaterial(), position=(x, 0, 0))
    places = rng.uniform((-6, -3, -9), (6, 4, 0.5), (300, 3))
    scene.add_many(BALL, vr.PhongMaterial(diffuse="red"), places)
    scene.add(vr.shapes.sphere(2, segments=96, rings=48), vr.NormalMaterial(), position=(1, 3, -3))
    for settings in ({"depth_test": False}, {"fill": "wireframe"}, {"depth_write": False}, {"alpha_mode": "add"}):
        scene.add(vr.shapes.box(0.5), unlit("lime", **settings), position=rng.uniform((-2, -2, -2), (2, 2, -1)))
    scene.assign_ids()
    return scene, camera


@pytest.mark.parametrize("outputs", [("color",), ("color", "linear", "depth", "id"), ("id",)], ids="+".join)
@pytest.mark.parametrize("samples", [1, 4])
def test_no_pixel_changes_however_the_camera_cuts(on_and_off, monkeypatch, samples, outputs):
    monkeypatch.setattr(occlusion, "_WASTE", np.inf)  # It never backs off.
    rng = np.random.default_rng(samples + len(outputs))
    (scene, camera), renderers, savings = town(rng), list(on_and_off("culls_occluded", samples)), []
    for index in range(8):
        camera.content = vr.OrthographicCamera(7) if index % 4 == 3 else vr.PerspectiveCamera(1.1)
        camera.position = rng.uniform((-3, -1, 2), (3, 3, 7))
        camera.look_at(rng.uniform(-1, 1, 3))
        ports = [vr.Viewport(camera, 3, 5, 90, 66), vr.Viewport(camera, 40, 30, 61, 45)][: index % 3] or camera
        culled, whole = (each.render(scene, ports, outputs) for each in renderers)
        for name in outputs:
            assert np.array_equal(getattr(culled, name), getattr(whole, name)), (index, name)
        savings.append(culled.stats.nodes_culled - whole.stats.nodes_culled)
    assert np.median(savings) > 30 if is_culled(samples) else not any(savings)


def test_each_view_of_a_batch_is_culled(on_and_off):
    scene, camera = town(np.random.default_rng(0))
    poses = np.tile(camera.world_matrix, (20, 1, 1))
    poses[:, 0, 3] = np.linspace(-2, 2, 20)
    culled, whole = (each.render_views(scene, camera, poses) for each in on_and_off("culls_occluded", 1))
    assert np.array_equal(culled.color, whole.color)
    assert culled.stats.nodes_drawn < 0.7 * whole.stats.nodes_drawn
    assert culled.stats.gpu_ms > 0 < culled.stats.cpu_ms


def test_what_shows_through_glass_or_a_cut_out_is_kept(on_and_off):
    scene, camera = town(np.random.default_rng(1))
    holes = vr.Texture(np.uint8([[(255, 255, 255, 0), (255, 255, 255, 255)]]), filter="nearest")
    materials = [vr.UnlitMaterial(texture=holes, alpha_mode="mask"), unlit((1, 1, 1, 0.3))]
    for x, material in enumerate([*materials, vr.PbrMaterial(metallic=0, roughness=0, transmission=1)]):
        scene.add(vr.shapes.plane((1, 2)), material, position=(x - 1, 0, 3))
        scene.add(BALL, unlit("yellow"), position=(x - 1.2, 0, 2), scale=0.3)
    culled, whole = (each.render(scene, camera) for each in on_and_off("culls_occluded", 4))
    assert (culled.stats.nodes_drawn < whole.stats.nodes_drawn) == is_culled(4)
    assert np.array_equal(culled.color, whole.color)


def test_a_view_in_which_nothing_is_hidden_is_seldom_tested(on_and_off, monkeypatch):
    scene, camera = deep_scene()
    scene.add(vr.shapes.plane(30), unlit(), position=(0, 0, -3))
    scene.add_many(BALL, unlit("red"), np.random.default_rng(0).uniform(-1, 1, (40, 3)))
    renderer, _ = on_and_off("culls_occluded", 1)
    copies = record_calls(monkeypatch, "CmdCopyImageToBuffer")
    for _ in range(20):
        renderer.render(scene, camera)
    assert 20 < len(copies) <= 23


@pytest.mark.parametrize("seed", range(10))
def test_a_sphere_is_hidden_only_if_every_ray_that_hits_it_ends_sooner(seed):
    rng = np.random.default_rng(seed)
    lens = vr.OrthographicCamera(6, near=0.5, far=30) if seed % 2 else vr.PerspectiveCamera(near=0.5, far=30)
    _, camera = deep_scene(eye=rng.normal(size=3), target=9 * rng.normal(size=3))
    camera.content = lens
    view, distances = View.of(camera, (5, 3, 91, 60)), np.kron(rng.uniform(2, 9, (4, 6)), np.ones((2, 2)))
    reversed_depths = (1 / distances - 1 / 30) / (2 - 1 / 30) if lens.is_perspective else (30 - distances) / 29.5
    centres, radii = view.unproject(*rng.uniform((0, 0, 0), (91, 60, 14), (300, 3)).T), rng.exponential(0.5, 300)
    is_hidden = DepthTiles(view, reversed_depths).hides(np.vstack([centres.T, np.ones(300), radii]), 1)
    x, y = np.meshgrid(np.arange(0.01, 91, 0.49), np.arange(0.01, 60, 0.49))
    starts = view.unproject(x, y, 0.0).reshape(-1, 3)
    rays = (
        view.unproject(x, y, distances[(y + 3).astype(int) // TILE, (x + 5).astype(int) // TILE]).reshape(-1, 3)
        - starts
    )
    for centre, radius in zip(centres[is_hidden], radii[is_hidden], strict=True):
        along = (((centre - starts) * rays).sum(axis=1) / (rays * rays).sum(axis=1)).clip(0, 1)
        assert np.linalg.norm(starts + along[:, None] * rays - centre, axis=1).min() > radius
    assert is_hidden.sum() > 40


@pytest.mark.parametrize("seed", range(3))
def test_drawing_costly_materials_depth_first_changes_no_pixel(on_and_off, seed):
    """Coplanar faces must still be won by the last that is drawn."""
    rng = np.random.default_rng(seed)
    scene, camera = deep_scene(ambient="white")
    for index in range(12):
        color, bumps = (vr.Texture(rng.integers(0, 256, (4, 4, 4), np.uint8)) for _ in range(2))
        costly = vr.PbrMaterial(base_color_texture=color, normal_texture=bumps, metallic=0)
        material = unlit(rng.random(3), depth_write=bool(index)) if index % 3 == 0 else costly
        scene.add(vr.shapes.box(2), material, position=rng.integers(-2, 3, 3) / 2)
    first, plain = (each.render(scene, camera) for each in on_and_off("draws_depth_first", 1))
    assert first.stats.draw_calls > plain.stats.draw_calls
    assert np.array_equal(first.color, plain.color)


@pytest.mark.parametrize("kind", [vr.DirectionalLight, vr.PointLight, vr.SpotLight])
def test_casters_that_cannot_shade_the_view_are_left_out(monkeypatch, kind):
    rng, test, missed = np.random.default_rng(0), Receivers.are_missed_by, []
    scene, camera = deep_scene()
    scene.add(vr.shapes.box((60, 0.1, 60)), vr.PhongMaterial(), position=(0, -1, 0))
    scene.add_many(vr.shapes.box(0.6), vr.PhongMaterial(), rng.uniform((-20, -1, -20), (20, 4, 20), (600, 3)))
    scene.add(vr.shapes.sphere(3, segments=96, rings=48), vr.PhongMaterial(), position=(2, 5, 0))
    light = scene.add(kind(shadows=True) if kind is vr.DirectionalLight else kind(shadows=True, attenuation=(1, 0, 0)))
    with vr.Renderer(*SIZE, samples=1) as culling, vr.Renderer(*SIZE, samples=1) as plain:
        for step in range(8):
            if step % 4 < 2:  # The maps then change, and in the other steps only the camera does.
                light.position = rng.uniform((-9, 9, -9), (9, 14, 9))
                light.look_at((0, 0, 0))
            camera.position = rng.uniform((-6, 0, -6), (6, 3, 6))
            camera.look_at(rng.uniform(-2, 0, 3))
            monkeypatch.setattr(Receivers, "are_missed_by", lambda *given: missed.append(test(*given)) or missed[-1])
            culled = culling.render(scene, camera)
            monkeypatch.setattr(Receivers, "are_missed_by", lambda _, spheres: np.zeros(spheres.shape[1], bool))
            assert np.array_equal(culled.color, plain.render(scene, camera).color), step
        light.content.shadows = False
        assert not np.array_equal(culled.color, plain.render(scene, camera).color)
    assert np.concatenate(missed).mean() > 0.1


def test_a_still_lights_map_is_completed_once_and_then_kept():
    scene, camera = deep_scene(eye=(0, 2, 3))
    scene.add_many(vr.shapes.box(0.5), vr.PhongMaterial(), [(x, 0, z) for x in range(-9, 10) for z in range(-9, 10)])
    scene.add(vr.PointLight(shadows=True), position=(0.5, 0, 0.5))  # Among the casters, its six maps are fixed.
    with vr.Renderer(*SIZE, samples=1) as renderer:
        calls = []
        for step in (0, 0, 1, 1, 1):
            camera.translate((step, 0, 0))
            calls.append(renderer.render(scene, camera).stats.draw_calls)
    assert calls[0] > 1 < calls[2]
    assert calls[1] == calls[3] == calls[4] == 1
