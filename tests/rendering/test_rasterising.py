"""Depth where rasterisers are at their weakest: at the eye's side, behind it, and between a pixel's samples."""

import numpy as np
import pytest

import vkrender as vr
from tests.drivers import fails_on_swiftshader, snapping
from tests.helpers import flat_scene, to_linear, unlit
from tests.rendering.rays import camera_rays, through_box

SIZE = (200, 150)


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(*SIZE, samples=1) as renderer:
        yield renderer


def check_floor(renderer, side, eye_z):
    """From 1 m up, the floor within 5 m is no further from its place than two steps of the rasteriser's grid."""
    scene = vr.Scene()
    floor = scene.add(vr.shapes.plane(side)).rotate((1, 0, 0), -np.pi / 2)
    camera = scene.add(vr.PerspectiveCamera(0.8), position=(0.3, 1, eye_z))
    expected, lower = (
        through_box(floor, *camera_rays(camera, SIZE, (0.5, 0.5 + down)))[0][112:] for down in (0, 2 * snapping())
    )
    assert expected.max() < 5
    assert (np.abs(renderer.render(scene, camera, "depth").depth[112:] - expected) <= expected - lower).all()


@pytest.mark.parametrize("behind", [0, 1e-6, -1e-6, 1e-4, -1e-4, 0.1, -0.1])
def test_a_floor_may_end_level_with_the_eye(renderer, behind):
    check_floor(renderer, 10, 5 - behind)


def test_a_vast_floor_may_pass_under_the_eye(renderer, request):
    fails_on_swiftshader(request, "interpolates from corners that it has snapped before clipping, 500 m away")
    check_floor(renderer, 1000, 4)


def test_each_sample_has_the_depth_of_its_own_place(draw, request):
    """Vulkan puts the topmost of four samples at (3/8, 1/8). It alone has x + 3y < 7/8: its mirror image has not."""
    fails_on_swiftshader(request, "takes a sample's depth at its place mirrored in x")
    scene, camera = flat_scene(height=8)
    scene.add(vr.shapes.plane(8), unlit("black"))
    # The pixel at (4, 4) has its top left corner at the origin, and its y runs down.
    corners = [(x, y, (7 / 8 - x + 3 * y) / 8) for y in (-4, 4) for x in (-4, 4)]
    scene.add(vr.Mesh(corners, topology="triangle_strip"), unlit("white"))
    assert to_linear(draw(scene, camera, (8, 8), samples=4).color[4, 4, 0]) == pytest.approx(0.25, abs=0.01)
