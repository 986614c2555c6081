import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import vkrender as vr
from tests.classic import rig
from tests.classic.rig import assert_close, facing_scene, middle, rgb, sheet, unit

# Direct3D's cube faces in order: the direction in which each is seen from inside, and its up. Left-handed.
FACES = [
    ((1, 0, 0), (0, 1, 0)),
    ((-1, 0, 0), (0, 1, 0)),
    ((0, 1, 0), (0, 0, -1)),
    ((0, -1, 0), (0, 0, 1)),
    ((0, 0, 1), (0, 1, 0)),
    ((0, 0, -1), (0, 1, 0)),
]
MIRROR = np.array([1, 1, -1])


def sky_seen(draw, sky, look, up=(0, 1, 0), fov=np.pi / 2, side=64, color_space="gamma"):
    scene = vr.Scene(background=sky, color_space=color_space)
    camera = scene.add(vr.PerspectiveCamera(fov))
    camera.look_at(look, up)
    return rgb(draw(scene, camera, (side, side)))


def cube_of_directions(side=64):
    """Each texel's colour is its direction in our space."""
    x, y, _ = rig.rays(rig.pixel_centres(side, side), (side, side), np.pi / 2).transpose(2, 0, 1)[..., None]
    faces = [unit(look + x * np.cross(up, look) + y * up) * MIRROR for look, up in FACES]
    return vr.Texture.cube([face / 2 + 0.5 for face in faces])


def dome_of_directions(height=256):
    u, v = (rig.pixel_centres(2 * height, height) / (2 * height, height)).transpose(2, 0, 1)
    around, down = 2 * np.pi * (u - 0.5), np.pi * v
    directions = np.dstack([np.cos(around) * np.sin(down), np.cos(down), np.sin(around) * np.sin(down)])
    return vr.Texture(directions / 2 + 0.5)


@pytest.mark.parametrize("color_space", ["linear", "gamma"])
def test_flat_image_fills_the_frame_whatever_the_camera(draw, color_space):
    image = np.random.default_rng(0).integers(0, 256, (20, 33, 3), np.uint8)
    scene = vr.Scene(background=vr.Texture(image), color_space=color_space)
    camera = scene.add(vr.PerspectiveCamera(), position=(3, 4, 5), rotation=(1, 2, 3, 4))
    frame = draw(scene, camera, (33, 20))
    assert_close(rgb(frame), image)
    assert (frame.color[..., 3] == 255).all()


def test_stretched_image_does_not_bleed_in_from_its_far_edge(draw):
    scene, camera = facing_scene(background=vr.Texture(np.array([[0, 255]], np.uint8)))
    ramp = np.clip((np.arange(64) + 0.5) / 32 - 0.5, 0, 1)
    assert_close(rgb(draw(scene, camera)), 255 * ramp[:, None], 2)


@pytest.mark.parametrize("side", [50, 64, 90])
def test_shrunk_image_does_not_bleed_in_from_its_far_edge(draw, side):
    halves = np.kron([[0, 255], [255, 0]], np.ones((128, 128))).astype(np.uint8)
    scene, camera = facing_scene(background=vr.Texture(halves))
    corners = rgb(draw(scene, camera, (side, side)))[:: side - 1, :: side - 1, 0]
    assert_close(corners, [[0, 255], [255, 0]])


@pytest.mark.parametrize("face", range(6))
def test_each_cube_face_is_seen_upright_and_not_mirrored(draw, face):
    images = np.random.default_rng(0).integers(0, 256, (6, 16, 16, 3), np.uint8)
    sky = vr.Texture.cube(images, filter="nearest")
    assert_close(sky_seen(draw, sky, *(FACES[face] * MIRROR), side=16, color_space="linear"), images[face], 0)


@pytest.mark.parametrize("make", [cube_of_directions, dome_of_directions])
def test_sky_turns_by_its_rotation_and_ignores_the_cameras_place(draw, make):
    rng, texture = np.random.default_rng(3), make()
    rays = unit(rig.rays(rig.pixel_centres(240, 144), (240, 144), 1.3))
    for _ in range(12):
        heading, turn = rig.random_turn(rng), rig.random_turn(rng)
        scene = vr.Scene(background=vr.Skybox(texture, turn.as_quat()), color_space="gamma")
        camera = scene.add(vr.PerspectiveCamera(1.3), position=rng.normal(size=3) * 1e6, rotation=heading.as_quat())
        expected = rays @ (turn.inv() * heading).as_matrix().T
        assert_close(rgb(draw(scene, camera, (240, 144))), rig.stored(expected / 2 + 0.5), 2)


def test_one_angle_turns_the_sky_about_y(draw):
    seen = sky_seen(draw, vr.Skybox(cube_of_directions(), 0.6), (0, 0, -1), side=65)[32, 32]
    assert_close(seen, rig.stored(Rotation.from_rotvec((0, -0.6, 0)).apply((0, 0, -1)) / 2 + 0.5))


@pytest.mark.parametrize("look", [(-1, 0, 0), (-1, 0.5, 0.013), (0, 1, 0), (0, -1, 0)])
def test_dome_has_no_seam_and_no_spot_at_its_poles(draw, look):
    up = (0, 0.3, 1)
    right = unit(np.cross(look, up))
    axes = np.array([right, unit(np.cross(right, look)), -unit(np.array(look))])
    expected = unit(rig.rays(rig.pixel_centres(65, 65), (65, 65), 0.6)) @ axes
    found = sky_seen(draw, vr.Skybox(dome_of_directions()), look, up, fov=0.6, side=65)
    assert_close(found, rig.stored(expected / 2 + 0.5), 2)


def test_dome_shows_its_top_row(draw):
    image = np.zeros((8, 16), np.uint8)
    image[0] = 255
    assert_close(sky_seen(draw, vr.Skybox(vr.Texture(image)), (0, 1, 0), fov=0.2), 255)
    assert_close(sky_seen(draw, vr.Skybox(vr.Texture(image)), (0, -1, 0), fov=0.2), 0)


def test_sky_follows_an_off_centre_pinhole(draw):
    scene = vr.Scene(background=cube_of_directions(), color_space="gamma")
    camera = scene.add(vr.PinholeCamera(50, 70, 10, 45))
    across = (rig.pixel_centres(64, 64) - (10.5, 45.5)) / (50, -70)
    expected = unit(np.dstack([across, -np.ones((64, 64))]))
    assert_close(rgb(draw(scene, camera)), rig.stored(expected / 2 + 0.5), 2)


@pytest.mark.parametrize("kind", [lambda texture: texture, vr.Skybox, lambda texture: vr.Texture.cube([texture] * 6)])
@pytest.mark.parametrize(
    ("state", "expected"),
    [({}, (255, 0, 0)), ({"depth_write": False}, (255, 0, 0)), ({"color": (1, 0, 0, 0.4)}, (102, 0, 153))],
)
def test_background_lies_behind_the_furthest_thing(draw, kind, state, expected):
    scene = vr.Scene(background=kind(rig.texel(0, 0, 255)), color_space="gamma")
    scene.add(sheet(), vr.UnlitMaterial(**{"color": "red"} | state), position=(0, 0, -1e9), scale=1e8)
    frame = draw(scene, scene.add(vr.PerspectiveCamera()))
    assert_close(middle(frame), expected)
    assert_close(rgb(frame)[0], (0, 0, 255), 0)


@pytest.fixture(scope="module")
def lobby(corpus):
    names = [f"lobby{axis}{sign}.JPG" for axis in "xyz" for sign in ("pos", "neg")]
    return vr.Texture.cube([corpus / "x" / "Lobby" / name for name in names])


def test_lobby_faces_meet_at_all_twelve_edges(draw, lobby):
    axes = [np.array(look) for look, _ in FACES]
    edges = [(a, b) for index, a in enumerate(axes) for b in axes[:index] if not a @ b]
    sharp = vr.Texture(lobby, filter="nearest")  # so that no filter smooths a seam over
    assert len(edges) == 12
    for a, b in edges:
        image = sky_seen(draw, sharp, a + b, np.cross(a, b), fov=1.2, side=256)
        steps = np.abs(np.diff(image, axis=1)).mean(axis=(0, 2))
        assert steps[127] < 2 * np.delete(steps[123:132], 4).max(), (a, b)


@pytest.mark.parametrize("face", range(6))
def test_lobby_jpegs_show_what_its_cube_map_file_shows(draw, corpus, lobby, face):
    file = vr.Texture(corpus / "dds" / "cube" / "LobbyCube.dds")
    ours, theirs = (sky_seen(draw, sky, *(FACES[face] * MIRROR)) for sky in (lobby, file))
    wrong = [np.rot90(flipped, turns) for flipped in (ours, ours[::-1]) for turns in range(4)][1:]
    assert np.abs(ours - theirs).mean() < min(np.abs(other - theirs).mean() for other in wrong) / 2
