"""Big meshes lose their hidden clusters on a software driver, and the image stays the same."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import vkrender as vr
from tests.drivers import record_calls, with_profile
from tests.helpers import deep_scene


@pytest.fixture(scope="module")
def renderers():
    """One renderer culls clusters, and the other does not. Without multi-draw, each draw is a call of its own."""
    made = []
    for is_on in (True, False):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("VKRENDER_WITHOUT", "multiDrawIndirect")
            with_profile(patch, culls_clusters=is_on)
            made.append(vr.Renderer(128, 96, samples=1))
    yield made
    for renderer in made:
        renderer.close()


def draw_and_count(renderer, scene, camera):
    """Return the image, and the number of triangles that the driver was given."""
    with pytest.MonkeyPatch.context() as patch:
        draws = record_calls(patch, "CmdDrawIndexed")
        image = renderer.render(scene, camera).color
    return image, sum(indices // 3 * instances for _, indices, instances, *_ in draws)


@pytest.mark.parametrize("seed", range(12))
def test_image_is_that_of_the_whole_mesh(renderers, seed):
    rng = np.random.default_rng(seed)
    scene, camera = deep_scene(eye=rng.normal(size=3) * rng.choice([0.3, 2]), target=rng.normal(size=3) * 0.3)
    if seed % 3 == 0:
        camera.content = vr.OrthographicCamera(2)
    ball = vr.shapes.sphere(segments=150, rings=50)
    halves = np.arange(ball.triangle_count) > 5000
    meshes = [vr.shapes.teapot(), vr.Mesh(ball.positions, ball.indices, normals=ball.normals, subsets=halves)]
    parent = scene.add(scale=rng.uniform(0.5, 2, 3))
    for mesh in (*meshes, *meshes, vr.shapes.box(0.2)):
        place = {"position": rng.normal(size=3) * 0.5, "rotation": Rotation.random(rng=rng).as_quat()}
        material = vr.NormalMaterial(cull=str(rng.choice(["back", "back", "front", "none"])))
        scene.add(mesh, material, scale=rng.uniform(0.5, 2, 3) * rng.choice([-1, 1], 3), parent=parent, **place)
    (culled, fewer), (whole, all_of_them) = (draw_and_count(renderer, scene, camera) for renderer in renderers)
    assert culled[..., :3].any()
    assert np.array_equal(culled, whole)
    assert fewer < all_of_them


def test_an_edited_mesh_is_drawn_whole_and_not_culled_by_its_old_clusters(renderers):
    scene, camera = deep_scene(eye=(0, 0, 3))
    scene.add(ball := vr.shapes.sphere(1, segments=300, rings=100), vr.NormalMaterial())
    assert draw_and_count(renderers[0], scene, camera)[1] < ball.triangle_count
    ball.positions = ball.positions * (-1, 1, -1)  # The side that was culled now faces the camera.
    (edited, count), (whole, _) = (draw_and_count(renderer, scene, camera) for renderer in renderers)
    assert edited[48, 64, :3].any()
    assert np.array_equal(edited, whole)
    assert count == ball.triangle_count


def test_far_side_of_a_sphere_is_left_out(renderers):
    scene, camera = deep_scene(eye=(0, 0, 3))
    scene.add(ball := vr.shapes.sphere(1, segments=1000, rings=100), vr.NormalMaterial())
    facing = np.mean(ball.positions[ball.primitives].mean(axis=1)[:, 2] > 1 / 3)  # This is the horizon from 3 radii.
    assert facing <= draw_and_count(renderers[0], scene, camera)[1] / ball.triangle_count < 0.55
