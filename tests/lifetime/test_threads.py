"""Renderers that share a scene, and threads that share a renderer."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import vkrender as vr
from tests.helpers import centre, deep_scene, flat_scene, unlit
from tests.lifetime.programs import PATIENCE
from tools.soak.scenes import SoakScene, add_novelties

RED = [255, 0, 0, 255]


@pytest.fixture
def pool():
    """Four threads, which Python switches between as often as it can."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    with ThreadPoolExecutor(4) as pool:
        yield pool
    sys.setswitchinterval(interval)


def test_two_renderers_share_a_scene_and_one_outlives_the_other(red):
    square = red[0].nodes[-1]
    with vr.Renderer(12, 4, samples=1) as small:
        with vr.Renderer(40, 32) as large:
            for renderer in (small, large):  # the square is half as high as the image
                assert (renderer.render(*red).color == RED).all(axis=2).sum() == (renderer.height // 2) ** 2
            square.material.color = "blue"
            assert centre(large.render(*red))[2] == 255
        assert centre(small.render(*red))[2] == 255
        square.scale = 2
        assert (small.render(*red).color[..., 2] == 255).sum() == 4 * 4


def test_threads_that_share_a_renderer_each_get_their_own_image(pool):
    def draw(index):
        output = ("color", "id")[index % 2]
        scene, camera = flat_scene()
        scene.add(vr.shapes.plane(), unlit(f"#{index:02x}0000"), id=index)
        return np.ravel(getattr(renderer.render(scene, camera, output), output)[4, 4])[0]

    with pool.submit(vr.Renderer, 8, 8).result() as renderer:
        assert list(pool.map(draw, range(40))) == list(range(40))


def test_closing_from_another_thread_lets_frames_finish_and_refuses_the_rest(red, pool):
    renderer, all_drawing = vr.Renderer(8, 8), threading.Barrier(4, timeout=PATIENCE)

    def draw_until_refused():
        renderer.render(*red)
        all_drawing.wait()
        while True:
            assert centre(renderer.render(*red)).tolist() == RED

    def close():
        all_drawing.wait()
        renderer.close()

    drawers = [pool.submit(draw_until_refused) for _ in range(3)]
    pool.submit(close).result()
    for drawer in drawers:
        with pytest.raises(ValueError, match="closed"):
            drawer.result()


def test_renderers_in_several_threads_draw_a_changing_scene_as_one_alone_draws_its_twin(pool, draw):
    shared, twin, sizes = SoakScene(), SoakScene(), [(32, 24), (20, 30)]
    renderers = list(pool.map(lambda size: vr.Renderer(*size, samples=1), sizes))
    removals = []
    for index in range(4):
        for remove in removals:
            remove()
        removals = [remove for stage in (shared, twin) for remove in add_novelties(stage.scene, index)]
        shared.pose(index)
        twin.pose(index)
        frames = list(pool.map(lambda renderer: renderer.render(shared.scene, shared.camera), renderers))
        for size, frame in zip(sizes, frames, strict=True):
            assert np.array_equal(frame.color, draw(twin.scene, twin.camera, size).color)
    list(pool.map(vr.Renderer.close, renderers))


def test_views_with_a_headlight_disturb_neither_other_threads_nor_the_camera(pool, draw):
    scene, camera = deep_scene()
    scene.add(vr.shapes.sphere())
    scene.add(vr.PointLight(intensity=9), parent=camera)
    places, expected = [(-1, 0, 4), (1, 0, 4), (0, 0, 5)], []
    for camera.position in places:
        expected.append(draw(scene, camera, (16, 16)).color)

    def images(place):
        poses = np.tile(np.eye(4), (60, 1, 1))
        poses[:, :3, 3] = place
        with vr.Renderer(16, 16, samples=1) as renderer:
            if place == places[-1]:
                return np.array([renderer.render(scene, camera).color for _ in poses])
            return renderer.render_views(scene, camera, poses).color

    for found, image in zip(pool.map(images, places), expected, strict=True):
        assert (found == image).all()
    assert tuple(camera.position) == places[-1]
