from itertools import permutations

import numpy as np
import pytest

import vkrender as vr
from tests.app.conftest import desktop, x_server  # noqa: F401
from tests.app.driving import until
from tests.drivers import is_swiftshader, snapping
from tests.helpers import centre, deep_scene, difference, flat_scene, to_srgb, unlit
from tests.rendering.rays import camera_rays, through_box
from vkrender.gpu.images import Image
from vkrender.rendering.passes.transparency import fragment_lists, overlap

SIZE = (64, 48)
RED, GREEN, BLUE = (1, 0, 0, 0.5), (0, 1, 0, 0.5), (0, 0, 1, 0.5)
SAMPLE_PLACES = {1: [(0.5, 0.5)], 4: [(0.375, 0.125), (0.875, 0.375), (0.125, 0.625), (0.625, 0.875)]}  # Vulkan's
NEAR_AN_EDGE = 0.02  # in pixels
DEVICES = pytest.mark.parametrize(("samples", "bare"), [(1, False), (4, False), (1, True), (4, True)])


@pytest.fixture(params=["sorted where that is exact", "never sorted"])
def sorted_or_not(request, monkeypatch):
    if request.param == "never sorted":
        monkeypatch.setattr(overlap, "MOST_BOXES", 0)


def faces(nodes, camera, size, within):
    """The material of each face that may be drawn, and its depth along each ray. Each node is a box or a plane."""
    rays, found = camera_rays(camera, size, within), []
    for node in nodes:
        count = 2 if node.material.cull == "none" and len(node.content.primitives) > 2 else 1
        found += [(node.material, depths) for depths in through_box(node, *rays)[:count]]
    materials, depths = zip(*found, strict=True)
    return materials, np.array(depths)


def slopes(nodes, camera, size, within):
    """How far each face recedes over one pixel, in x and in y."""
    step = 1e-6
    here, *beside = (faces(nodes, camera, size, np.add(within, by))[1] for by in ((0, 0), (step, 0), (0, step)))
    with np.errstate(invalid="ignore"):
        return np.nan_to_num((beside - here) / step, posinf=0, neginf=0)


def as_sampled(nodes, camera, size, sample, nudge=(0, 0)):
    """test_rasterising.py shows that SwiftShader reads a face's plane at the mirror image of a sample's place."""
    materials, depths = faces(nodes, camera, size, within := np.add(sample, nudge))
    if is_swiftshader() and sample[0] != 0.5:
        change = slopes(nodes, camera, size, within)[0] * (1 - 2 * sample[0])
        depths = depths / (1 - change / depths) if camera.content.is_perspective else depths + change
    return materials, depths


def blended(materials, depths, background):
    """Premultiplied, and linear. The materials are unlit."""
    colors = np.array([material.color for material in materials])
    kept = np.where([material.alpha_mode == "add" for material in materials], 1, 1 - colors[:, 3])
    added = np.c_[colors[:, :3] * colors[:, 3:], 1 - kept]
    image = np.zeros((*depths.shape[1:], 4)) + background
    for layer in np.argsort(-depths, axis=0, kind="stable"):
        is_hit = np.isfinite(np.take_along_axis(depths, layer[None], 0)[0])
        image[is_hit] = (added[layer] + kept[layer][..., None] * image)[is_hit]
    return image


def may_swap(nodes, camera, size, sample, nudge):
    """Where two faces that do not coincide could pass each other, since each snaps to the grid in its own way."""
    depths = as_sampled(nodes, camera, size, sample, nudge)[1]
    doubts = snapping() * np.abs(slopes(nodes, camera, size, np.add(sample, nudge))).sum(axis=0)
    with np.errstate(invalid="ignore"):
        gaps = np.abs(depths - depths[:, None])
    return ((gaps > 1e-6) & (gaps < doubts + doubts[:, None])).any(axis=(0, 1))


def traced(nodes, camera, samples, size=SIZE, background=(0, 0, 0, 1)):
    """The image, and the pixels with no sample so near an edge that the rasteriser's rounding decides it."""
    reach, places = max(NEAR_AN_EDGE, snapping()), SAMPLE_PLACES[samples]
    nudges = reach * np.array([(0, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)])
    images = np.array(
        [[blended(*as_sampled(nodes, camera, size, at, by), background) for at in places] for by in nudges]
    )
    is_sure, mean = np.ptp(images, axis=0).max(axis=(0, 3)) < 1e-9, images[0].mean(axis=0)
    if reach > NEAR_AN_EDGE:  # which on a fine grid has room for this too
        is_sure &= ~np.any([may_swap(nodes, camera, size, at, by) for at in places for by in nudges], axis=0)
    assert is_sure.mean() > 1 - 0.05 * reach / NEAR_AN_EDGE
    return np.dstack([to_srgb(mean[..., :3] / np.maximum(mean[..., 3:], 1e-9)), 255 * mean[..., 3]]), is_sure


def error(image, expected):
    colors, is_sure = expected
    return np.abs(image - colors.round())[is_sure].max()


def nested_boxes():
    sizes = zip((2.4, 1.7, 1.0), (RED, GREEN, BLUE), strict=True)
    return [(vr.shapes.box(size), unlit(color, cull="none"), size) for size, color in sizes]


def crossing_planes():
    turns = zip((0.3, 1.2, -0.7), (RED, GREEN, BLUE), strict=True)
    return [(vr.shapes.plane(3), unlit(color, cull="none"), turn) for turn, color in turns]


def staged(things, background=(0, 0, 0, 1), lens=None):
    scene, camera = deep_scene(background, eye=(1, 1.5, 5))
    camera.content = lens or camera.content
    nodes = [scene.add(mesh, material) for mesh, material, _ in things]
    for node, (_, _, turn) in zip(nodes, things, strict=True):
        node.rotate((0.2, 1, 0.1 * turn), turn)
    return scene, camera, nodes


def stack(count):
    """Sheets whose centres lie in the opposite order to the parts that the camera sees."""
    scene, camera = flat_scene()
    nodes = []
    for index, color in enumerate(np.random.default_rng(count).integers(0, 2, (count, 3))):
        nodes.append(scene.add(vr.shapes.plane((200, 4)), unlit((*color, 0.3)), position=(0, 0, 0.02 * index)))
        nodes[-1].rotate((0, 1, 0), 0.1)
        nodes[-1].translate((index, 0, 0))
    return scene, camera, nodes


@DEVICES
@pytest.mark.usefixtures("sorted_or_not")
def test_red_over_green_reads_the_same_in_either_order(draw, samples, bare):
    for order in permutations([(RED, 1), (GREEN, 0)]):
        scene, camera = flat_scene()
        for color, z in order:
            scene.add(vr.shapes.plane(), unlit(color), position=(0, 0, z))
        assert centre(draw(scene, camera, SIZE, samples, bare)) == pytest.approx((188, 137, 0, 255), abs=1)


@DEVICES
@pytest.mark.parametrize("things", [nested_boxes, crossing_planes])
@pytest.mark.parametrize("lens", [None, vr.OrthographicCamera(4)], ids=["perspective", "orthographic"])
def test_each_pixel_is_that_of_a_ray_cast_in_every_order(draw, samples, bare, things, lens):
    _, camera, nodes = staged(things(), lens=lens)
    expected = traced(nodes, camera, samples)
    for order in permutations(things()):
        assert error(draw(*staged(order, lens=lens)[:2], SIZE, samples, bare).color, expected) <= 1


@DEVICES
def test_opaque_and_added_surfaces_take_their_places_among_the_blended(draw, samples, bare):
    wall = vr.shapes.box((1, 3, 1)), unlit((0.2, 0.2, 0.2, 1)), 0.9
    glow = vr.shapes.plane(3), unlit((0.3, 0.3, 0.1, 0.7), alpha_mode="add", cull="none"), 2.0
    for things in ([wall, glow, *crossing_planes()], [*crossing_planes(), glow, wall]):
        scene, camera, nodes = staged(things)
        # Each blend rounds to 8 bits, and so does the mean of several samples.
        assert error(draw(scene, camera, SIZE, samples, bare).color, traced(nodes, camera, samples)) <= 1 + (
            samples > 1
        )


@DEVICES
def test_a_transparent_background_gives_straight_alpha(draw, samples, bare):
    scene, camera, nodes = staged(crossing_planes(), background=(0, 0, 0, 0))
    expected = traced(nodes, camera, samples, background=(0, 0, 0, 0))
    assert error(draw(scene, camera, SIZE, samples, bare).color, expected) <= 1


@DEVICES
@pytest.mark.usefixtures("sorted_or_not")
def test_surfaces_that_coincide_all_blend(draw, samples, bare):
    scene, camera, nodes = staged([(vr.shapes.plane(3), unlit(color), 0.7) for color in (RED, GREEN, BLUE) * 7])
    assert error(draw(scene, camera, SIZE, samples, bare).color, traced(nodes, camera, samples)) <= 1


@DEVICES
@pytest.mark.parametrize("lens", [None, vr.OrthographicCamera(4)], ids=["perspective", "orthographic"])
@pytest.mark.usefixtures("sorted_or_not")
def test_a_decal_shows_whole_on_its_wall(draw, samples, bare, lens):
    for turn in (0, 0.5, -0.9):
        things = [(vr.shapes.plane(3.3), unlit((0, 1, 0, 1)), turn), (vr.shapes.plane((2, 1.3)), unlit(RED), turn)]
        scene, camera, nodes = staged(things, lens=lens)
        image = draw(scene, camera, SIZE, samples, bare).color
        nodes[1].translate((0, 0, 1e-9))
        assert error(image, traced(nodes, camera, samples)) <= 1


@DEVICES
def test_each_viewport_is_exact(draw, samples, bare):
    scene, camera, nodes = staged(crossing_planes())
    others = [scene.add(vr.PerspectiveCamera(0.8), position=(-4, 1, 2)).look_at(at) for at in ((0, 0, 0), (-9, 1, 2))]
    ports = [vr.Viewport(each, 3 + 70 * index, 5, *SIZE) for index, each in enumerate([camera, *others])]
    for order in (ports, ports[::-1]):
        image = draw(scene, order, (210, 60), samples, bare).color
        for port in ports:
            assert error(image[5:53, port.x : port.x + 64], traced(nodes, port.camera, samples)) <= 1
        assert not image[:5, :, :3].any()


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.usefixtures("sorted_or_not")
def test_only_what_is_opaque_hides_the_overlay(draw, samples):
    scene, camera = flat_scene()
    camera.content = vr.OrthographicCamera(2, near=1, far=9)
    scene.add(vr.shapes.plane((1, 2)), unlit((0, 1, 0)), position=(-0.5, 0, 1))
    scene.add(vr.shapes.plane(2), unlit(RED), position=(0, 0, 2))
    scene.overlay.add_mesh([(0, 0, 0.5), (200, 0, 0.5), (0, 200, 0.5)], color=(0, 0, 1), depth_test=True)
    image = draw(scene, camera, samples=samples).color
    assert image[32, 16] == pytest.approx((188, 188, 0, 255), abs=1)
    assert image[32, 48].tolist() == [0, 0, 255, 255]


@pytest.mark.parametrize(("samples", "without"), [(1, ""), (4, ""), (4, "all")])
def test_an_image_does_not_depend_on_what_was_drawn_before(samples, without, monkeypatch):
    monkeypatch.setenv("VKRENDER_WITHOUT", without)
    scenes = [staged(nested_boxes())[:2], stack(20)[:2], staged(crossing_planes())[:2], stack(1)[:2]]
    with vr.Renderer(*SIZE, samples=samples) as renderer:
        firsts = [renderer.render(*each) for each in scenes]
        for index in (0, 0, 3, *[3] * 16, 2, 2, 3, 3, 3, 1, 1, 0):
            assert difference(renderer.render(*scenes[index]), firsts[index]).max() == 0


@DEVICES
@pytest.mark.parametrize("count", [3, 9, 16, 17])
def test_up_to_sixteen_layers_are_exact(draw, samples, bare, count):
    """One more has nothing to be out of order with. Each blend rounds to 8 bits."""
    scene, camera, nodes = stack(count)
    assert error(draw(scene, camera, (8, 8), samples, bare).color, traced(nodes, camera, 1, (8, 8))) <= 2


def test_past_the_limit_of_peeling_every_layer_still_blends_in_the_order_of_objects(draw):
    scene, camera, nodes = stack(24)
    image = draw(scene, camera, (8, 8), bare=True).color
    by_distance = sorted(nodes[16:], key=lambda node: node.position[2])
    expected = np.zeros(3)
    for node in nodes[:16] + by_distance:
        expected = 0.7 * expected + 0.3 * np.array(node.material.color[:3])
    assert np.abs(image[..., :3] - to_srgb(expected)).max() <= 2


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("count", [4, 5, 24, 32, 33])
def test_fragment_lists_are_exact_to_thirty_two_layers(draw, samples, count):
    scene, camera, nodes = stack(count)
    assert error(draw(scene, camera, (8, 8), samples).color, traced(nodes, camera, 1, (8, 8))) <= 1


def test_the_layers_behind_the_nearest_thirty_two_keep_their_opacity_and_take_their_mean_colour(draw):
    scene, camera, nodes = stack(60)
    for node in nodes:
        node.material.color = (*node.material.color[:3], 0.02)
    colors = np.array([node.material.color[:3] for node in nodes])
    expected = colors[:28].mean(axis=0) * (1 - 0.98**28)
    for color in colors[28:]:
        expected = 0.98 * expected + 0.02 * color
    assert np.abs(draw(scene, camera, (8, 8)).color[..., :3] - to_srgb(expected)).max() <= 1


@DEVICES
@pytest.mark.usefixtures("sorted_or_not")
def test_added_light_saturates_before_glass_dims_it(draw, samples, bare):
    scene, camera = flat_scene((1, 0.5, 0), color_space="gamma")
    scene.add(vr.shapes.plane(), unlit((0, 0, 0, 0.5)), position=(0, 0, 1))
    scene.add(vr.shapes.plane(), unlit((0.8, 0.8, 0.8, 1), alpha_mode="add"))
    assert centre(draw(scene, camera, SIZE, samples, bare)) == pytest.approx((127.5, 127.5, 102, 255), abs=1)


def foliage(seed):
    """Cards whose texels are clear, solid and in between, around an opaque trunk."""
    rng = np.random.default_rng(seed)
    scene, camera = deep_scene("teal")
    texels = rng.integers(0, 256, (8, 8, 4), np.uint8)
    texels[..., 3] = np.kron(rng.choice([0, 255, 255, 120], (4, 4)), np.ones((2, 2)))
    leaves = vr.UnlitMaterial(texture=vr.Texture(texels), alpha_mode="blend", cull="none")
    for _ in range(25):
        scene.add(vr.shapes.plane(2), leaves, position=rng.uniform(-1, 1, 3)).rotate(rng.normal(size=3), rng.normal())
    scene.add(vr.shapes.box((0.5, 4, 0.5)), unlit("brown"))
    return scene, camera


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("seed", range(3))
def test_solid_texels_hide_only_what_could_not_show(draw, monkeypatch, samples, seed):
    draw(*(view := foliage(seed)), SIZE, samples)
    culled = draw(*view, SIZE, samples)
    monkeypatch.setattr(fragment_lists, "_may_be_partly_solid", lambda batch: False)
    draw(*view, SIZE, samples)
    whole = draw(*view, SIZE, samples)
    assert whole.stats.draw_calls < culled.stats.draw_calls
    # SwiftShader's allowance for decals is an eighth of a pixel, within which a sample's crossing faces may swap.
    assert difference(culled, whole).max() <= (is_swiftshader() and samples > 1)


@pytest.mark.parametrize("samples", [1, 4])
def test_lists_that_outgrow_their_memory_are_drawn_in_bands(draw, monkeypatch, samples):
    scene, camera = foliage(0)
    port = vr.Viewport(camera, 5, 9, 240, 180)
    draw(scene, port, (256, 200), samples)
    whole = draw(scene, port, (256, 200), samples)
    monkeypatch.setattr(fragment_lists, "MOST_ROWS", 16)
    with vr.Renderer(256, 200, samples=samples) as renderer:
        assert np.array_equal(renderer.render(scene, port).color, whole.color)
        assert renderer.render(scene, port).stats.draw_calls > 2 * whole.stats.draw_calls


def test_the_lists_memory_is_freed_once_nothing_is_translucent():
    scene, camera = foliage(0)
    with vr.Renderer(256, 256, samples=1) as renderer:
        renderer.render(scene, camera)
        used, empty = renderer._gpu.allocator.used_bytes, deep_scene()
        for _ in range(20):
            renderer.render(*empty)
        assert renderer._gpu.allocator.used_bytes < used - 256 * 256 * 8


@pytest.mark.parametrize("lens", [None, vr.OrthographicCamera(5)], ids=["perspective", "orthographic"])
def test_objects_are_merely_sorted_only_where_that_is_exact(draw, monkeypatch, lens):
    rng, find, areas = np.random.default_rng(0), overlap.unsorted_area, []
    dented = vr.shapes.sphere(0.7, segments=8, rings=5)
    dented.positions = dented.positions * rng.uniform(0.3, 1, (len(dented.positions), 1))
    meshes = [vr.shapes.plane(2), vr.shapes.plane(3), vr.shapes.box(), vr.shapes.sphere(0.7), dented]
    for _ in range(120):
        scene, camera = deep_scene(eye=rng.normal(size=3) * (1, 1, 3))
        camera.content = lens or camera.content
        for _ in range(rng.integers(1, 4)):
            material = unlit((*rng.integers(0, 2, 3), 0.5), cull=rng.choice(["back", "back", "front", "none"]))
            place, scale = rng.uniform(-1.2, 1.2, 3), rng.uniform(0.5, 1.5, 3) * rng.choice([1, -1])
            scene.add(meshes[rng.integers(5)], material, position=place, scale=scale).rotate(rng.normal(size=3), 1)
        monkeypatch.setattr(overlap, "unsorted_area", lambda visible: areas.append(find(visible)) or areas[-1])
        shortened = draw(scene, camera, SIZE)
        monkeypatch.setattr(overlap, "unsorted_area", lambda visible: visible.view.area)
        assert difference(shortened, draw(scene, camera, SIZE)).max() <= 1  # Sorting rounds at each blend.
    assert 20 < areas.count(None) < len(areas) - 20


def test_parallel_panes_and_separate_balls_cost_one_draw():
    scene, camera = deep_scene()
    for z in range(3):
        scene.add(vr.shapes.plane(9), unlit(RED), position=(0, 0, -z)).rotate((0, 1, 0), 0.2)
    scene.add_many(vr.shapes.sphere(0.3), unlit(BLUE), [(0, 0, 2), (0.2, 0, 3), (1, 0, 2)])
    with vr.Renderer(*SIZE) as renderer:
        assert renderer.render(scene, camera).stats.draw_calls == 1


@DEVICES
def test_what_is_drawn_on_top_still_has_its_shadows(draw, samples, bare):
    scene, camera = flat_scene()
    scene.add(vr.DirectionalLight(shadows=True)).look_at((-1, 0, -1))
    scene.add(vr.shapes.box(0.4), unlit(), position=(2, 0, 2))
    scene.add(vr.shapes.plane(), vr.PbrMaterial(metallic=0, depth_test=False))
    alone = draw(scene, camera, SIZE, samples, bare)
    scene.add(vr.shapes.box(0.1), unlit((0, 0, 0, 0), cull="none"))
    assert centre(alone)[0] == 0 < alone.color[..., 0].max()
    assert difference(draw(scene, camera, SIZE, samples, bare), alone).max() == 0


def test_a_scene_with_nothing_to_order_pays_nothing(monkeypatch):
    scene, camera = deep_scene()
    scene.add(vr.shapes.box(), unlit())
    scene.add(vr.shapes.sphere(1), unlit(RED, alpha_mode="add"))
    scene.add(vr.shapes.box(), unlit(RED), position=(0, 0, 50))
    made, make = [], Image.__init__
    monkeypatch.setattr(Image, "__init__", lambda *given, **named: made.append(None) or make(*given, **named))
    costs = []
    for transparency in ("sorted", "exact"):
        made.clear()
        with vr.Renderer(*SIZE, transparency=transparency) as renderer:
            costs.append((renderer.render(scene, camera).stats.draw_calls, len(made)))
    assert costs[0] == costs[1]
    assert costs[0][0] == 2


def test_many_views_are_each_exact():
    scene, camera, nodes = staged(nested_boxes())
    eyes = [(0, 0, 5), (40, 30, 9), (-3, 3, 3)]
    cameras = [scene.add(camera.content, position=eye).look_at((0, 0, 0)) for eye in eyes]
    with vr.Renderer(*SIZE) as renderer:
        images = renderer.render_views(scene, camera, [each.world_matrix for each in cameras] * 6).color
    for index, each in enumerate(cameras):
        assert error(images[index], traced(nodes, each, 4)) <= 1
        assert (images[index::3] == images[index]).all()


def test_a_window_asks_for_frames_until_it_is_exact(desktop, draw):  # noqa: F811
    scene, camera, _ = stack(12)
    expected = draw(scene, camera, SIZE, samples=4).color
    with vr.Window(*SIZE, transparency="exact") as window:
        window.draw(scene, camera)
        until(lambda: not window._native.is_stale, lambda: window.draw(scene, camera))
        until(lambda: desktop.shows(expected), window.poll)
        assert np.array_equal(window.screenshot().color, expected)
