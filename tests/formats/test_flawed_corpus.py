"""Real files with flaws."""

import numpy as np
import pytest

import vkrender as vr

pytestmark = pytest.mark.filterwarnings("ignore::vkrender.FileWarning")


@pytest.fixture
def load(corpus):
    return lambda pattern: vr.load(next((corpus / "flawed").glob(pattern)))


def shown(model):
    frame = vr.render(model, size=(128, 128), outputs=("color", "depth"))
    return frame.color[frame.depth > 0][:, :3]


@pytest.mark.parametrize("pattern", ["y-belt-tensioner.stl", "acropolis_ground/*.x"])
def test_a_model_with_unset_colours_is_not_black(load, pattern):
    assert np.median(shown(load(pattern))) > 100


def test_a_terrain_with_a_placeholder_glow_is_not_burnt_out(load):
    assert (shown(load("terrain01/*.x")).min(axis=1) > 250).mean() < 0.1


@pytest.mark.parametrize("pattern", ["butterfly/*.obj", "pine04/*.x"])
def test_wings_and_branches_are_cut_out(load, pattern):
    model = load(pattern)
    (material,) = (each for each in model.materials if each.texture)
    covered = len(shown(model))
    material.alpha_mode = "opaque"
    assert material.diffuse[3] == 1
    assert 500 < covered < len(shown(model))


def test_meshlab_s_two_textures_are_found(load):
    assert len({material.base_color_texture for material in load("TextureDouble/*.ply").materials} - {None}) == 2


@pytest.mark.parametrize(
    ("pattern", "count"), [("SphereTwoMaterials/*.gltf", 462), ("diamond_with_bool.ply", 6), ("points_empty*.ply", 13)]
)
def test_every_point_is_large_enough_to_see(load, pattern, count):
    model = load(pattern)
    assert sum(len(mesh.primitives) for mesh in model.meshes) == count
    assert len(shown(model)) > 4 * count


def test_a_cube_with_four_parents_is_drawn_four_times(load):
    model = load("CubeScaledInstances/*.gltf")
    assert (model.triangle_count, model.bounds.tolist()) == (48, [[-2, 0, 0], [4, 6, 4]])
