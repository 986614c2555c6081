import numpy as np
import pytest

import vkrender as vr
from tests.helpers import centre, deep_scene, difference, flat_scene, to_linear, to_srgb, unlit

both_samplings = pytest.mark.parametrize("samples", [1, 4])


@both_samplings
def test_first_frame_equals_second(samples):
    rng = np.random.default_rng(0)
    noise = rng.integers(0, 256, (64, 64, 3), np.uint8)
    scene, camera = deep_scene(vr.Skybox(vr.Texture(noise)), ambient=(0.2, 0.2, 0.2))
    scene.add(vr.shapes.sphere(1), vr.PbrMaterial(base_color_texture=vr.Texture(noise)))
    scene.add(vr.shapes.box(), vr.PhongMaterial(diffuse=(1, 0, 0, 0.5)), position=(1, 0, 1))
    scene.add(vr.PointLight(intensity=9), position=(0, 2, 3))
    with vr.Renderer(96, 64, samples=samples) as renderer:
        first, second = renderer.render(scene, camera), renderer.render(scene, camera)
    assert first.color.std() > 10
    assert np.array_equal(first.color, second.color)


@both_samplings
@pytest.mark.parametrize("background", ["black", "transparent"])
def test_srgb_ramp_comes_back_byte_for_byte(draw, samples, background):
    ramp = np.stack([np.arange(256), np.arange(256)[::-1], np.roll(np.arange(256), 99)], -1).astype(np.uint8)[None]
    scene, camera = flat_scene(background, height=1)
    scene.add(vr.shapes.plane((256, 1)), vr.UnlitMaterial(texture=vr.Texture(ramp, filter="nearest")))
    assert np.array_equal(draw(scene, camera, (256, 1), samples).color[..., :3], ramp)


@both_samplings
def test_colour_strings_are_srgb(draw, samples):
    scene, camera = flat_scene("#c86432")
    scene.add(vr.shapes.plane(), unlit("#336699"))
    frame = draw(scene, camera, samples=samples)
    assert centre(frame).tolist() == [51, 102, 153, 255]
    assert frame.color[0, 0].tolist() == [200, 100, 50, 255]


def test_every_byte_of_a_colour_string_comes_back(draw):
    scene, camera = flat_scene(height=1)
    plane = vr.shapes.plane()
    for value in range(256):
        scene.add(plane, unlit(f"#{value:02x}0000"), position=(value - 127.5, 0, 0))
    assert draw(scene, camera, (256, 1), 4).color[0, :, 0].tolist() == list(range(256))


@both_samplings
@pytest.mark.parametrize("order", [1, -1])
def test_translucent_things_blend_in_linear_light_from_far_to_near(draw, samples, order):
    scene, camera = flat_scene()
    for color, z in [((1, 0, 0, 0.5), 1), ((0, 1, 0, 0.5), 0)][::order]:
        scene.add(vr.shapes.plane(), unlit(color), position=(0, 0, z))
    assert centre(draw(scene, camera, samples=samples)) == pytest.approx([188, 137, 0, 255], abs=1)


@both_samplings
@pytest.mark.parametrize("alpha", [0.5, 0.02])
def test_alpha_is_straight_over_a_transparent_background(draw, samples, alpha):
    scene, camera = flat_scene((0, 1, 0, 0))
    scene.add(vr.shapes.plane(), unlit((1, 0, 0.2, alpha)))
    frame = draw(scene, camera, samples=samples)
    assert centre(frame) == pytest.approx([255, 0, to_srgb(0.2), 255 * alpha], abs=1)
    assert frame.color[0, 0].tolist() == [0, 255, 0, 0]


def test_smoothed_edges_over_a_transparent_background_keep_their_colour(draw):
    scene, camera = flat_scene("transparent")
    scene.add(vr.shapes.plane(), unlit("#ffcc33")).rotate((0, 0, 1), 0.3)
    pixels = draw(scene, camera, samples=4).color.astype(int)
    assert len(np.unique(pixels[..., 3])) == 5
    assert np.abs(pixels[pixels[..., 3] > 0][:, :3] - (255, 204, 51)).max() <= 1


@pytest.mark.parametrize("color_space", ["linear", "gamma"])
def test_four_samples_give_the_covered_share_of_the_light(draw, color_space):
    scene, camera = flat_scene(color_space=color_space)
    scene.add(vr.shapes.plane(), unlit()).rotate((0, 0, 1), 0.3)
    values = draw(scene, camera, samples=4).color[..., 0]
    light = to_linear(values) if color_space == "linear" else values / 255
    assert np.unique(np.round(light * 4)).tolist() == [0, 1, 2, 3, 4]
    assert np.abs(light * 4 - np.round(light * 4)).max() < 0.04
    assert light.sum() == pytest.approx(32 * 32, rel=0.005)


@pytest.mark.parametrize("material", [vr.PhongMaterial(), vr.PhongMaterial(shading="vertex"), vr.PbrMaterial()])
@pytest.mark.parametrize("has_normals", [True, False])
@pytest.mark.parametrize("mirror", [(-1, 1, 1), (1, -1, 1), (1, 1, -1), (-1, -1, -1), (-1, -1, 1)])
def test_mirrored_node_shows_its_lit_outside_beside_one_that_is_not(draw, material, has_normals, mirror):
    box = vr.shapes.box()
    box = box if has_normals else vr.Mesh(box.positions, box.indices)
    scene, camera = deep_scene(eye=(2, 3, 4))
    scene.add(vr.DirectionalLight()).look_at((-1, -2, -3))
    scene.add(box, material, position=(-0.8, 0, 0))
    node = scene.add(box, material, position=(0.8, 0, 0))
    expected = draw(scene, camera)
    node.scale = mirror
    assert expected.color[..., 0].max() > 200
    assert np.mean(difference(draw(scene, camera), expected) > 2) < 0.002


def test_mirror_in_a_parent_counts_too(draw):
    scene, camera = flat_scene()
    parent = scene.add(scale=(-1, 1, 1))
    child = scene.add(vr.shapes.plane(), unlit(), parent=parent)
    assert centre(draw(scene, camera))[0] == 255
    child.scale = (1, -1, 1)
    assert centre(draw(scene, camera))[0] == 255


@both_samplings
@pytest.mark.parametrize("size", [(1, 1), (333, 77), (77, 333), (2, 3)])
def test_odd_sizes_have_no_skew_and_no_padding(draw, samples, size):
    pixels = np.random.default_rng(1).integers(0, 256, (size[1], size[0], 3), np.uint8)
    scene, camera = flat_scene(height=size[1])
    scene.add(vr.shapes.plane(size), vr.UnlitMaterial(texture=vr.Texture(pixels, filter="nearest")))
    color = draw(scene, camera, size, samples).color
    assert color.dtype == np.uint8
    assert color.flags.c_contiguous
    assert np.array_equal(color[..., :3], pixels)


@both_samplings
@pytest.mark.parametrize(
    ("background", "expected"),
    [("#102030", (16, 32, 48, 255)), ("transparent", (0, 0, 0, 0)), ("#ff800040", (255, 128, 0, 64))],
)
def test_empty_scene_gives_the_background(draw, samples, background, expected):
    frame = draw(*flat_scene(background), (5, 3), samples)
    assert (frame.color == expected).all()
    assert frame.stats.triangles == 0


@pytest.mark.parametrize("scale", [0.001, 1000])
def test_scale_does_not_change_the_image(draw, scale):
    def image(scale):
        scene, camera = deep_scene(eye=np.array([1, 1, 2]) * scale)
        scene.add(vr.shapes.teapot(), vr.PhongMaterial(specular="white"), scale=scale)
        scene.add(vr.DirectionalLight()).look_at((-1, -1, -1))
        return draw(scene, camera)

    assert image(1).color[..., 0].max() > 200
    assert np.mean(difference(image(scale), image(1)) > 1) < 0.002


@pytest.mark.parametrize("in_vertices", [False, True])
def test_box_far_from_the_origin_looks_as_it_does_there(draw, in_vertices):
    def image(place):
        box = vr.shapes.box()
        scene, camera = deep_scene(eye=place + (1.1, 0.7, 2.3), target=place)
        if in_vertices:
            scene.add(vr.Mesh(box.positions + place, box.indices, normals=box.normals))
        else:
            scene.add(box, position=place)
        scene.add(vr.PointLight(intensity=2), position=place + (0.3, 1.4, 1.6))
        return draw(scene, camera, samples=4)

    near = image(np.zeros(3))
    assert near.color[..., 0].max() > 200
    assert difference(image(np.array([5e6 + 0.123, -3e6 + 0.456, 4e6 + 0.789])), near).max() <= 1


def test_planes_a_centimetre_apart_at_100_metres_do_not_fight(draw):
    scene = vr.Scene()
    camera = scene.add(vr.PerspectiveCamera(1, near=0.001, far=10_000))
    scene.add(vr.shapes.plane(500), unlit("red"), position=(0, 0, -100))
    scene.add(vr.shapes.plane(500), unlit("lime"), position=(0, 0, -100.01))
    assert (draw(scene, camera).color == (255, 0, 0, 255)).all()


@pytest.mark.parametrize("lens", [vr.PerspectiveCamera(1, 2, 4), vr.OrthographicCamera(2, 2, 4)])
@pytest.mark.parametrize(("distance", "is_seen"), [(1.99, False), (2.01, True), (3.99, True), (4.01, False)])
def test_near_and_far_clip(draw, lens, distance, is_seen):
    scene = vr.Scene()
    scene.add(vr.shapes.plane(), unlit(), position=(0, 0, -distance))
    assert centre(draw(scene, scene.add(lens)))[0] == 255 * is_seen


@pytest.mark.parametrize("lens", [vr.PerspectiveCamera(), vr.OrthographicCamera(1)])
def test_unset_near_and_far_clip_nothing(draw, lens):
    scene = vr.Scene()
    scene.add(vr.shapes.plane(1e7), unlit("blue"), position=(0, 0, -1e6))
    near = scene.add(vr.shapes.plane(0.1), unlit("red"), position=(0, 0, -1e-3))
    camera = scene.add(lens)
    assert centre(draw(scene, camera)).tolist() == [255, 0, 0, 255]
    near.visible = False
    assert centre(draw(scene, camera)).tolist() == [0, 0, 255, 255]


def test_pinhole_camera_puts_a_point_where_opencv_would(draw):
    scene = vr.Scene()
    scene.add(vr.shapes.plane(0.04), unlit(), position=(0.2, 0.1, -2))
    light = to_linear(draw(scene, scene.add(vr.PinholeCamera(500, 520, 300, 200)), (640, 480), 4).color[..., 0])
    y, x = (np.indices(light.shape) * light).sum(axis=(1, 2)) / light.sum()
    assert (x, y) == pytest.approx((350, 174), abs=0.15)


@pytest.mark.parametrize(
    ("topology", "corners"),
    [
        ("triangles", [0, 1, 2, 0, 2, 3]),
        ("triangle_strip", [0, 1, 3, 2]),
        ("triangle_fan", [0, 1, 2, 3]),
    ],
)
@pytest.mark.parametrize("is_indexed", [True, False])
def test_each_triangle_topology_fills_the_square(draw, topology, corners, is_indexed):
    square = np.array([(-0.5, -0.5, 0), (0.5, -0.5, 0), (0.5, 0.5, 0), (-0.5, 0.5, 0)])
    scene, camera = flat_scene()
    scene.add(vr.Mesh(*((square, corners) if is_indexed else (square[corners],)), topology=topology), unlit())
    assert np.count_nonzero(draw(scene, camera).color[..., 0]) == 32 * 32


@pytest.mark.parametrize(("topology", "pixels"), [("points", 4), ("lines", 40), ("line_strip", 60)])
def test_points_and_lines(draw, topology, pixels):
    scene, camera = flat_scene(height=64)
    scene.add(vr.Mesh(np.array([(0, 0, 0), (20, 0, 0), (20, 20, 0), (0, 20, 0)]) + 0.5, topology=topology))
    assert np.count_nonzero(draw(scene, camera).color[..., 0] == 255) == pytest.approx(pixels, rel=0.04)


def test_subsets_take_their_own_materials(draw):
    plane = vr.shapes.plane(2)
    scene, camera = flat_scene()
    scene.add(vr.Mesh(plane.positions, plane.indices, subsets=[2, 0]), [unlit("red"), unlit("lime"), unlit("blue")])
    frame = draw(scene, camera)
    assert {tuple(pixel) for pixel in frame.color.reshape(-1, 4).tolist()} == {(255, 0, 0, 255), (0, 0, 255, 255)}
    assert (frame.stats.nodes_drawn, frame.stats.triangles, frame.stats.draw_calls) == (1, 2, 1)


@pytest.mark.parametrize("size", [(256, 256), (300, 77)])
def test_mipmaps_of_data_average_each_channel_as_it_stands(draw, size):
    checks = np.indices(size).sum(axis=0) % 2
    texels = np.stack([checks * 255, checks * 100, 0 * checks, checks * 255], axis=-1).astype(np.uint8)
    scene, camera = flat_scene(color_space="gamma")
    scene.add(vr.shapes.plane(2), vr.UnlitMaterial(texture=vr.Texture(texels)))
    assert np.abs(draw(scene, camera, (4, 4)).color[..., :3] - (127.5, 50, 0)).max() <= 2


def test_mipmaps_average_in_linear_light(draw):
    checks = (np.indices((256, 256)).sum(axis=0) % 2 * 255).astype(np.uint8)
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane(2), vr.UnlitMaterial(texture=vr.Texture(checks)))
    assert draw(scene, camera, (16, 16)).color[..., 0] == pytest.approx(188, abs=1)


@pytest.mark.parametrize(
    ("texel", "srgb", "expected"),
    [
        (np.float32(0.5), None, 188),
        (np.float32(0.5), True, 127.5),
        (np.uint16(128 * 257), None, 128),
        (np.uint8(128), False, 188),
    ],
)
def test_srgb_follows_the_type_unless_it_is_set(draw, texel, srgb, expected):
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane(), vr.UnlitMaterial(texture=vr.Texture(np.full((2, 2), texel), srgb=srgb)))
    assert centre(draw(scene, camera))[0] == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("material", [vr.PhongMaterial(), vr.PbrMaterial(roughness=1)])
@pytest.mark.parametrize("light", [vr.DirectionalLight(), vr.PointLight(), vr.SpotLight(inner_angle=0.3)])
def test_intensity_one_shows_matt_white_as_white(draw, material, light):
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane(), material)
    scene.add(light, position=(0, 0, 1))
    assert centre(draw(scene, camera, (65, 65))) == pytest.approx([255] * 4, abs=1)
    scene.add(vr.DirectionalLight(intensity=-0.5))
    assert centre(draw(scene, camera, (65, 65)))[0] == pytest.approx(188, abs=1)


@pytest.mark.parametrize("count", [8, 9, 64, 128])
def test_every_light_counts(draw, count):
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane(), vr.PhongMaterial())
    for _ in range(count - 1):
        scene.add(vr.DirectionalLight(color=(0.5 / (count - 1), 0, 0)))
    scene.add(vr.PointLight(color=(0, 0.25, 0)), position=(0, 0, 1))
    assert centre(draw(scene, camera, (65, 65)))[:3] == pytest.approx(to_srgb([0.5, 0.25, 0]), abs=1)


def test_too_many_lights_are_refused_and_the_renderer_carries_on(draw):
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane())
    lights = [scene.add(vr.DirectionalLight()) for _ in range(129)]
    with pytest.raises(ValueError, match=r"129 lights.*limit is 128"):
        draw(scene, camera)
    lights[0].visible = False
    assert centre(draw(scene, camera))[0] == 255


def test_colours_of_many_multiply_the_material(draw):
    scene, camera = flat_scene(height=1)
    places = [(-1, 0, 0), (0, 0, 0), (1, 0, 0)]
    scene.add_many(vr.shapes.plane(), unlit((1, 1, 0.5)), places, colors=[(1, 0, 1, 1), (0, 1, 0, 1), (1, 1, 0, 0.5)])
    expected = to_srgb([[1, 0, 0.5], [0, 1, 0], [0.5, 0.5, 0]])
    assert draw(scene, camera, (3, 1)).color[0, :, :3] == pytest.approx(expected, abs=1)
