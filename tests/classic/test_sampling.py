"""Filters, wraps, mipmaps and the second texture, against Direct3D's rules for sampling."""

import numpy as np
import pytest
from scipy import ndimage

import vkrender as vr
from tests.classic import rig
from tests.classic.rig import assert_close, facing_scene, rgb, sheet

IMAGE = np.random.default_rng(1).integers(0, 256, (4, 8, 4), np.uint8)
CORNERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
UVS = rig.pixel_centres(64, 64) / 64
FILTERING = 2  # steps: a device may weigh texels with as few as 8 bits, and round at each stage


def sample(image, uvs, step="nearest", wrap=("repeat", "repeat")):
    """Texel centres lie half a texel in."""
    height, width = image.shape[:2]
    modes = {"repeat": "wrap", "clamp": "edge", "mirror": "symmetric"}
    padded = np.pad(image.astype(float), [(0, 0), (4 * width,) * 2, (0, 0)], modes[wrap[0]])
    padded = np.pad(padded, [(4 * height,) * 2, (0, 0), (0, 0)], modes[wrap[1]])
    places = ((uvs + 4) * (width, height) - 0.5).transpose(2, 0, 1)[::-1]
    channels = padded.transpose(2, 0, 1)
    return np.stack([ndimage.map_coordinates(c, places, order=int(step == "linear")) for c in channels], axis=-1)


def halved(image, times):
    height, width = np.array(image.shape[:2]) >> times
    return image.reshape(height, 2**times, width, 2**times, -1).mean(axis=(1, 3))


def shown(draw, texture, uvs=CORNERS, color_space="gamma", **options):
    scene, camera = facing_scene(color_space)
    scene.add(sheet(uvs=uvs), vr.UnlitMaterial(texture=texture))
    return rgb(draw(scene, camera, **options))


@pytest.mark.parametrize("name", ["nearest", "linear", "trilinear"])
@pytest.mark.parametrize("wrap", ["repeat", "clamp", "mirror", ("clamp", "mirror"), ("mirror", "repeat")])
def test_magnified_filters_and_wraps(draw, name, wrap):
    found = shown(draw, vr.Texture(IMAGE, filter=name, wrap=wrap), CORNERS * 4 - 1.5)
    pair = (wrap, wrap) if isinstance(wrap, str) else wrap
    expected = sample(IMAGE[..., :3], UVS * 4 - 1.5, name.removeprefix("tri"), pair)
    assert_close(found, expected, 0 if name == "nearest" else FILTERING)


@pytest.mark.parametrize("mag", ["nearest", "linear"])
@pytest.mark.parametrize("minify", ["nearest", "linear"])
@pytest.mark.parametrize("mip", [None, "nearest", "linear"])
def test_each_filter_of_three_acts_at_its_own_scale(draw, mag, minify, mip):
    image = np.random.default_rng(2).integers(0, 256, (64, 64, 3), np.uint8)
    texture = vr.Texture(image, filter=(mag, minify, mip))
    assert_close(shown(draw, texture, CORNERS / 4), sample(image, UVS / 4, mag), FILTERING)
    shift = 1 / 256  # off the borders between texels
    for level in (1, 2):  # each is rounded as it is made
        expected = sample(halved(image, level if mip else 0), UVS * 2**level + shift - 1, minify)
        assert_close(shown(draw, texture, CORNERS * 2**level + shift - 1), expected, FILTERING + level / 2)


def test_trilinear_mixes_the_two_nearest_levels(draw):
    stripes = np.tile(np.repeat(np.array([0, 255], np.uint8), 2), (64, 16))  # black and white at level 1, grey at 2
    contrasts = {}
    for mip in ("nearest", "linear"):
        texture = vr.Texture(stripes, filter=("nearest", "nearest", mip))
        contrasts[mip] = [np.ptp(shown(draw, texture, CORNERS * 2**level)) / 255 for level in (1.25, 1.75)]
    assert contrasts["nearest"] == pytest.approx([1, 0], abs=0.01)
    assert contrasts["linear"] == pytest.approx([0.75, 0.25], abs=0.15)  # a device may approximate the logarithm


@pytest.mark.parametrize(("color_space", "grey"), [("gamma", 127.5), ("linear", 187.5)])
def test_mipmaps_average_in_the_colour_space(draw, color_space, grey):
    checks = vr.Texture((np.indices((64, 64)).sum(axis=0) % 2 * 255).astype(np.uint8))
    assert_close(shown(draw, checks, CORNERS * 8, color_space), grey, 1.5)


def test_srgb_can_be_forced_either_way(draw):
    grey = np.full((1, 1), 128, np.uint8)
    assert_close(shown(draw, vr.Texture(grey, srgb=False), color_space="linear"), 188)
    assert_close(shown(draw, vr.Texture(grey / 255), color_space="linear"), 188)
    assert_close(shown(draw, vr.Texture(grey / 255, srgb=True), color_space="linear"), 128)


def test_anisotropy_keeps_what_a_slant_would_blur(draw):
    stripes = np.tile(np.repeat(np.array([0, 255], np.uint8), 4), (64, 8))
    squeezed = CORNERS * (1, 8)  # a pixel spans one texel across the stripes and eight along them
    assert np.ptp(shown(draw, vr.Texture(stripes), squeezed)) <= 2
    assert np.ptp(shown(draw, vr.Texture(stripes, anisotropy=8), squeezed)) > 200
    assert np.ptp(shown(draw, vr.Texture(stripes, anisotropy=1000), squeezed)) > 200
    assert_close(shown(draw, vr.Texture(stripes, anisotropy=8), squeezed, bare=True), 127.5, 1.5)


def test_textures_are_drawn_in_perspective(draw):
    scene = vr.Scene(color_space="gamma")
    texture = vr.Texture(IMAGE, filter="linear", wrap="clamp")
    slope = vr.quaternion.from_axis_angle((0, 1, 0), np.arctan(0.75))
    scene.add(sheet(), vr.UnlitMaterial(texture=texture), position=(0, 0, -1.2), rotation=slope)
    rays = rig.rays(rig.pixel_centres(64, 64), (64, 64), 0.8)
    points = rays * 1.2 / (1 - 0.75 * rays[..., :1])
    expected = sample(IMAGE[..., :3], points[..., :2] / (1.6, -2) + 0.5, "linear", ("clamp", "clamp"))
    assert_close(rgb(draw(scene, scene.add(vr.PerspectiveCamera(0.8)))), expected, FILTERING + 1)


@pytest.mark.parametrize("uv_set", [0, 1])
def test_texture_map_scales_turns_and_offsets_as_gltf_does(draw, uv_set):
    texture = vr.Texture(IMAGE, filter="linear")
    mapped = vr.TextureMap(texture, uv_set=uv_set, offset=(0.3, -0.2), rotation=0.5, scale=(1.5, -0.7))
    scene, camera = facing_scene()
    scene.add(sheet(uvs2=CORNERS[:, ::-1] / 2), vr.UnlitMaterial(texture=mapped))
    u, v = ((UVS[..., ::-1] / 2 if uv_set else UVS) * (1.5, -0.7)).transpose(2, 0, 1)
    cos, sin = np.cos(0.5), np.sin(0.5)
    uvs = np.stack([cos * u + sin * v + 0.3, cos * v - sin * u - 0.2], axis=-1)
    assert_close(rgb(draw(scene, camera)), sample(IMAGE[..., :3], uvs, "linear"), FILTERING + 1)


OPERATIONS = {
    "modulate": lambda first, second: first * second[..., :3],
    "modulate2x": lambda first, second: 2 * first * second[..., :3],
    "add": lambda first, second: first + second[..., :3],
    "blend": lambda first, second: second[..., 3:] * second[..., :3] + (1 - second[..., 3:]) * first,
}


@pytest.mark.parametrize("shading", ["pixel", "vertex"])
@pytest.mark.parametrize("operation", OPERATIONS)
def test_second_texture_combines_at_its_own_coordinates(draw, operation, shading):
    second, glow = IMAGE[::-1, :4], np.array([0.9, 0.6, 0.3])
    textures = {"texture": vr.Texture(IMAGE, filter="nearest"), "texture2": vr.Texture(second, filter="nearest")}
    material = vr.PhongMaterial(
        emissive=glow, specular=(0.1, 0.2, 0.1), power=0, separate_specular=True, shading=shading, **textures
    )
    material.texture2_op = operation
    scene, camera = facing_scene()
    scene.add(vr.DirectionalLight(color=(0, 0, 0), specular=(1, 1, 1)))
    scene.add(sheet(uvs2=CORNERS[:, ::-1] * 2), material)
    first = glow * sample(IMAGE[..., :3], UVS) / 255
    combined = OPERATIONS[operation](first, sample(second, UVS[..., ::-1] * 2) / 255)
    assert_close(rgb(draw(scene, camera)), rig.stored(combined + material.specular))


def test_second_texture_falls_back_on_the_first_coordinates(draw):
    scene, camera = facing_scene()
    scene.add(sheet(), vr.PhongMaterial(emissive=(1, 1, 1), texture2=vr.Texture(IMAGE, filter="nearest")))
    assert_close(rgb(draw(scene, camera)), sample(IMAGE[..., :3], UVS), 0)
