"""Textures: their pixels, sampler settings and UV transforms."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks, files
from vkrender.common.checks import Array
from vkrender.images import reading
from vkrender.images.editable_image import EditableImage
from vkrender.images.image_data import ImageData
from vkrender.scene.editable import Editable, Setting

if TYPE_CHECKING:
    from PIL import Image

type Source = files.PathLike | ArrayLike | Image.Image | ImageData | Texture
Filter = tuple[str, str, str | None]

_FILTERS: dict[str, Filter] = {
    "nearest": ("nearest", "nearest", None),
    "linear": ("linear", "linear", None),
    "trilinear": ("linear", "linear", "linear"),
}
_step = checks.one_of("nearest", "linear")
_wrap_mode = checks.one_of("repeat", "clamp", "mirror")


def _filter(value: Any, name: str) -> str | Filter:
    if not isinstance(value, tuple | list):
        return checks.one_of(*_FILTERS)(value, name)
    if len(value) != 3:
        raise ValueError(f"{name} must be a name or (mag, min, mip), not {value!r}")
    mip = None if value[2] in (None, "none") else _step(value[2], "the mip filter")
    return _step(value[0], "the mag filter"), _step(value[1], "the min filter"), mip


def _wrap(value: Any, name: str) -> str | tuple[str, str]:
    if isinstance(value, tuple | list) and len(value) == 2:
        return _wrap_mode(value[0], name), _wrap_mode(value[1], name)
    return _wrap_mode(value, name)


def _image_of(source: Source) -> ImageData:
    if isinstance(source, ImageData):
        return source
    if isinstance(source, Texture):
        return source._image
    if isinstance(source, str | os.PathLike):
        return reading.decode(files.read_bytes(source), os.fspath(source))
    if hasattr(source, "getbands"):  # This detects a Pillow image without importing Pillow.
        return ImageData.of(reading.from_pillow(source))  # type: ignore[arg-type]
    return ImageData.of(reading.from_array(source))


def _cube_of(six: Sequence[Source]) -> ImageData:
    if not hasattr(six, "__len__") or isinstance(six, str) or len(six) != 6:
        raise ValueError("a cube map takes six faces, in the order +X, -X, +Y, -Y, +Z, -Z")
    faces = [_image_of(face) for face in six]
    side = faces[0].size[0]
    if any(face.pixels.shape != (side, side, 4) or face.pixels.dtype != faces[0].pixels.dtype for face in faces):
        found = ", ".join(face.describe() for face in faces)
        raise ValueError(f"the faces of a cube map must be squares of one size and type, not {found}")
    return ImageData.of(np.stack([face.pixels for face in faces]), known_linear=all(face.is_linear for face in faces))


class Texture(Editable):
    """An image for a material or a background, from a path, an array, a Pillow image or another texture.

    If `srgb` is unset, it follows the use: colours are decoded, data such as normals is not, and floats are linear.
    `filter` is "nearest", "linear", "trilinear" or `(mag, min, mip)`, where a `mip` of None uses no mipmaps. `wrap` is
    "repeat", "clamp", "mirror", or a pair for u and v. An `anisotropy` above 1 keeps a slanted surface sharp, on
    devices that support it.
    """

    srgb = Setting(checks.optional(checks.flag))
    filter = Setting(_filter)
    anisotropy = Setting(checks.number(1))
    wrap = Setting(_wrap)

    def __init__(
        self,
        source: Source,
        *,
        srgb: bool | None = None,
        filter: str | Filter = "trilinear",
        anisotropy: float = 1,
        wrap: str | tuple[str, str] = "repeat",
    ) -> None:
        self.srgb, self.filter, self.anisotropy, self.wrap = srgb, filter, anisotropy, wrap
        self._source: ImageData | EditableImage = _image_of(source)
        self.__post_init__()

    @classmethod
    def cube(cls, six: Sequence[Source], **settings: Any) -> Texture:
        """Return a cube map made from square faces in Direct3D's order: +X, -X, +Y, -Y, +Z, -Z."""
        return cls(_cube_of(six), **settings)

    @property
    def _image(self) -> ImageData:
        """The pixels as they are now. Later edits leave the result as it is."""
        return self._source.snapshot()

    @property
    def pixels(self) -> Array:
        """The read-only RGBA pixels: H×W×4, or 6×H×W×4 for a cube map. Assign a new image to change them."""
        return self._image.pixels

    @pixels.setter
    def pixels(self, source: Source) -> None:
        self.update(source)

    @property
    def size(self) -> tuple[int, int]:
        """The width and height, in texels."""
        return self._source.size

    @property
    def is_cube(self) -> bool:
        """True for a cube map, which a skybox or an environment can use."""
        return self._source.is_cube

    def update(self, source: Any, *, at: tuple[int, int] | None = None) -> None:
        """Replace the image, or all six faces of a cube map. With `at`, paste `source` with its top left at (x, y)."""
        if self.is_cube:
            if at is not None:
                raise ValueError("a cube map is updated whole: give six faces and no `at`")
            whole = isinstance(source, str | os.PathLike | ImageData | Texture)
            image = _image_of(source) if whole else _cube_of(source)
            if not image.is_cube:
                raise ValueError("a cube map cannot become a flat texture: give six faces or a cube map")
        elif (image := _image_of(source)).is_cube:
            raise ValueError("a flat texture cannot become a cube map: make a new Texture")
        if at is None:
            self._source = image
        else:
            self._paste(image.pixels, at)
        self._announce()

    def _paste(self, patch: Array, at: tuple[int, int]) -> None:
        x, y = (checks.integer(0)(value, "at") for value in at)
        (height, width), (own_width, own_height) = patch.shape[:2], self.size
        if x + width > own_width or y + height > own_height:
            raise ValueError(f"a patch of {width}×{height} at {at} does not fit a texture of {own_width}×{own_height}")
        if patch.dtype != (own_type := self.pixels.dtype):
            raise TypeError(f"the patch is {patch.dtype}, but the texture is {own_type}")
        source = self._source if isinstance(self._source, EditableImage) else EditableImage(self._source)
        source.paste(patch, x, y)
        self._source = source

    def __getstate__(self) -> dict[str, Any]:
        # A pickle or a copy gets the pixels as they are now, and shares no later edit.
        state = super().__getstate__()
        state["_image"] = state.pop("_source").snapshot()
        return state

    def __setstate__(self, state: Any) -> None:
        super().__setstate__(state)
        self._source = vars(self).pop("_image")

    def _sampling(self) -> tuple[Filter, tuple[str, str], float]:
        """Return the (mag, min, mip) filters, the (u, v) wrap modes and the anisotropy."""
        steps = _FILTERS[self.filter] if isinstance(self.filter, str) else self.filter
        return steps, (self.wrap, self.wrap) if isinstance(self.wrap, str) else self.wrap, self.anisotropy

    def __repr__(self) -> str:
        return f"<Texture {self._image.describe()}>"


@dataclass(frozen=True)
class TextureMap:
    """A `texture` with a UV set and a UV transform. A material accepts it wherever it accepts a texture.

    A `uv_set` of 1 uses the mesh's `uvs2`. The coordinates are multiplied by `scale`, rotated by `rotation` and then
    moved by `offset`, as in glTF's KHR_texture_transform.
    """

    texture: Texture
    _: KW_ONLY
    uv_set: int = 0
    offset: tuple[float, ...] = (0.0, 0.0)
    rotation: float = 0.0
    scale: tuple[float, ...] = (1.0, 1.0)

    def __post_init__(self) -> None:
        checks.instance_of(Texture)(self.texture, "texture")
        checks.integer(0, 1)(self.uv_set, "uv_set")
        checks.real(self.rotation, "rotation")
        for name in ("offset", "scale"):
            object.__setattr__(self, name, checks.floats(getattr(self, name), name, 2))

    @property
    def matrix(self) -> tuple[tuple[float, ...], ...]:
        """The 2×3 matrix that maps (u, v, 1) to texture coordinates."""
        cos, sin, (su, sv) = math.cos(self.rotation), math.sin(self.rotation), self.scale
        return (cos * su, sin * sv, self.offset[0]), (-sin * su, cos * sv, self.offset[1])


def flat_map(value: Any, name: str) -> Texture | TextureMap | None:
    """Check that a material's texture is None or a 2D texture."""
    if value is None:
        return None
    if not isinstance(value, Texture | TextureMap):
        raise TypeError(f"{name} must be a Texture, not {type(value).__name__}: wrap it in vr.Texture(...)")
    if (value.texture if isinstance(value, TextureMap) else value).is_cube:
        raise ValueError(f"{name} must be a flat texture, not a cube map")
    return value
