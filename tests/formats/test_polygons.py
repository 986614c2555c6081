import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from vkrender.formats.polygons import triangulate

COMB = [(0, 0), (5, 0), (5, 3), (4, 3), (4, 1), (3, 1), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)]
FRAME = [(0, 0), (4, 0), (4, 4), (0, 4), (0, 0), (1, 1), (1, 3), (3, 3), (3, 1), (1, 1)]
DART = [(0, 0), (2, 1), (4, 0), (2, 4)]
STEPS = [(0, 0), (1, 0), (2, 0), (3, 0), (3, 1), (2, 1), (2, 2), (1, 2), (1, 3), (0, 3), (0, 2), (0, 1)]


def shoelace(outline):
    x, y = np.transpose(outline)
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def spiral(turns, corners):
    angles = np.linspace(0, 2 * np.pi * turns, corners)
    arm = np.concatenate([(angles + 4) * np.exp(1j * angles), ((angles + 1) * np.exp(1j * angles))[::-1]])
    return np.column_stack([arm.real, arm.imag])


def assert_tiled(outlines, turn):
    """Triangles that all face forward, and whose areas add up to the outline's, cover it exactly once."""
    flat = np.concatenate(outlines)
    positions = np.column_stack([flat, np.zeros(len(flat))]) @ turn.T
    counts = np.array([len(outline) for outline in outlines])
    triangles, polygons = triangulate(positions, counts, np.arange(len(flat)))
    areas = np.array([shoelace(flat[triangle]) for triangle in triangles])
    assert polygons.tolist() == np.repeat(np.arange(len(counts)), counts - 2).tolist()
    assert areas.min() >= -1e-9
    assert np.bincount(polygons, areas) == pytest.approx([shoelace(outline) for outline in outlines])


def test_convex_polygons_are_fans_and_short_ones_give_nothing():
    positions = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], float)
    triangles, polygons = triangulate(positions, np.array([2, 4, 0, 3]), np.array([0, 1, 0, 1, 2, 3, 3, 2, 1]))
    assert triangles.tolist() == [[2, 3, 4], [2, 4, 5], [6, 7, 8]]
    assert polygons.tolist() == [1, 1, 3]


@pytest.mark.parametrize("counts", [[], [1, 2]])
def test_no_polygons_give_no_triangles(counts):
    triangles, polygons = triangulate(np.zeros((1, 3)), np.array(counts), np.zeros(sum(counts), int))
    assert (triangles.shape, polygons.shape) == ((0, 3), (0,))


@pytest.mark.parametrize("outline", [COMB, FRAME, DART, STEPS, spiral(3, 40)], ids=len)
@pytest.mark.parametrize("seed", range(4))
def test_concave_outlines_are_tiled_from_any_first_corner_in_any_plane(outline, seed):
    turn = Rotation.random(random_state=seed).as_matrix() if seed else np.diag([1, -1, -1])
    assert_tiled([np.roll(outline, shift, axis=0) for shift in range(len(outline))], turn)


def test_random_stars_of_many_sizes_are_tiled():
    random = np.random.default_rng(1)
    stars = []
    for count in random.integers(4, 70, 200):
        angles = (np.arange(count) + random.uniform(0, 0.9, count)) * 2 * np.pi / count
        stars.append(random.uniform(0.1, 1, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)]))
    assert_tiled(stars, Rotation.random(random_state=5).as_matrix())


def test_tangled_outlines_still_use_only_their_own_corners():
    random = np.random.default_rng(2)
    counts = random.integers(3, 30, 100)
    triangles, polygons = triangulate(random.normal(size=(20, 3)), counts, random.integers(0, 20, counts.sum()))
    owners = np.repeat(np.arange(100), counts)
    assert len(triangles) == (counts - 2).sum()
    assert (owners[triangles] == polygons[:, None]).all()
