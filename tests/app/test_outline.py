"""The selection's outline lies where geometry says that it should."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vkrender as vr
from tests.app.driving import until
from tests.app.styled import QUAD_UVS, SIZE, Styled, add_deformed, left_half_effect, quad, texels
from tests.helpers import to_linear, unlit

ORANGE, BLUE, HIDDEN = (255, 144, 32), (0, 0, 1), 0.5
ROWS, COLUMNS = np.indices(SIZE)


def opacity(image):
    """Nothing but the outline has any red."""
    return to_linear(image[..., 0])


def around(left, top, right, bottom, width):
    """Return the opacity of an outline round these pixels: 1 up to `width` from them, and 0 a pixel further."""
    across = np.maximum(np.maximum(left - COLUMNS, COLUMNS - right + 1), 0)
    distance = np.hypot(across, np.maximum(np.maximum(top - ROWS, ROWS - bottom + 1), 0))
    return np.clip(width + 1 - distance, 0, 1) * (distance > 0)


def assert_outline(image, expected):
    assert_allclose(opacity(image), expected, atol=0.012)


@pytest.mark.parametrize("width", [1, 2.5, 7])
@pytest.mark.parametrize(("samples", "bare"), [(1, False), (4, False), (4, True)])
def test_a_square_has_an_orange_outline_of_the_given_width(draw, width, samples, bare):
    styled = Styled()
    styled.styles.outline([styled.add(quad(0.5), unlit(BLUE))], width)
    image = styled.image(draw, samples=samples, bare=bare)
    assert_outline(image, around(16, 16, 48, 48, width))
    assert_array_equal(image[32, [15, 16]], [ORANGE, (0, 0, 255)])


@pytest.mark.parametrize(
    "settings", [{"color_space": "gamma"}, {"exposure": 0.1, "tone_mapping": "aces", "fog": vr.Fog(start=1, end=2)}]
)
def test_the_colour_is_the_same_in_any_scene_and_view(draw, settings):
    styled = Styled(**settings)
    styled.styles.outline([styled.add(quad(0.5), unlit(BLUE))], 2)
    for view in ("shaded", "normals", "overdraw"):
        assert_array_equal(styled.image(draw, view)[32, 15], ORANGE)


def test_a_sphere_has_a_smooth_ring_even_with_one_sample(draw):
    styled = Styled()
    styled.styles.outline([styled.add(vr.shapes.sphere(20 / 32, segments=96, rings=48), unlit(BLUE))], 3)
    ring, radius = opacity(styled.image(draw)), np.hypot(ROWS - 31.5, COLUMNS - 31.5)
    expected = np.clip(radius - 19.5, 0, 1) * np.clip(23.5 - radius, 0, 1)
    assert ring.sum() == pytest.approx(np.pi * (23**2 - 20**2), rel=0.05)
    assert np.abs(ring - expected).max() < 0.4  # A hard edge would be off by a half or more.


def test_visible_descendants_share_one_silhouette(draw):
    styled = Styled()
    group, material = styled.add(), unlit(BLUE)
    left = styled.add(quad(0.25), material, position=(-0.25, 0, 0), parent=group)
    styled.add(quad(0.25), material, position=(0.5, 0, 0), parent=styled.add(parent=styled.add(parent=left)))
    styled.add(quad(0.75), material, parent=group).visible = False
    styled.add(quad(0.1), material, position=(0, 0.75, 0))
    styled.styles.outline([group], 2)
    assert_outline(styled.image(draw), around(16, 24, 48, 40, 2))


@pytest.mark.parametrize(
    ("z", "cover", "strength"),
    [(1, {}, HIDDEN), (0, {}, 1), (-1, {}, 1), (1, {"alpha_mode": "blend"}, 1), (-1, {"depth_test": False}, HIDDEN)],
    ids=["in front", "flush", "behind", "blended", "on top"],
)
def test_it_is_fainter_where_another_part_hides_the_selection(draw, z, cover, strength):
    styled = Styled()
    styled.styles.outline([styled.add(quad(0.5), unlit(BLUE))], 2)
    styled.add(quad(), unlit((0, 0, 0, 0.5), **{"alpha_mode": "opaque"} | cover), position=(1, 0, z))
    image, expected = styled.image(draw), around(16, 16, 48, 48, 2)
    assert_outline(image[:, :32], expected[:, :32])
    assert_outline(image[:, 34:], strength * expected[:, 34:])


def test_a_part_that_occlusion_culling_drops_is_still_outlined():
    styled = Styled()
    styled.add(quad(2), unlit(BLUE), position=(0, 0, 1))
    ball = vr.shapes.sphere(0.1, segments=32, rings=16)
    styled.scene.add_many(ball, unlit(), np.tile((0, 0, -1), (60, 1)), parent=styled.root)
    styled.styles.outline([styled.add(quad(0.5), unlit(BLUE), position=(0, 0, -3))], 2)
    with vr.Renderer(*SIZE, samples=1) as renderer:
        frame = renderer.render(styled.scene, styled.camera)
    assert frame.stats.nodes_drawn == 1
    assert_outline(frame.color, HIDDEN * around(16, 16, 48, 48, 2))


@pytest.mark.parametrize("cut", ["mask", "blend", "effect"])
def test_it_follows_cut_outs(draw, tmp_path, cut):
    styled, texture = Styled(), texels((0, 0, 255, 255), (0, 0, 255, 0))
    material = left_half_effect(tmp_path) if cut == "effect" else unlit(texture=texture, alpha_mode=cut)
    styled.styles.outline([styled.add(quad(0.5, uvs=QUAD_UVS), material)], 2)
    assert_outline(styled.image(draw), around(16, 16, 32, 48, 2))


def test_it_follows_skinning_and_morphs(draw):
    styled = Styled()
    styled.styles.outline([add_deformed(styled, unlit(BLUE))], 2)
    assert_outline(styled.image(draw), around(40, 8, 56, 24, 2))


@pytest.mark.parametrize("bare", [False, True])
def test_a_wireframe_is_outlined_round_its_faces(draw, bare):
    styled = Styled()
    styled.styles.outline([styled.add(quad(0.5), unlit(BLUE, fill="wireframe"))], 2)
    assert_outline(styled.image(draw, bare=bare), around(16, 16, 48, 48, 2))


def test_a_culled_face_is_outlined_only_in_the_view_that_shows_it(draw):
    styled = Styled()
    styled.styles.outline([styled.add(quad(0.5), unlit(BLUE), rotation=(0, 1, 0, 0))], 2)
    assert not styled.image(draw).any()
    assert_array_equal(styled.image(draw, "back faces")[32, 15], ORANGE)


@pytest.mark.parametrize(("transparency", "without"), [("sorted", ""), ("exact", ""), ("exact", "all")])
def test_it_is_over_crossing_glass_and_under_the_overlay(monkeypatch, transparency, without):
    monkeypatch.setenv("VKRENDER_WITHOUT", without)
    styled = Styled()
    styled.styles.outline([styled.add(quad(0.5), unlit(BLUE))], 2)
    for turn in (-0.1, 0.1):
        styled.add(quad(), unlit((0, 1, 0, 0.5)), position=(0, 0, 1), rotation=(0, turn, 0, 1))
    styled.scene.overlay.add_mesh([(0, 0, 0, 1), (0, 200, 0, 1), (20, 0, 0, 1)], color=BLUE)
    with vr.Renderer(*SIZE, samples=4, transparency=transparency) as renderer:
        image = renderer.render(styled.scene, styled.camera).color[..., :3]
    assert_outline(image[:, 21:], around(16, 16, 48, 48, 2)[:, 21:])
    assert_array_equal(image[20, 15], (0, 0, 255))


def test_it_follows_changes_after_frames_that_reused_their_commands(draw):
    styled, mesh = Styled(), quad(0.25)
    left, right = (styled.add(mesh, unlit(BLUE), position=(x, 0, 0)) for x in (-0.5, 0.5))

    def check(expected):
        frames = [draw(styled.scene, styled.camera) for _ in range(4)]
        for frame in frames:
            assert_outline(frame.color, expected)
        return frames[0].stats.uploaded_bytes

    check(0)
    for nodes, width, expected in (
        ([left], 2, around(8, 24, 24, 40, 2)),
        ([left], 1.5, around(8, 24, 24, 40, 1.5)),
        ([], 2, 0),
        ([right], 2, around(40, 24, 56, 40, 2)),
    ):
        styled.styles.outline(nodes, width)
        assert check(expected) == 0
    right.position = 1, 1, 0
    check(around(56, -8, 72, 8, 2))
    right.position = 9, 0, 0
    check(0)
    styled.scene.remove(right)
    styled.add(mesh, unlit(BLUE))  # This takes the removed node's row.
    check(0)


def test_each_viewport_has_its_own_outline(draw):
    styled = Styled()
    styled.styles.outline([styled.add(quad(0.5), unlit(BLUE))], 2)
    viewports = [vr.Viewport(styled.camera, corner, corner, 32, 32) for corner in (0, 32)]
    assert_outline(draw(styled.scene, viewports).color, around(8, 8, 24, 24, 2) + around(40, 40, 56, 56, 2))


def test_it_has_its_own_alpha_over_a_transparent_background(draw):
    styled = Styled(background=(0, 0, 0, 0))
    styled.styles.outline([styled.add(quad(0.5), unlit(BLUE))], 1.5)
    pixels = draw(styled.scene, styled.camera).color[32, 14:16]
    assert_allclose(pixels, [(*ORANGE, 127.5), (*ORANGE, 255)], atol=1)


@pytest.mark.parametrize("view", ["shaded", "metallic"])
def test_a_window_shows_the_same_image(desktop, draw, view):
    styled = Styled()
    styled.styles.outline([styled.add(quad(0.5), unlit(BLUE))], 2)
    expected = styled.image(draw, view)
    assert_array_equal(expected[32, 15], ORANGE)
    with vr.Window(*SIZE, samples=1) as window:
        until(lambda: desktop.shows(expected), lambda: (window.poll(), window.draw(styled.scene, styled.camera)))


def test_a_bad_node_or_width_is_refused():
    styled = Styled()
    with pytest.raises(ValueError, match="belongs to another scene"):
        styled.styles.outline([vr.Scene().add()], 2)
    with pytest.raises(ValueError, match="width"):
        styled.styles.outline([styled.root], 0)
