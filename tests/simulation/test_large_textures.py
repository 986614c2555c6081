"""A texture that is too large for a device is reduced, with a warning."""

import numpy as np
import pytest

import vkrender as vr
from tests.helpers import centre, deep_scene, flat_scene, to_srgb, unlit
from tests.images.builders import noise
from tests.simulation import specification
from vkrender.images.image_data import ImageData


@pytest.fixture(autouse=True)
def _least(simulator):
    simulator.be_discrete()
    simulator.be_minimal()


def shown(texture, size):
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane((2 * size[0] / size[1], 2)), unlit(texture=texture))
    with vr.Renderer(*size, samples=1) as renderer:
        return renderer.render(scene, camera).color[..., :3]


@pytest.mark.parametrize(
    ("dtype", "white", "srgb", "light"),
    [("u1", 255, True, 0.5), ("u1", 255, False, 0.5), ("u2", 65535, True, 0.5), ("f4", 1.5, False, 0.75)],
)
def test_a_wide_texture_is_averaged_in_linear_light_and_keeps_its_rows(dtype, white, srgb, light):
    stripes = np.zeros((2, 8192), dtype)
    stripes[0, ::2] = white
    with pytest.warns(RuntimeWarning, match="8192×2 is reduced to 4096×2: the maxImageDimension2D of .* is 4,096"):
        image = shown(vr.Texture(stripes, srgb=srgb, filter="nearest"), (8, 2))
    assert image[0] == pytest.approx(to_srgb(light), abs=1)
    assert not image[1].any()


def test_a_texture_of_the_largest_size_is_kept():
    texels = noise(1, 4096, 3)
    assert np.array_equal(shown(vr.Texture(texels, filter="nearest"), (4096, 1)), texels)


@pytest.mark.parametrize("has_bc", [0, 1])
def test_a_files_own_smaller_level_is_used(simulator, has_bc):
    simulator.report(textureCompressionBC=has_bc)
    simulator.offer_formats(specification.FORMATS | specification.BC_FORMATS)
    # A BC1 block whose indices are 0 is all of its first colour, in RGB565.
    red, green = (np.array([color, 0, 0, 0], "<u2").view("u1") for color in (0xF800, 0x07E0))
    levels = np.tile(red, (1, 2, 2048, 1)), np.tile(green, (1, 1, 1024, 1))
    with pytest.warns(RuntimeWarning, match="8192×8 is reduced to 4096×4"):
        assert (shown(vr.Texture(ImageData(levels, (8192, 8), "BC1_RGBA")), (2, 2)) == (0, 255, 0)).all()


def test_each_face_of_a_large_cube_map_is_reduced(simulator):
    simulator.report(maxImageDimensionCube=8)
    colors = noise(6, 1, 1, 3)
    scene, camera = deep_scene(vr.Skybox(vr.Texture.cube(np.tile(colors, (1, 11, 11, 1)))), (0, 0, 0), (-1, 0, 0))
    with vr.Renderer(3, 3) as renderer, pytest.warns(RuntimeWarning, match="11×11 .* 8×8: the maxImageDimensionCube"):
        assert centre(renderer.render(scene, camera))[:3].tolist() == colors[1].ravel().tolist()
