import pickle

import numpy as np
import pytest

import vkrender as vr

TEXELS = np.random.default_rng(0).integers(0, 256, (6, 10, 3), np.uint8)
CENTRES = np.stack(np.meshgrid(np.arange(64) + 0.5, np.arange(64) + 0.5), axis=-1)


@pytest.fixture
def scene():
    return vr.Scene("black")


@pytest.fixture
def show(draw):
    return lambda scene, **options: draw(scene, scene.add(vr.PerspectiveCamera()), **options)


def pasted(pixels, x, y):
    image = np.zeros((64, 64, 3), np.uint8)
    image[y : y + len(pixels), x : x + pixels.shape[1]] = pixels
    return image


def add_rectangle(scene, left, top, right, bottom, **settings):
    corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
    return scene.overlay.add_mesh(corners, topology="triangle_fan", **settings)


def barycentric(corners):
    """The weights of a triangle's corners at each pixel's centre."""
    return np.dstack([CENTRES, np.ones((64, 64))]) @ np.linalg.inv(np.column_stack([corners, np.ones(3)]))


@pytest.mark.parametrize("samples", [1, 4])
def test_a_sprite_comes_back_byte_for_byte(scene, show, samples):
    scene.overlay.add_sprite(vr.Texture(TEXELS), (5, 7))
    np.testing.assert_array_equal(show(scene, samples=samples).color[..., :3], pasted(TEXELS, 5, 7))


def test_region_size_and_anchor(scene, show):
    texture = vr.Texture(TEXELS, filter="nearest")
    sprite = scene.overlay.add_sprite(texture, (30, 40), region=(2, 1, 4, 3), anchor=(0.5, 1))
    np.testing.assert_array_equal(show(scene).color[..., :3], pasted(TEXELS[1:4, 2:6], 28, 37))
    sprite.size, sprite.region = (12, 6), (6, 3, 4, 3)
    expected = pasted(TEXELS[3:, 6:].repeat(2, axis=0).repeat(3, axis=1), 24, 34)
    np.testing.assert_array_equal(show(scene).color[..., :3], expected)


def test_rotation_is_clockwise_about_the_anchor(scene, show):
    scene.overlay.add_sprite(vr.Texture(TEXELS, filter="nearest"), (30, 30), anchor=(1, 0.5), rotation=np.pi / 2)
    np.testing.assert_array_equal(show(scene).color[..., :3], pasted(np.rot90(TEXELS, -1), 27, 20))


def test_a_pickled_sprite_still_takes_edits(scene, show):
    scene, sprite = pickle.loads(pickle.dumps((scene, scene.overlay.add_sprite(vr.Texture(TEXELS), (0, 0)))))
    sprite.texture, sprite.position, sprite.color = vr.Texture(np.ones((2, 3))), (8, 9), "#336699"
    np.testing.assert_array_equal(show(scene).color[..., :3], pasted(np.full((2, 3, 3), (51, 102, 153)), 8, 9))
    sprite.visible = False
    assert not show(scene).color[..., :3].any()


@pytest.mark.parametrize("bare", [False, True])
def test_sprites_of_one_texture_share_a_draw_call(scene, show, bare):
    texture = vr.Texture(TEXELS)
    for n in range(50):
        region = (n % 5, 0, 2, 2) if n % 2 else None
        scene.overlay.add_sprite(texture, (n, n), region=region, color=(1, n / 50, 1, 1 - n / 99), rotation=n)
    assert show(scene, bare=bare).stats.draw_calls == 1


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("texture", "ship.png", TypeError),
        ("texture", None, TypeError),
        ("region", (8, 0, 3, 1), ValueError),
        ("region", (0, 0, 0, 1), ValueError),
        ("size", (-1, 1), ValueError),
        ("rotation", np.nan, ValueError),
    ],
)
def test_a_wrong_sprite_changes_nothing(scene, show, name, value, error):
    settings = {"texture": vr.Texture(TEXELS), "position": (0, 0)}
    sprite = scene.overlay.add_sprite(**settings)
    with pytest.raises(error, match=name):
        setattr(sprite, name, value)
    with pytest.raises(error, match=name):
        scene.overlay.add_sprite(**{**settings, name: value})
    sprite.position = (1, 1)
    np.testing.assert_array_equal(show(scene).color[..., :3], pasted(TEXELS, 1, 1))


@pytest.mark.parametrize(
    ("edges", "samples", "covered"),
    [
        ((0, 0, 1, 1), 4, np.s_[:1, :1]),
        ((3, 5, 64, 9), 4, np.s_[5:9, 3:]),
        ((0.4, 0.4, 0.6, 0.6), 1, np.s_[:1, :1]),
        ((0.6, 0.6, 1.4, 1.4), 1, np.s_[:0]),
        ((2.5, 1.5, 4.5, 5.5), 1, np.s_[1:5, 2:4]),  # a centre on an edge belongs to the top and the left
    ],
)
def test_the_top_left_centre_is_at_a_half(scene, show, edges, samples, covered):
    add_rectangle(scene, *edges)
    expected = np.zeros((64, 64))
    expected[covered] = 255
    np.testing.assert_array_equal(show(scene, samples=samples).color[..., 0], expected)


@pytest.mark.parametrize("winding", [1, -1])
def test_triangles_cover_the_centres_inside_them(scene, show, winding):
    # Within the image, and on every device's sub-pixel grid, so that no corner is rounded.
    for corners in np.random.default_rng(1).integers(0, 513, (20, 3, 2)) / 8:
        scene.overlay.clear()
        scene.overlay.add_mesh(corners[::winding])
        inside = barycentric(corners).min(axis=-1)
        off_edges = np.abs(inside) > 1e-9
        np.testing.assert_array_equal(show(scene).color[..., 0][off_edges], 255 * (inside > 0)[off_edges])


def test_the_order_is_that_of_adding_whatever_the_kind_or_depth(scene, show):
    overlay = scene.overlay
    first = add_rectangle(scene, 0, 0, 64, 64)
    overlay.add_mesh([(0, 0, 0.1), (200, 0, 0.1), (0, 200, 0.1)], color="red")
    overlay.add_sprite(vr.Texture(np.ones((64, 64))), (10, 0), color="lime")
    overlay.add_text(" ", (20, 0), background="yellow", padding=40)
    overlay.remove(first)
    overlay.add_mesh([(30, 0, 0.9), (200, 0, 0.9), (30, 200, 0.9)], color="blue")
    assert show(scene).color[5, 5:40:10, :3].tolist() == [[255, 0, 0], [0, 255, 0], [255, 255, 0], [0, 0, 255]]


def test_rhw_gives_a_texture_its_perspective(scene, show):
    corners, rhw = np.array([(2, 3), (62, 10), (20, 61)]), np.array([1, 0.2, 0.5])
    uvs = np.array([(0, 0), (1, 0), (0.5, 1)])
    u, v = np.meshgrid(np.arange(256), np.arange(256))
    texture = vr.Texture(np.dstack([u, v, 0 * u]).astype(np.uint8), filter="nearest", wrap="clamp")
    scene.overlay.add_mesh(np.column_stack([corners, [0.5] * 3, rhw]), uvs=uvs, texture=texture)
    weights = barycentric(corners)
    inside = weights.min(axis=-1) > 1e-6
    weights = weights[inside] * rhw
    expected = 256 * (weights @ uvs) / weights.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(show(scene).color[inside][:, :2] + 0.5, expected, atol=0.51)


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("perspective", [True, False])
def test_depth_test_takes_direct3ds_z(scene, draw, samples, perspective):
    """A slanted sheet goes through a wall 5 m away, at the middle of the image."""
    scene.add(vr.shapes.plane(100), vr.UnlitMaterial(color="red"), position=(0, 0, -5))
    if perspective:
        camera, projection = vr.PerspectiveCamera(1.0, 1, 20), vr.d3d.perspective_fov_lh(1.0, 1, 1, 20)
    else:
        camera, projection = vr.OrthographicCamera(5, 1, 20), vr.d3d.ortho_lh(5, 5, 1, 20)
    points = [(-6, -6, 3), (-6, 6, 3), (6, 6, 7), (6, -6, 7)]
    vertices = vr.d3d.transform_to_screen(points, np.eye(4), np.eye(4), projection, 64, 64)
    sheet = scene.overlay.add_mesh(vertices, topology="triangle_fan", color="lime", depth_test=True)
    camera = scene.add(camera)
    color = draw(scene, camera, samples=samples).color[..., :3]
    assert (color[:, :32] == (0, 255, 0)).all()
    assert (color[:, 32:] == (255, 0, 0)).all()
    sheet.material.depth_test = False
    assert (draw(scene, camera, samples=samples).color[..., :3] == (0, 255, 0)).all()


@pytest.mark.parametrize(("vertices", "words"), [(np.zeros((3, 5)), "columns"), (np.zeros((3, 4)), "rhw")])
def test_wrong_vertices(scene, vertices, words):
    with pytest.raises(ValueError, match=words):
        scene.overlay.add_mesh(vertices)
