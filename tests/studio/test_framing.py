import math

import numpy as np
import pytest

import vkrender as vr
from vkrender.studio import framing
from vkrender.studio.options import RenderOptions
from vkrender.studio.preview import PreviewScene
from vkrender.studio.sequence import FrameSequence

SIZES = [(640, 480), (333, 77), (1, 1), (20, 900), (4000, 10)]


def on_screen(preview, points, size):
    """Where world points fall, from -1 to 1 across and up. All must be in front of the camera."""
    pose = preview.camera.world_matrix
    local = (points - pose[:3, 3]) @ pose[:3, :3]
    assert (local[:, 2] < 0).all()
    return local[:, :2] / -local[:, 2:] / math.tan(preview.camera.content.fov_y / 2) / [size[0] / size[1], 1]


def assert_fills(places):
    assert np.abs(places).max() < 0.95
    assert np.ptp(places, axis=0).max() > 2 * 0.85


def cloud(points):
    return vr.Mesh(points, topology="points")


@pytest.mark.parametrize("seed", range(40))
def test_random_shapes_are_wholly_in_view_and_fill_the_image(seed):
    random = np.random.default_rng(seed)
    scene, points, scale = vr.Scene(), [], random.choice([0.001, 1, 1000])
    away = random.normal(size=3) * scale * random.choice([0, 1000])
    for _ in range(random.integers(1, 4)):
        mesh = cloud(random.normal(size=(random.integers(4, 60), 3)))
        node = scene.add(
            mesh,
            position=away + random.normal(size=3) * scale,
            rotation=vr.quaternion.from_euler(random.uniform(-3, 3, 3)),
            scale=random.uniform(0.05, 2, 3) * random.choice([-1, 1], 3) * scale,
        )
        points.append(mesh.positions @ node.matrix[:3, :3].T + node.position)
    preview = PreviewScene(scene, RenderOptions(fov_y=math.radians(random.uniform(5, 90))))
    size = SIZES[seed % len(SIZES)]
    preview.frame(size)
    assert_fills(on_screen(preview, np.vstack(points), size))


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("sides", [(1, 1, 0), (1, 0, 1), (0, 1, 1)])
def test_flat_models_fill_the_image(sides, size):
    points = vr.shapes.box().positions * sides
    preview = PreviewScene(cloud(points))
    preview.frame(size)
    assert_fills(on_screen(preview, points, size))


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("axis", range(3))
def test_a_straight_line_spans_most_of_the_image(axis, size):
    points = np.outer([-1, 1], np.eye(3)[axis])
    preview = PreviewScene(cloud(points))
    preview.frame(size)
    places = on_screen(preview, points, size)
    assert np.abs(places).max() < 0.95
    # In a very wide image a receding line spans less than the view does, however near the eye comes to its tip.
    assert np.ptp(places, axis=0).max() > 2 * 0.75


@pytest.mark.parametrize("axis", range(3))
def test_a_flat_model_is_not_seen_edge_on(axis):
    preview = PreviewScene(cloud(vr.shapes.box().positions * (np.arange(3) != axis)))
    preview.frame((64, 64))
    assert preview.camera.world_matrix[axis, 2] > 0.7


@pytest.mark.parametrize("point", [(0, 0, 0), (3, -2, 1), (0.001, 0, 0), (5e6, 5e6, 0)])
def test_a_single_point_is_in_the_middle(point):
    preview = PreviewScene(cloud(np.float32([point])))
    preview.frame((333, 77))
    assert on_screen(preview, np.float32([point]), (333, 77)) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_a_given_target_is_in_the_middle_with_everything_in_view(seed):
    random = np.random.default_rng(seed)
    points, target = random.normal(size=(30, 3)), random.normal(size=3) * 4
    preview = PreviewScene(cloud(points))
    preview.frame((300, 200), target=target)
    assert np.abs(on_screen(preview, points, (300, 200))).max() < 0.95
    pose = preview.camera.world_matrix
    assert np.cross(target - pose[:3, 3], pose[:3, 2]) == pytest.approx(0, abs=1e-9)


def test_a_target_far_in_front_of_the_model_is_looked_through():
    points = vr.shapes.box().positions
    preview = PreviewScene(cloud(points))
    preview.frame((64, 64), target=framing.best_side(preview.scene.bounds) * 100)
    assert np.abs(on_screen(preview, points, (64, 64))).max() < 0.95


@pytest.mark.parametrize("seed", range(10))
def test_every_frame_of_a_turntable_is_in_view(seed):
    random = np.random.default_rng(seed)
    points, size = random.normal(size=(20, 3)) * random.uniform(0.1, 3, 3) + 10, SIZES[seed % len(SIZES)]
    sequence = FrameSequence([cloud(points)], RenderOptions(size=size, turntable=12), is_video=True)
    sequence.place_camera()
    preview, whole = sequence.preview, np.column_stack([points, np.ones(20)])
    assert_fills(np.vstack([on_screen(preview, whole @ preview.root.matrix[:3].T, size) for _ in sequence.poses()]))


@pytest.mark.parametrize("size", [(96, 64), (33, 77)])
def test_a_tiny_or_a_huge_model_gives_the_same_image(draw, size):
    images = []
    for scale in (1, 0.001, 1000):
        scene = vr.Scene("transparent")
        scene.add(vr.shapes.torus(), scale=scale)
        preview = PreviewScene(scene)
        preview.frame(size)
        images.append(draw(preview.scene, preview.camera, size).color.astype(int))
    covered = images[0][..., 3] > 0
    assert not covered[[0, -1]].any()
    assert not covered[:, [0, -1]].any()
    assert max(covered.any(axis=0).mean(), covered.any(axis=1).mean()) > 0.8
    assert all(np.abs(image - images[0]).mean() < 0.1 for image in images[1:])


def test_an_empty_scene_shows_its_background(draw):
    preview = PreviewScene([], RenderOptions(background="#336699"))
    preview.frame((8, 8))
    assert (draw(preview.scene, preview.camera, (8, 8)).color == (51, 102, 153, 255)).all()
