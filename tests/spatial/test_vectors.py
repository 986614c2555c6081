import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from vkrender.spatial.vectors import basis, unit


@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
def test_unit_holds_at_any_magnitude(scale):
    assert_allclose(unit(np.array([(3, 0, -4), (0, 2, 0)]) * scale, "v"), [(0.6, 0, -0.8), (0, 1, 0)])


def test_unit_refuses_one_zero_among_many():
    with pytest.raises(ValueError, match="axis must not be zero"):
        unit([(1, 0, 0), (0, 0, 0)], "axis")


def test_basis_is_scipys_alignment_with_z_exact():
    for back, up in np.random.default_rng(1).normal(size=(50, 2, 3)):
        expected, _ = Rotation.align_vectors([back, up], [(0, 0, 1), (0, 1, 0)], weights=[np.inf, 1])
        assert_allclose(np.transpose(basis(tuple(back), tuple(up))), expected.as_matrix(), atol=1e-9)


@pytest.mark.parametrize("degrees", [-90, 90])
def test_basis_along_up_is_a_camera_that_tilted_there(degrees):
    tilted = Rotation.from_euler("x", degrees, degrees=True).as_matrix()
    assert_allclose(np.transpose(basis(tuple(tilted[:, 2]), (0, 1, 0))), tilted, atol=1e-12)
