"""What each demo sets out to show is in its frames."""

import numpy as np
import pytest

import vkrender as vr
from tests.demos.looking import SIZE, pixel_of, place, play, rgb
from tests.drivers import with_profile
from vkrender import demos
from vkrender.demos import collisions, textures


def test_showcase_has_an_opaque_teapot_and_translucent_bubbles_before_a_sky():
    app, frames = play(demos.DEFAULT, ["", "space", "", ""], dt=1)
    next(frames)
    before = app.bubbles.position.copy()
    sunset = rgb(next(frames))
    assert np.array_equal(app.bubbles.position, before)
    assert sunset[5, 200, 2] > sunset[5, 200, 0]
    assert sunset[98, 200, 0] > sunset[98, 200, 2] + 50

    app.scene.background = "black"
    on_black = rgb(next(frames))
    app.scene.background = "white"
    shows_through = (rgb(next(frames)) - on_black).min(axis=2)
    teapot = pixel_of(place(app.teapot), app.camera)
    bubble = pixel_of(before[app.bubbles.scale[:, 0].argmax()], app.camera)
    assert shows_through[teapot] == 0
    assert sunset[teapot][1] > sunset[teapot][0] + 30
    assert 50 < shows_through[bubble] < 250


def test_lights_each_add_light_and_only_per_pixel_is_the_spots_edge_sharp():
    app, frames = play("lights", ["1 2 3 4", "1", "1 2", "2 3", "3 4", "w"])
    dark, ambient, sun, points, spot, wires = map(rgb, frames)
    half = (SIZE[0] // 2 - 2, SIZE[1])
    for lit in (ambient, sun, points, spot):
        for side in np.split(lit - dark, 2, axis=1):
            assert side.mean() > 3
    floor = pixel_of((0, 0, 2.8), app.cameras[0], half)
    assert sun[floor].argmax() == 2
    assert points[floor].argmax() == 0
    assert spot[floor].tolist() == dark[floor].tolist()

    row = pixel_of((0, 0, 0.55), app.cameras[0], half)[0]
    by_vertex, by_pixel = (((side > 20) & (side < 120)).sum() for side in np.split(spot[row, :, 0], 2))
    assert by_vertex > 2 * by_pixel > 0
    assert (wires[..., 0] > 120).sum() < (spot[..., 0] > 120).sum() * 0.7


def test_textures_filter_wrap_and_combine_as_labelled():
    size = (640, 480)
    app, (frame,) = play("textures", [""], size=size)

    def at(name, u, v):
        point = place(app.panels[name]) + np.array([u - 0.5, 0.5 - v, 0]) * 1.45
        return rgb(frame)[pixel_of(point, app.camera, size)]

    def linear(name):
        return ((at(name, 0.55, 0.56) / 255 + 0.055) / 1.055) ** 2.4

    sky, sun, sea = (pytest.approx(textures.INKS[ink], abs=1) for ink in ".o~")
    across = np.linspace(0.05, 0.95, 60)
    assert len({tuple(at("nearest", u, 0.46)) for u in across}) == 4
    assert len({tuple(at("linear", u, 0.46)) for u in across}) > 15
    # The sun is a sixth of the way into the image, and the middle of three copies is the plain one.
    assert at("repeat", 1 / 18, 1 / 18) == sun
    assert at("mirror", 5 / 18, 5 / 18) == sun
    assert at("mirror", 1 / 18, 1 / 18) == sea
    assert at("clamp", 1 / 18, 1 / 18) == sky
    assert at("clamp", 0.5, 0.95) == sea
    assert linear("modulate2x") == pytest.approx(2 * linear("modulate"), rel=0.2)
    assert (linear("add") > linear("blend")).all()
    assert (linear("blend") > linear("modulate")).all()

    def contrast(x):
        row, column = pixel_of((x, -1.6, -12), app.camera, size)
        return rgb(frame)[row - 4 : row + 4, column - 12 : column + 12, 0].std()

    assert contrast(-2) > 3 * contrast(0)


def test_sky_has_fog_translucent_panes_and_billboards_that_face_the_camera():
    app, frames = play("sky", ["", "f", "", ""])
    misty, linear = rgb(next(frames)), rgb(next(frames))
    assert app.fog.mode == "linear"
    app.scene.fog = None
    clear = rgb(next(frames))
    far, near = (pixel_of((0, 0, z), app.camera) for z in (-20, 0.8))
    for foggy in (misty, linear):
        assert (foggy - clear)[far].sum() > 3 * (foggy - clear)[near].sum() >= 0
        assert np.array_equal(foggy[:20], clear[:20])

    kinds = ("screen", "view_plane", "viewpoint", "axial")
    panes = [app.scene.find(kind) for kind in kinds]
    assert tuple(pane.billboard for pane in panes) == kinds
    glass = clear[pixel_of(place(panes[0]) + np.array([0.45, -0.3, 0]), app.camera)]
    assert glass[0] > glass[1] > 75  # its own green, at an alpha of 0.6, is 53: the rest is the grass's

    app.camera.position = (0, 2, -7)
    app.camera.look_at((0, 1.4, 0))
    from_behind = rgb(next(frames))
    assert all(from_behind[pixel_of(place(pane), app.camera)].min() == 255 for pane in panes)


def test_orrery_carries_a_camera_a_light_and_a_sound():
    app, frames = play("orrery", ["", "d", "d m"], dt=np.pi / 2 / 0.3)
    earths, moons, loudness = [], [], []
    for frame in frames:
        (lamp,) = app.moon.children
        assert isinstance(lamp.content, vr.PointLight)
        assert place(lamp) - place(app.moon) == pytest.approx((0, 0.2, 0))
        row, column = pixel_of(place(app.earth), app.rider, (120, 75))
        assert (row, column) == pytest.approx((38, 73), abs=5)
        globe = rgb(frame)[row - 5 : row + 5, 280 + column - 5 : 280 + column + 5].mean(axis=(0, 1))
        assert globe[2] > globe[0]
        earths.append(place(app.earth))
        moons.append(place(app.moon))
        loudness.append(vr.Mixer().render(app.scene, app.camera, 0.1).std(axis=0))

    assert earths[1] == pytest.approx(np.cross((0, 1, 0), earths[0]))
    assert moons[1] == pytest.approx(moons[0])
    assert np.linalg.norm(moons[2] - earths[2]) == pytest.approx(0.8)
    assert earths[0][0] > 0 > earths[1][0]
    assert loudness[0][1] > loudness[0][0] > 0
    assert loudness[1][0] > loudness[1][1] > 0
    assert not loudness[2].any()


def test_collisions_keep_the_balls_in_the_tray_and_out_of_the_boxes_and_each_other():
    app, frames = play("collisions", [""] * 12 + ["space"], dt=0.25, size=(80, 60))
    radius, heights = collisions.RADIUS, []
    for _ in frames:
        balls = app.balls.position
        heights.append(balls[:, 1].mean())
        assert (np.abs(balls[:, ::2]) <= np.array([4, 2.8]) - radius + 1e-9).all()
        assert balls[:, 1].min() >= radius - 1e-9
        for box in (app.crate, app.paddle):
            local = (balls - box.position) @ box.matrix[:3, :3]
            assert np.linalg.norm(local - np.clip(local, *box.content.bounds), axis=1).min() > 0.9 * radius
        assert np.linalg.norm(balls[:, None] - balls, axis=2)[np.triu_indices(len(balls), 1)].min() > 1.6 * radius
    assert heights[-2] < 2 * radius
    assert heights[-1] > heights[-2] + 0.5


def test_effects_move_with_time_and_pass_from_shape_to_shape():
    app, frames = play("effects", ["", "", "t"], dt=1)
    first, second, passed = map(rgb, frames)

    def mean(image, exhibit):
        row, column = pixel_of(place(exhibit), app.camera)
        return image[row - 15 : row + 15, column - 15 : column + 15].mean(axis=(0, 1))

    left, teapot, right = app.exhibits
    assert [mean(first, exhibit).argmax() for exhibit in (left, teapot)] == [0, 2]
    assert [mean(passed, exhibit).argmax() for exhibit in (teapot, right)] == [0, 2]
    assert [name.text for name in app.names] == ["dissolve", "ripple", "hologram"]
    # More of the pale shell has burnt away.
    pale_first, pale_second = ((image[:190, 270:].min(axis=2) > 130).sum() for image in (first, second))
    assert pale_first > pale_second


def test_swarm_moves_fifty_thousand_nodes_in_a_few_draw_calls(monkeypatch):
    with_profile(monkeypatch, splits_draws=False)  # A GPU's driver gets whole draws.
    app, frames = play("swarm", ["", ""], dt=0.5)
    first, before = next(frames), app.shards.position.copy()
    (second,) = frames
    assert len(before) == 50_000
    assert (np.linalg.norm(app.shards.position - before, axis=1) > 0.01).all()
    assert second.stats.nodes_drawn > 49_000
    assert second.stats.draw_calls <= 4
    assert (np.abs(rgb(second) - rgb(first)).max(axis=2) > 30).mean() > 0.05
