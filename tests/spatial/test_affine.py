import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from vkrender.spatial import affine

HALF_TURNS = Rotation.from_rotvec(np.pi * np.array([(1, 0, 0), (0, 1, 0), (0, 0, 1), (0.6, -0.8, 0)]))
ROTATIONS = Rotation.concatenate([Rotation.random(200, 1), HALF_TURNS, Rotation.identity(1)])
LINEAR = np.random.default_rng(2).normal(size=(200, 3, 3))


def test_rotations_convert_both_ways_as_in_scipy():
    assert_allclose(affine.rotation_matrices(ROTATIONS.as_quat()), ROTATIONS.as_matrix(), atol=1e-14)
    quaternions = affine.rotation_quaternions(ROTATIONS.as_matrix())
    assert (Rotation.from_quat(quaternions) * ROTATIONS.inv()).magnitude().max() < 1e-14
    assert_allclose(np.linalg.norm(quaternions, axis=1), 1)
    assert quaternions[:, 3].min() >= 0


def test_decompose_finds_the_parts_that_a_matrix_was_made_of():
    rng = np.random.default_rng(3)
    shear, scale = rng.normal(size=(len(ROTATIONS), 3)), rng.uniform(0.1, 5, (len(ROTATIONS), 3))
    scale[::2, 0] *= -1
    upper = np.tile(np.eye(3), (len(ROTATIONS), 1, 1))
    upper[:, [0, 0, 1], [1, 2, 2]] = shear
    linear = ROTATIONS.as_matrix() @ upper * scale[:, None, :]
    assert_allclose(affine.compose(ROTATIONS.as_quat(), shear, scale), linear, atol=1e-12)
    rotation, found_shear, found_scale = affine.decompose(linear)
    assert (Rotation.from_quat(rotation) * ROTATIONS.inv()).magnitude().max() < 1e-12
    assert_allclose([found_shear, found_scale], [shear, scale], atol=1e-12)


@pytest.mark.parametrize("scale", [(0, 2, 3), (1, 0, 3), (1, 2, 0), (1, 0, 0), (0, 2, 0), (0, 0, 3), (0, 0, 0)])
def test_a_scale_of_zero_survives_decomposing(scale):
    linear = ROTATIONS.as_matrix() * scale
    assert_allclose(affine.compose(*affine.decompose(linear)), linear, atol=1e-12)


def test_determinants_equal_numpys():
    assert_allclose(affine.determinants(LINEAR), np.linalg.det(LINEAR), atol=1e-12)


def test_largest_stretch_bounds_the_singular_values_and_is_exact_without_shear():
    assert (affine.largest_stretch(LINEAR) >= np.linalg.norm(LINEAR, 2, axis=(1, 2))).all()
    assert_allclose(affine.largest_stretch(ROTATIONS.as_matrix() * (1, -7, 3)), 7)


def test_square_puts_the_translation_in_the_last_column():
    assert_allclose(affine.square(LINEAR[0], np.array([1, 2, 3])) @ (0, 0, 0, 1), (1, 2, 3, 1))


def test_row_vector_and_singular_matrices_are_refused():
    with pytest.raises(ValueError, match="transpose"):
        affine.checked(affine.square(np.eye(3), np.ones(3)).T, "matrix")
    with pytest.raises(ValueError, match="the parent has a scale of zero"):
        affine.inverse(np.diag([1.0, 0, 1, 1]), "the parent")
