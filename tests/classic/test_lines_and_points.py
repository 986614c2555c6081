"""Points, lines and the fill modes, measured in pixels, on devices with and without wide lines."""

import numpy as np
import pytest

import vkrender as vr
from tests.classic import rig
from tests.classic.rig import assert_close, rgb

SIZE, FOV = (96, 64), 1.0
CORNERS = np.array([(20.3, 12.4), (30.6, 52.3), (78.2, 25.7)])  # counter-clockwise as seen

pytestmark = pytest.mark.parametrize("bare", rig.DEVICES.values(), ids=rig.DEVICES)


def behind(pixels, depths):
    return rig.rays(np.array(pixels, float), SIZE, FOV) * np.reshape(depths, (-1, 1))


def coverage(draw, bare, mesh, samples=1, scale=1, **state):
    scene = vr.Scene(color_space="gamma")
    scene.add(mesh, vr.UnlitMaterial(**state), scale=scale)
    return draw(scene, scene.add(vr.PerspectiveCamera(FOV)), SIZE, samples, bare).color[..., 0] / 255


def distance_to_segment(start, end):
    offsets, along = rig.pixel_centres(*SIZE) - start, np.subtract(end, start)
    return np.linalg.norm(offsets - np.clip(offsets @ along / (along @ along), 0, 1)[..., None] * along, axis=-1)


def squares(centres, size):
    return np.any([np.abs(rig.pixel_centres(*SIZE) - centre).max(axis=-1) < size / 2 for centre in centres], axis=0)


@pytest.mark.parametrize("size", [1, 2, 3, 4.5, 9, 20])
def test_points_are_squares_of_their_size_at_any_distance(draw, bare, size):
    mesh = vr.Mesh(behind(CORNERS, (0.5, 4, 300)), topology="points")
    assert_close(coverage(draw, bare, mesh, point_size=size), squares(CORNERS, size), 0)


def test_point_larger_than_any_device_draws(draw, bare):
    mesh = vr.Mesh(behind([(-2480, 30)], 3), topology="points")
    assert_close(coverage(draw, bare, mesh, point_size=5000), squares([(-2480, 30)], 5000), 0)


def test_point_whose_centre_is_outside_the_image_still_shows(draw, bare):
    centres = [(-2.2, 30.3), (50.3, 66.2), (97.2, -1.2)]
    mesh = vr.Mesh(behind(centres, 3), topology="points")
    assert_close(coverage(draw, bare, mesh, point_size=12), squares(centres, 12), 0)


@pytest.mark.parametrize("width", [1, 2, 3, 7, 16])
def test_level_and_upright_lines_are_as_wide_as_asked(draw, bare, width):
    level = coverage(draw, bare, vr.Mesh(behind([(10, 30.3), (80, 30.3)], (1, 9)), topology="lines"), line_width=width)
    assert_close(level[:, 12:78], np.abs(np.arange(64)[:, None] + 0.5 - 30.3) < width / 2, 0)
    mesh = vr.Mesh(behind([(40.3, 60), (40.3, 5)], (1, 9)), topology="line_strip")
    assert_close(coverage(draw, bare, mesh, line_width=width)[7:58], np.abs(np.arange(96) + 0.5 - 40.3) < width / 2, 0)


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("angle", [0.3, np.pi / 4, 2.0])
@pytest.mark.parametrize("width", [2.5, 8])
def test_slanted_lines_are_as_wide_as_asked(draw, bare, width, angle, samples):
    half = 25 * np.array([np.cos(angle), np.sin(angle)])
    mesh = vr.Mesh(behind([(48.2, 32) - half, (48.2, 32) + half], (2, 5)), topology="lines")
    assert coverage(draw, bare, mesh, samples, line_width=width).sum() / 50 == pytest.approx(width, abs=0.5)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("width", [1, 6])
def test_line_that_passes_behind_the_camera_keeps_its_course_and_width(draw, bare, width, order):
    ahead, nearer = behind([(50, 30.3), (10, 30.3)], (4, 1))
    mesh = vr.Mesh([ahead, ahead + 3 * (nearer - ahead)][::order], topology="lines")
    found = coverage(draw, bare, mesh, line_width=width)
    assert_close(found[:, :48], np.abs(np.arange(64)[:, None] + 0.5 - 30.3) < width / 2, 0)
    assert not found[:, 52:].any()


def test_line_that_passes_behind_the_camera_is_fogged_by_its_true_distance(draw, bare):
    scene = vr.Scene(color_space="gamma", fog=vr.Fog((0, 0, 0), end=5))
    scene.add(vr.Mesh([(-1, 0, -5), (-1, 0, 20)], topology="lines"), vr.UnlitMaterial(line_width=6))
    row = rgb(draw(scene, scene.add(vr.PerspectiveCamera(FOV)), SIZE, bare=bare))[31, :34, 0]
    distances = -1 / rig.rays(rig.pixel_centres(*SIZE), SIZE, FOV)[31, :34, 0]
    assert_close(row, 255 * (1 - distances / 5), 2)


def test_lines_and_points_wholly_behind_the_camera_are_not_drawn(draw, bare):
    for topology in ("lines", "points"):
        mesh = vr.Mesh([(0.1, 0, 1), (-0.1, 0.1, 2), (50, 0, -1), (51, 0, -1)], topology=topology)
        assert not coverage(draw, bare, mesh, line_width=5, point_size=5).any()


@pytest.mark.parametrize("width", [1, 5])
def test_wireframe_draws_the_edges_alone(draw, bare, width):
    found = coverage(draw, bare, vr.Mesh(behind(CORNERS, (2, 3, 7))), fill="wireframe", line_width=width)
    to_edge = np.min([distance_to_segment(CORNERS[i - 1], CORNERS[i]) for i in range(3)], axis=0)
    assert not found[to_edge > width / 2 + 0.75].any()
    assert found[(to_edge < width / 2 - 0.3) & ~squares(CORNERS, width + 2)].all()


@pytest.mark.parametrize("size", [1, 5])
def test_point_fill_draws_the_corners_alone(draw, bare, size):
    found = coverage(draw, bare, vr.Mesh(behind(CORNERS, (2, 3, 7))), fill="points", point_size=size)
    assert_close(found, squares(CORNERS, size), 0)


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("fill", ["wireframe", "points"])
@pytest.mark.parametrize(("cull", "sides"), [("back", [True, False]), ("front", [False, True]), ("none", [True, True])])
def test_fill_modes_are_culled_as_faces_are(draw, bare, cull, sides, fill, mirror):
    meshes = [vr.Mesh(behind(CORNERS, (2, 3, 7))[::order]) for order in (1, -1)]
    state = {"cull": cull, "fill": fill, "line_width": 3, "point_size": 3}
    assert [coverage(draw, bare, mesh, scale=(mirror, 1, 1), **state).any() for mesh in meshes] == sides


@pytest.mark.parametrize("topology", ["lines", "points"])
@pytest.mark.parametrize("cull", ["back", "front"])
def test_lines_and_points_have_no_side_to_cull(draw, bare, topology, cull):
    mesh = vr.Mesh(behind(CORNERS[:2], 2), topology=topology)
    assert coverage(draw, bare, mesh, cull=cull, line_width=3, point_size=3).any()


def test_wide_lines_carry_colours_in_perspective_and_are_hidden_by_depth(draw, bare):
    scene = vr.Scene(color_space="gamma")
    line = vr.Mesh(behind([(0, 32), (96, 32)], (1, 3)), colors=["red", "blue"], topology="lines")
    scene.add(line, vr.UnlitMaterial(line_width=6))
    scene.add(vr.shapes.plane(9), vr.UnlitMaterial(color="lime"), position=(0, 0, -2))
    row = rgb(draw(scene, scene.add(vr.PerspectiveCamera(FOV)), SIZE, bare=bare))[30]
    # A line is pulled towards the eye by three half widths, so it meets the wall where it is that far behind it.
    pull = 3 * 3 * 2 * np.tan(FOV / 2) / SIZE[1]
    end = round(96 * 1.5 * (1 - 0.5 / (1 + pull)))
    across = (np.arange(end - 1) + 0.5) / 96
    along = across / 3 / (1 - across + across / 3)
    assert_close(row[: end - 1], 255 * np.c_[1 - along, 0 * along, along], 3)  # a pixel's worth, at most
    assert_close(row[end + 1 :], (0, 255, 0), 0)


@pytest.mark.parametrize("shading", ["pixel", "vertex", "flat"])
@pytest.mark.parametrize("fill", ["wireframe", "points"])
def test_fill_modes_are_lit_by_the_vertices_normals(draw, bare, fill, shading):
    scene, camera = rig.facing_scene()
    material = vr.PhongMaterial(fill=fill, shading=shading, line_width=3, point_size=3)
    scene.add(rig.sheet(normals=[(0.8, 0, 0.6)] * 4), material, scale=0.5)
    scene.add(vr.DirectionalLight())
    assert np.unique(rgb(draw(scene, camera, bare=bare))).tolist() == [0, 153]
