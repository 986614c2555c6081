import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from vkrender import d3d

C, S = np.cos(0.3), np.sin(0.3)


def entries(**named):
    """The identity, with Direct3D's `_rc` entries set."""
    matrix = np.eye(4)
    for name, value in named.items():
        matrix[int(name[1]) - 1, int(name[2]) - 1] = value
    return matrix


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        (d3d.translation(2, 3, 4), entries(_41=2, _42=3, _43=4)),
        (d3d.scaling(2, 3, 4), entries(_11=2, _22=3, _33=4)),
        (d3d.rotation_x(0.3), entries(_22=C, _23=S, _32=-S, _33=C)),
        (d3d.rotation_y(0.3), entries(_11=C, _13=-S, _31=S, _33=C)),
        (d3d.rotation_z(0.3), entries(_11=C, _12=S, _21=-S, _22=C)),
        (d3d.rotation_axis((0, 5, 0), 0.3), entries(_11=C, _13=-S, _31=S, _33=C)),
        (d3d.look_at_lh((1, 2, -5), (1, 2, 0), (0, 1, 0)), entries(_41=-1, _42=-2, _43=5)),
        (d3d.look_at_lh((3, 0, 0), (0, 0, 0), (1, 2, 0)), entries(_11=0, _31=1, _13=-1, _33=0, _43=3)),
        (d3d.perspective_fov_lh(0.6, 2, 2, 10), entries(_11=C / S / 2, _22=C / S, _33=1.25, _34=1, _43=-2.5, _44=0)),
        (d3d.ortho_lh(8, 4, 2, 12), entries(_11=0.25, _22=0.5, _33=0.1, _43=-0.2)),
    ],
)
def test_entries_are_direct3ds(matrix, expected):
    assert_allclose(matrix, expected, atol=1e-14)


def test_rotations_are_scipys_transposed():
    for turn in np.random.default_rng(1).normal(size=(20, 3)):
        about_axis = d3d.rotation_axis(turn, np.linalg.norm(turn))
        assert_allclose(about_axis[:3, :3], Rotation.from_rotvec(turn).as_matrix().T, atol=1e-14)
        by_angles = d3d.rotation_yaw_pitch_roll(*turn)
        assert_allclose(by_angles[:3, :3], Rotation.from_euler("YXZ", turn).as_matrix().T, atol=1e-14)


def test_look_at_puts_the_target_on_plus_z_and_up_above_it():
    for eye, at, up in np.random.default_rng(2).normal(size=(20, 3, 3)):
        view = d3d.look_at_lh(eye, at, up)
        assert_allclose([(*eye, 1), (*at, 1)] @ view, [(0, 0, 0, 1), (0, 0, np.linalg.norm(at - eye), 1)], atol=1e-12)
        expected, _ = Rotation.align_vectors([at - eye, up], [(0, 0, 1), (0, 1, 0)], weights=[np.inf, 1])
        assert_allclose(view[:3, :3], expected.as_matrix(), atol=1e-9)


@pytest.mark.parametrize(
    ("projection", "far_corner", "rhw"),
    [(d3d.perspective_off_center_lh, (15, -10, 10), (0.5, 0.1)), (d3d.ortho_off_center_lh, (3, -2, 10), (1, 1))],
)
def test_off_centre_projections_take_their_corners_to_the_screens(projection, far_corner, rhw):
    matrix = projection(-1, 3, -2, 5, 2, 10)
    screen = d3d.transform_to_screen([(-1, 5, 2), far_corner], np.eye(4), np.eye(4), matrix, 640, 480)
    assert_allclose(screen, [(0, 0, 0, rhw[0]), (640, 480, 1, rhw[1])], atol=1e-12)


def test_transform_to_screen_worked_by_hand():
    world = d3d.scaling(2, 2, 2) @ d3d.translation(0, 1, 0)
    matrices = world, d3d.translation(0, 0, 4), d3d.perspective_fov_lh(np.pi / 2, 2, 1, 5)
    assert_allclose(d3d.transform_to_screen((1, 0, 0), *matrices, 200, 100), (125, 37.5, 0.9375, 0.25))
    behind, level = d3d.transform_to_screen([[(0, 0, -3), (1, 0, -2)]], *matrices, 200, 100)[0]
    assert behind[3] == -0.5
    assert not np.isfinite(level).any()


def test_the_narrowest_perspective_that_direct3d_accepts():
    assert d3d.perspective_fov_lh(0.0201, 1, 1, 1.0101)[1, 1] == pytest.approx(1 / np.tan(0.01005))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: d3d.rotation_axis((0, 0, 0), 1), "axis must not be zero"),
        (lambda: d3d.look_at_lh((1, 2, 3), (1, 2, 3), (0, 1, 0)), "same point"),
        (lambda: d3d.look_at_lh((0, 5, 0), (0, 0, 0), (0, 1, 0)), "up is parallel to the view"),
        (lambda: d3d.look_at_lh((0, 0, 5), (0, 0, 0), (0, 0, 0)), "up must not be zero"),
        (lambda: d3d.perspective_fov_lh(1, 1, 1, 1.0099), "at least 0.01 apart"),
        (lambda: d3d.perspective_fov_lh(0.0199, 1, 1, 2), "too narrow"),
        (lambda: d3d.perspective_fov_lh(45, 1, 1, 2), "looks like degrees"),
        (lambda: d3d.perspective_fov_lh(1, 0, 1, 2), "aspect must be above 0"),
        (lambda: d3d.ortho_lh(1, 1, 3, 3), "near and far must differ"),
        (lambda: d3d.ortho_off_center_lh(1, 1, 0, 1, 0, 1), "left and right must differ"),
        (lambda: d3d.translation(0, np.nan, 0), "y must be finite"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
