"""How textures are sampled, and the formats that they have on the device."""

import numpy as np

import vkrender as vr
from tests.release.builders.parts import PALETTE, Grid, coordinates, input_file, quadrants, square

COMPRESSED = ("bc1", "bc2", "bc3", "bc4", "bc5", "bc6h", "bc7")


def _show(grid, texture, **state):
    grid.add(square(), vr.UnlitMaterial(texture=texture, **state))


def texture_sampling():
    grid, four = Grid(4, 3), PALETTE[:4].reshape(2, 2, 3)
    for name in ("nearest", "linear"):
        _show(grid, vr.Texture(four, filter=name))
    for wrap in ("repeat", "clamp", "mirror", ("mirror", "clamp")):
        _show(grid, vr.TextureMap(quadrants(wrap=wrap), offset=(-0.5, -0.5), scale=(2, 2)))
    _show(grid, vr.TextureMap(quadrants(), offset=(0.2, 0.1), rotation=0.5))
    second = vr.UnlitMaterial(texture=vr.TextureMap(quadrants(), uv_set=1))
    grid.add(square(uvs2=[(1, 1), (0, 1), (1, 0), (0, 0)]), second)
    _show(grid, quadrants(srgb=False))
    pasted = quadrants()
    pasted.update(np.full((3, 4), 255, np.uint8), at=(1, 2))
    _show(grid, pasted)
    return grid.case()


def mipmaps():
    """Each level of levels.dds has its own colour. At a scale of 1.75 a pixel covers two of its 32 texels."""
    grid = Grid(3, 2)
    for settings, scale in (
        ({}, 1.75),
        ({}, 3.5),
        ({}, 2.475),
        ({"filter": ("linear", "linear", "nearest")}, 2.9),
        ({"filter": ("linear", "linear", None)}, 3.5),
    ):
        _show(grid, vr.TextureMap(vr.Texture(input_file("levels.dds"), **settings), scale=(scale, scale)))
    stripes = np.tile(np.array([255, 0, 0, 0], np.uint8), (32, 8))
    _show(grid, vr.TextureMap(vr.Texture(stripes), scale=(5, 5)))
    return grid.case()


def anisotropy():
    """The middle of a dark stripe, squeezed along its length. Without anisotropy it blurs into the light one."""
    grid = Grid(2, 1)
    stripes = np.tile(np.repeat(np.array([90, 220], np.uint8), 16), (32, 1))
    for degree in (1, 16):
        _show(grid, vr.TextureMap(vr.Texture(stripes, anisotropy=degree), offset=(0.2, 0), scale=(0.1, 28)))
    return grid.case()


def texture_formats():
    grid, (u, v) = Grid(4, 3), coordinates(8)
    color = np.stack([u, v, 1 - u], -1)
    for pixels in (
        (u * 255).astype(np.uint8),
        (np.stack([u, v], -1) * 255).astype(np.uint8),
        (color * 65535).astype(np.uint16),
        (color * 2).astype(np.float32),
    ):
        _show(grid, vr.Texture(pixels, filter="linear"), alpha_mode="blend")
    _show(grid, vr.Texture(color, srgb=True, filter="linear"), alpha_mode="blend")
    for name in COMPRESSED:
        blocks = vr.Texture(input_file(f"{name}.dds"), filter="nearest")
        grid.add(square(0.75), vr.UnlitMaterial(texture=blocks, alpha_mode="blend"))  # three pixels to a texel
    return grid.case()


SCENES = {build.__name__: build for build in (texture_sampling, mipmaps, anisotropy, texture_formats)}
