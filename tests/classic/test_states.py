import numpy as np
import pytest

import vkrender as vr
from tests.classic.rig import assert_close, facing_scene, middle, rgb, sheet

RED, GREEN, BLACK = (255, 0, 0), (0, 255, 0), (0, 0, 0)


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize(("cull", "sides"), [("back", [True, False]), ("front", [False, True]), ("none", [True, True])])
def test_cull_drops_the_named_side_also_of_a_mirrored_node(draw, cull, sides, mirror):
    scene, camera = facing_scene()
    node = scene.add(sheet(), vr.UnlitMaterial(cull=cull), scale=(mirror, 1, 1))
    front = middle(draw(scene, camera)).any()
    node.rotate((0, 1, 0), np.pi)
    assert [front, middle(draw(scene, camera)).any()] == sides


@pytest.mark.parametrize(
    ("near", "far", "near_first", "far_first"),
    [
        ({}, {}, RED, RED),
        ({"depth_write": False}, {}, GREEN, RED),
        ({}, {"depth_write": False}, RED, RED),
        ({"depth_write": False}, {"depth_write": False}, GREEN, RED),
        ({}, {"depth_test": False}, GREEN, GREEN),
        ({"depth_test": False}, {"depth_test": False}, RED, RED),
        ({"alpha_mode": "blend"}, {}, RED, RED),
        ({}, {"alpha_mode": "add"}, RED, RED),
    ],
)
def test_depth_test_and_write(draw, near, far, near_first, far_first):
    layers = [(1, vr.UnlitMaterial(color="red", **near)), (0, vr.UnlitMaterial(color="lime", **far))]
    for order, expected in ((layers, near_first), (layers[::-1], far_first)):
        scene, camera = facing_scene()
        for z, material in order:
            scene.add(sheet(), material, position=(0, 0, z))
        assert_close(rgb(draw(scene, camera)), expected, 0)


def test_equal_depths_pass_so_the_later_wins_as_with_lessequal(draw):
    scene, camera = facing_scene()
    mesh = sheet()
    for color in ("red", "lime"):
        scene.add(mesh, vr.UnlitMaterial(color=color), rotation=(0.1, 0.2, 0, 1))
    assert_close(middle(draw(scene, camera)), GREEN, 0)


@pytest.mark.parametrize(("depth_write", "expected"), [(None, (64, 128, 0)), (True, (128, 0, 0))])
def test_sorted_blending_writes_depth_only_if_asked(depth_write, expected):
    scene, camera = facing_scene()
    near, far = sheet().positions + np.array([0, 0, 1]), sheet().positions
    layers = vr.Mesh([*near, *far], [*sheet().indices, *sheet().indices + 4], colors=["red"] * 4 + ["lime"] * 4)
    scene.add(layers, vr.UnlitMaterial(color=(1, 1, 1, 0.5), depth_write=depth_write))
    with vr.Renderer(8, 8, transparency="sorted") as renderer:
        assert_close(rgb(renderer.render(scene, camera)), expected)


@pytest.mark.parametrize("cutoff", [0, 0.25, 0.5, 1])
@pytest.mark.parametrize("shading", [None, "pixel", "vertex"])
def test_mask_keeps_what_reaches_the_cutoff_and_hides_nothing_elsewhere(draw, shading, cutoff):
    alphas = np.arange(256).reshape(16, 16)
    image = np.dstack([np.broadcast_to(RED, (16, 16, 3)), alphas]).astype(np.uint8)
    state = {"texture": vr.Texture(image, filter="nearest"), "alpha_mode": "mask", "alpha_cutoff": cutoff}
    material = vr.PhongMaterial(emissive="white", shading=shading, **state) if shading else vr.UnlitMaterial(**state)
    scene, camera = facing_scene()
    scene.add(sheet(), material, position=(0, 0, 1))
    scene.add(sheet(), vr.UnlitMaterial(color="lime"))
    assert_close(rgb(draw(scene, camera, (16, 16))), np.where(alphas[..., None] >= cutoff * 255, RED, GREEN), 0)


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("opaque", (1.0, 0.4, 0.8)),
        (None, (0.4, 0.4, 0.875)),
        ("blend", (0.4, 0.4, 0.875)),
        ("add", (0.45, 0.5, 1.0)),
    ],
)
def test_alpha_modes_are_direct3ds_blend_factors(draw, mode, expected):
    scene, camera = facing_scene(background=(0.2, 0.4, 0.9))
    scene.add(sheet(), vr.UnlitMaterial(color=(1, 0.4, 0.8, 0.25), alpha_mode=mode))
    assert_close(draw(scene, camera).color, 255 * np.array([*expected, 1]))


def test_each_edit_of_state_shows_in_the_next_frame(draw):
    scene, camera = facing_scene()
    material = vr.UnlitMaterial(color="red")
    scene.add(sheet(), material, position=(0.5, 0, 0), scale=2)
    edits = [("cull", "front", BLACK), ("cull", "none", RED), ("fill", "points", BLACK), ("fill", "solid", RED)]
    for name, value, expected in edits:
        setattr(material, name, value)
        assert_close(middle(draw(scene, camera)), expected, 0)
