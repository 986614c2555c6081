"""Converts Direct3D's data to vkrender's space by mirroring Z. The image stays the same."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.scene.mesh import Mesh
from vkrender.spatial import affine

_MIRROR = np.array([1.0, 1.0, -1.0, 1.0])


def vector(vectors: ArrayLike) -> Array:
    """Convert points or directions from Direct3D's space to vkrender's, or back."""
    mirrored: Array = checks.finite(vectors, "vectors", (..., 3)) * _MIRROR[:3] + 0.0
    return mirrored


def matrix(world: ArrayLike) -> Array:
    """Return a node's `matrix` from a Direct3D world matrix, or from each of an array of them."""
    return convert(world, "world")


def row_matrix(matrix: ArrayLike) -> Array:
    """Return the Direct3D world matrix for a node's matrix: the reverse of `matrix`."""
    return _mirrored_transpose(affine.checked(matrix, "matrix", (...,)))


def color(argb: ArrayLike) -> Array:
    """Return the sRGB bytes (r, g, b, a) of a D3DCOLOR, 0xAARRGGBB, or of each of an array of them."""
    packed = checks.whole_numbers(argb, "argb", 1 << 32, "a D3DCOLOR is from 0 to 0xFFFFFFFF")
    channels: Array = (packed[..., None] >> np.array([16, 8, 0, 24], np.uint32)).astype(np.uint8)
    return channels


def mesh(positions: ArrayLike, indices: ArrayLike | None = None, **arguments: Any) -> Mesh:
    """Return a mesh from Direct3D's vertices, whose front faces are clockwise. The arguments are those of `Mesh`.

    `colors` may also be one D3DCOLOR for each vertex. Strips and fans become lists. Vertices keep their order.
    """
    if _is_packed(arguments.get("colors")):
        arguments["colors"] = color(arguments["colors"])
    result = Mesh(positions, indices, **arguments)
    changes: dict[str, Any] = {"positions": vector(result.positions)}
    if result.normals is not None:
        changes["normals"] = vector(result.normals)
    if result.tangents is not None:
        changes["tangents"] = result.tangents * (1, 1, -1, -1)  # A mirror reverses the cross product too.
    if result.triangle_count:
        changes.update(indices=result.primitives[:, [0, 2, 1]], topology="triangles")
    result.update(**changes)
    return result


def convert(value: ArrayLike, name: str, leading: tuple[object, ...] = (...,)) -> Array:
    """Do what `matrix` does, with `name` as the argument's name in errors."""
    matrices = checks.finite(value, name, (*leading, 4, 4))
    if (np.abs(matrices[..., 3] - (0, 0, 0, 1)) > 1e-5).any():
        raise ValueError(
            f"the last column of {name} must be (0, 0, 0, 1): Direct3D keeps the translation in {name}[3, :3]"
        )
    return _mirrored_transpose(matrices)


def _mirrored_transpose(matrices: Array) -> Array:
    result: Array = matrices.swapaxes(-1, -2) * np.outer(_MIRROR, _MIRROR) + 0.0
    return result


def _is_packed(colors: Any) -> bool:
    if isinstance(colors, np.ndarray):
        return colors.ndim == 1 and colors.dtype.kind in "iu"
    return isinstance(colors, list | tuple) and all(isinstance(value, int | np.integer) for value in colors)
