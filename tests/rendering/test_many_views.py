from copy import deepcopy

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vkrender as vr
from tests.helpers import deep_scene, to_srgb, unlit

OUTPUTS = ("color", "linear", "depth", "normal", "id")


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(33, 21) as renderer:
        yield renderer


def orbit(count):
    """Poses that look at the origin from seeded directions, each further away than the last."""
    poses = vr.quaternion.to_matrix(np.random.default_rng(count).normal(size=(count, 4)))
    poses[:, :3, 3] = poses[:, :3, 2] * (3 + np.arange(count)[:, None] / 100)
    return poses


def still_life(shadows=False):
    scene, camera = deep_scene((0, 0, 0, 0), ambient=(0.2, 0.2, 0.2))
    scene.add(vr.DirectionalLight(shadows=shadows)).look_at((-1, -2, -1))
    scene.add(vr.shapes.box(), vr.PhongMaterial(diffuse="orange"), id=1)
    scene.add(vr.shapes.sphere(0.4), unlit((0, 0.5, 1, 0.5), cull="none"), position=(0.8, 0.3, 0), id=2)
    scene.add(vr.shapes.plane(0.6), unlit("red"), position=(0, 0.9, 0.3), billboard="viewpoint", id=3)
    scene.add(vr.shapes.box(0.5), vr.PhongMaterial(), position=(-0.6, -0.9, -0.4), id=4)
    return scene, camera


def assert_as_single_renders(renderer, scene, camera, poses, outputs=OUTPUTS):
    many = renderer.render_views(scene, camera, poses, outputs)
    points = many.points()
    for index, pose in enumerate(poses):
        camera.matrix = pose
        single = renderer.render(scene, camera, outputs)
        assert single.id.any()
        for name in outputs:
            assert_array_equal(getattr(many, name)[index], getattr(single, name), f"{name} of view {index}")
        assert_allclose(points[index], single.points(), atol=1e-12)
    assert len(many.id) == len(poses)


@pytest.mark.parametrize("count", [1, 16])
def test_many_views_equal_single_renders(renderer, count):
    assert_as_single_renders(renderer, *still_life(), orbit(count))


def test_views_keep_their_order_across_batches(renderer):
    assert_as_single_renders(renderer, *still_life(), orbit(100), ("depth", "id"))


def test_each_view_has_its_own_shadows(renderer):
    assert_as_single_renders(renderer, *still_life(shadows=True), orbit(5), ("color", "depth", "id"))


def test_no_poses_give_empty_arrays(renderer):
    frame = renderer.render_views(*still_life(), np.empty((0, 4, 4)), OUTPUTS)
    assert [getattr(frame, name).shape for name in OUTPUTS] == [(0, 21, 33, *n) for n in ([4], [4], [], [3], [])]
    assert frame.points().shape == (0, 21, 33, 3)


def test_a_headlight_goes_with_the_camera_which_stays_where_it_was(renderer):
    scene, camera = deep_scene(eye=(0, 0, 4))
    camera.attach(scene.add(position=(1, 2, 3)).rotate((1, 1, 0), 0.7), keep_world=True)
    light = scene.add(vr.PointLight(intensity=4), parent=camera)
    scene.add(vr.shapes.sphere(1), vr.PhongMaterial())
    before = camera.matrix, light.world_matrix, renderer.render(scene, camera).color
    poses = orbit(40)
    frame = renderer.render_views(scene, camera, poses)
    gaps = np.linalg.norm(poses[:, :3, 3], axis=1) - 1
    assert_allclose(frame.color[:, 10, 16, 0], to_srgb(4 / gaps**2), atol=3)
    after = camera.matrix, light.world_matrix, renderer.render(scene, camera).color
    for old, new in zip(before, after, strict=True):
        assert_array_equal(new, old)


def test_a_bad_pose_raises_and_leaves_the_camera_and_the_renderer_as_they_were(renderer):
    scene, camera = still_life()
    scene.add(vr.PointLight(), parent=camera)
    matrix, image, poses = camera.matrix, renderer.render(scene, camera).color, orbit(40)
    with pytest.raises(ValueError, match="shape"):
        renderer.render_views(scene, camera, poses[0])
    poses[37, :3, :3] = 0
    with pytest.raises(ValueError, match="scale of zero"):
        renderer.render_views(scene, camera, poses)
    assert_array_equal(camera.matrix, matrix)
    assert_array_equal(renderer.render(scene, camera).color, image)


def test_the_devices_memory_does_not_grow_with_the_number_of_views():
    scene, camera = deep_scene()
    scene.add(vr.shapes.box(), unlit())
    with vr.Renderer(256, 256, samples=1) as renderer:
        memory, used = renderer._gpu.allocator, []
        for count in (128, 400):
            assert renderer.render_views(scene, camera, orbit(count), "depth").depth[:, 128, 128].all()
            used.append(memory.used_bytes)
    assert used[1] <= used[0] + 2**20
    assert used[1] < 400 * 256 * 256 * 4


def test_a_frame_of_several_views_is_not_one_image(renderer, tmp_path):
    frame = renderer.render_views(*still_life(), orbit(2), OUTPUTS)
    for name in OUTPUTS:
        with pytest.raises(ValueError, match="several views"):
            frame.save(tmp_path / "a.png", name)
    assert frame._repr_png_() is None


@pytest.mark.parametrize("moves", [0, 1, 2, 3])
def test_what_rode_on_the_camera_is_drawn_in_its_place_afterwards(renderer, moves):
    scene, camera = deep_scene(eye=(0, 0, 4))
    scene.add(vr.PointLight(intensity=9, shadows=True), parent=camera, position=(1, 0, 0))
    scene.add(vr.shapes.box(0.3), parent=camera, position=(0.4, 0, -2))
    joint = scene.add(parent=camera, position=(-0.5, 0, -2))
    square = vr.shapes.plane(0.4)
    square.update(joints=np.zeros((4, 1), int), weights=np.ones((4, 1)))
    scene.add(square).skin = vr.Skin([joint], np.eye(4)[None])
    scene.add(vr.shapes.sphere(1))
    views = renderer.render_views(scene, camera, orbit(3)).color
    for _ in range(moves):  # the scene's versions then pass those that the views had
        camera.translate((0.1, 0, 0))
        scene.assign_ids()
    assert_array_equal(renderer.render(scene, camera).color, renderer.render(*deepcopy((scene, camera))).color)
    camera.matrix = orbit(3)[2]
    assert_array_equal(renderer.render(scene, camera).color, views[2])
